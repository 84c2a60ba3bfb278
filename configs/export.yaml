defaults:
  - _self_
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

checkpoint: ??? # a .ckpt file, or `bundled`
out: null # the checkpoint's path, with .onnx; for `bundled`, ecgnet.onnx in the working folder
standalone: false # one graph from raw samples to beats; `out` then ends in .standalone.onnx
bundle: false # also write a small checkpoint beside `out`, which then defaults to the package's model
thresholds: {} # to change those of the checkpoint's config, as in +thresholds.p=0.4
trust: [] # modules of your own that the checkpoint may take network classes from

hydra:
  output_subdir: null
  run:
    dir: .
