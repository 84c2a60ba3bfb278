# The detector goes on, now also with the waves that it has itself marked in the other records.
student:
  part: detector
  share: 1.0
  data:
    _target_: ecgnet.training.teaching.TaughtData
    sources: ${data.sources}
    split: ${data.split}
    classes: ${data.classes}
    seed: ${data.seed}
    loader: ${data.loader}
    length: ${data.length}
    leads: ${data.leads}
    epochs: ${data.epochs}
    validation_batches: ${data.validation_batches}
    noise: ${data.noise}
    ectopic: ${data.ectopic}
    augmentation: ${data.augmentation}
  loss:
    _target_: ecgnet.model.loss.DetectorLoss
    position: 0.4
    knee: 2.0
    model_labelled: 0.25 # the weight of such a wave's positions
  optimizer:
    _target_: ecgnet.training.optimizer.Muon
    lr: 6e-3
    weight_decay: 0.05
    muon: true
