context:
  part: context
  steps: 4320
  share: null
  data:
    _target_: ecgnet.training.sequences.SequenceData
    beats: 2048
    reuse: 10
    fibrillation: 2.5
    thresholds: ${model.thresholds}
    length: 25600
    leads: 2
    augmentation:
      rhythms:
        ectopy: 0.14
        fibrillation: 0.12
        paroxysms: 0.04
        sinus_arrhythmia: 0.06
        pauses: 0.03
        real_fibrillation: 0.1
        real_ectopy: 0.14
      erase_waves: null
      reshape_waves: null
      dissociate: null
      clean: null
      gaps: null
      no_heart: 0.02
      dead_lead: 0.06
  loss:
    _target_: ecgnet.model.loss.ContextLoss
    fibrillation: 0.5
  optimizer:
    _target_: ecgnet.training.optimizer.Muon
    lr: 5e-3
    weight_decay: 0.1
    muon: true
