detector:
  part: detector
  share: 1.0 # of trainer.max_steps
  data: ${data}
  loss:
    _target_: ecgnet.model.loss.DetectorLoss
    position: 0.4
    knee: 2.0
  optimizer:
    _target_: ecgnet.training.optimizer.Muon
    lr: 8e-3
    weight_decay: 0.05
    muon: true
