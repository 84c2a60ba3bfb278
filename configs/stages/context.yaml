context:
  part: context
  share: 0.18
  data:
    _target_: ecgnet.training.sequences.SequenceData
    beats: 2048
    reuse: 10
    fibrillation: 2.5
    thresholds: ${model.thresholds}
    length: 25600
    leads: 2
    sources: ${data.sources}
    split: ${data.split}
    classes: ${data.classes}
    seed: ${data.seed}
    loader: ${data.loader}
    epochs: ${data.epochs}
    validation_batches: ${data.validation_batches}
    noise: ${data.noise}
    ectopic: ${data.ectopic}
    augmentation:
      stretch: ${data.augmentation.stretch}
      gain: ${data.augmentation.gain}
      mix_leads: ${data.augmentation.mix_leads}
      rhythms:
        ectopy: 0.14
        fibrillation: 0.12
        paroxysms: 0.04
        sinus_arrhythmia: 0.06
        pauses: 0.03
        real_fibrillation: 0.1
        real_ectopy: 0.14
      graft: ${data.augmentation.graft}
      bundle_block: ${data.augmentation.bundle_block}
      tall_t: ${data.augmentation.tall_t}
      noise: ${data.augmentation.noise}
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
