# Marinho (2021), at a size for one CPU core.
network:
  _target_: ecgnet.model.network.Network
  classes: ${classes}
  planes: 2
  context: null
  detector:
    _target_: ecgnet.thesis.detector.ThesisDetector
    classes: ${classes}
    regions: 7 # K
    boxes: 2 # J
    margin: 40
    backbone:
      _target_: ecgnet.thesis.inception.InceptionBackbone
      planes: ${model.network.planes}
      size: 64 # of the square matrix
      width: 1.0
      stem: 32
      stride: [8, 4] # levels, columns
      groups:
        - {pool: [2, 1], channels: [64]}
        - {pool: [2, 1], channels: [64, 64]}
      bottleneck: 16
      dense: [256]
# The least scores of P, T and QRS (candidate and beat), and the IoU above which NMS keeps one box.
thresholds: {p: 0.15, t: 0.15, candidate: 0.2, beat: '${.candidate}', overlap: 0.0, plain_nms: true}
