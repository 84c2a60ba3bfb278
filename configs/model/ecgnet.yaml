network:
  _target_: ecgnet.model.network.Network
  classes: ${classes}
  planes: 1
  detector:
    _target_: ecgnet.model.detector.Detector
    classes: ${classes}
    rhythm_width: 48
    signs: 6
    backbone:
      _target_: ecgnet.model.backbone.Backbone
      levels: 12
      slopes: [[0.8, 0.12], [1.3, 0.04], [2.5, 0.012], [2.5, 0.04]] # smoothing in samples; saturation
      widths: [32, 48, 64]
      dilations: [[1, 2], [4, 8]]
  context:
    _target_: ecgnet.model.committee.Committee
    members: 2
    classes: ${classes}
    features: ${..detector.backbone.widths[0]}
    width: 48
    blinding: 0.7
    dropout: 0.15
    findings: [AF, AVB, noisy, SVT, VT, IVR, junctional, EAR, flutter, wenckebach]
    surroundings: true
    usual: true
    logits_only: true
thresholds: # see ecgnet.inference.detection.interface.Thresholds; chosen on the validation patients
  p: 0.5
  t: 0.5
  candidate: 0.2
  beat: 0.5
  fibrillation: 0.65
  block: 0.55
  noisy: 0.5
  ectopic: 0.5
  ventricular: 0.6
  paced: 0.9
  run: 0.6
  junctional: 0.5
  ectopic_atrial: 0.8
  hold: 0.2
  temperature: 1.1
  overlap: 0.3
