context:
  part: context
  steps: 4320
  share: null
  data:
    _target_: ecgnet.training.data.sequences.SequenceData
    beats: 4096 # shared out among the members
    reuse: 30
    fibrillation: 1.5
    thresholds: ${model.thresholds}
    timing: []
    length: 25600
    leads: 2
    augmentation:
      rhythms:
        ectopy: 0.08
        tachy_brady: 0.06
        fibrillation: 0.03
        atrial_flutter: 0.02
        paroxysms: 0.02
        sinus_arrhythmia: 0.03
        pauses: 0.02
        sinus_tachycardia: 0.005
        svt: 0.025
        vebs: 0.05
        vt: 0.1
        block: 0.02
        blocked_ectopy: 0.025
        exit_block: 0.012
        real_fibrillation: 0.1
        real_ectopy: 0.11
        real_sinus: 0.04
      scenes:
        sinus: 0.06
        exercise: 0.06
        svt: 0.06
        vt: 0.055
        ivr: 0.02
        junctional: 0.035
        ear: 0.035
        second_degree: 0.04
        complete_block: 0.02
        fibrillation: 0.045
        flutter: 0.015
        paced: 0.015
      graft: 0.16 # scenes have no fusion beats, so the other windows need more
      bundle_block: 0.06
      wide_scenes: 0.2
      drop_beats: 0.08
      tremor: 0.01
      erase_waves: null
      reshape_waves: null
      dissociate: null
      clean: null
      standstill: null
      own_fusion: true
      gaps: null
      no_heart: 0.02
      dead_lead: 0.06
  loss:
    _target_: ecgnet.model.loss.ContextLoss
    fibrillation: 1.0
    findings: 0.7
    no_ectopy: 1.0
  optimizer:
    _target_: ecgnet.training.optimizer.Muon
    lr: 5e-3
    weight_decay: 0.1
    muon: true
