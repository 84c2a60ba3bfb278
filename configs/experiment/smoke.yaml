# @package _global_
# Both stages on simulated ECGs, in about a minute and with no database.
defaults:
  - override /data: simulated

name: smoke
nominal_steps: 160
trainer:
  log_every_n_steps: 10
stages:
  detector:
    steps: 160
  student:
    steps: 160
  context:
    steps: 29
    data:
      beats: 512
      length: 7680
