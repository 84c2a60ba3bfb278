# @package _global_
# The release's context stage in every fold and with three seeds, on briefly trained detectors.
defaults:
  - release
  - override /split: kfold
  - override /stages: [detector, context]

name: crossval
threads: null
crossval:
  detectors: ${out}/detectors # name an earlier run's to reuse its detectors and their detections
  detector_seed: 0
model:
  network:
    context:
      members: 1 # in half the time. The seeds show the spread that a committee would average
stages:
  detector:
    steps: 2000
    data:
      epochs: 2
  context:
    data:
      beats: 2048
      reuse: 5
      epochs: 2
      validation_batches: 2
hydra:
  mode: MULTIRUN
  sweep:
    dir: ${out}
    subdir: fold-${split.fold}-seed-${seed}
  sweeper:
    params:
      seed: 0,1,2
      split.fold: range(${split.folds})
