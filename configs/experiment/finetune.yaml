# @package _global_
# The bundled model, tuned on a folder of labelled recordings. See docs/finetuning.md.
defaults:
  - override /data: recordings
  - override /stages: [detector, context]

name: finetune
recordings: null # the folder
init: bundled
finetune: # the most signal that is used, with each lead counted by itself
  tuning_hours: 48
  scoring_hours: 12
nominal_steps: 400
stages:
  detector:
    steps: 400
    anchor: 0.5
    optimizer:
      lr: 3e-4
      weight_decay: 0.0
  context:
    steps: 300
    anchor: 0.3
    data:
      beats: 1024
      reuse: 4
    optimizer:
      lr: 5e-4
      weight_decay: 0.0
