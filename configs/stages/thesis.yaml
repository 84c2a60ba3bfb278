# QTDB first. That model draws QRS boxes on MIT-BIH, and training goes on from its weights.
qtdb:
  part: detector
  steps: 768
  share: null # of trainer.max_steps, in place of `steps`
  data:
    sources:
      mitdb: null
      qtdb_waves: {windows: 64}
  loss:
    _target_: ecgnet.thesis.loss.ThesisLoss
    centre: 5.0
    size: 5.0
    confidence: 1.0
    background: 0.5
    classes: 1.0
  optimizer:
    _target_: ecgnet.training.optimizer.Muon
    lr: 6e-3
    weight_decay: 0.05
    muon: true

mitdb:
  part: detector
  steps: 4032
  share: null
  data: {} # with some QTDB windows, or P and T would be forgotten
  loss: ${stages.qtdb.loss}
  optimizer: ${stages.qtdb.optimizer}
