# @package _global_
# The method at full size: a level and a column for each sample, and GoogLeNet's widths.
defaults:
  - thesis
  - override /trainer: gpu
  - _self_

name: thesis-gpu-${split.name}
threads: null
nominal_steps: 200000
data:
  epochs: 20
  validation_batches: 40
stages:
  qtdb:
    steps: 32000
    optimizer:
      lr: 1e-3
  mitdb:
    steps: 168000
model:
  network:
    detector:
      backbone:
        size: 256
        stem: 64
        stride: [2, 2]
        groups:
          - {pool: [2, 2], channels: [192]}
          - {pool: [2, 2], channels: [256, 480]}
          - {pool: [2, 2], channels: [512, 512, 512, 528, 832]}
          - {pool: [2, 2], channels: [832, 1024]}
        bottleneck: 128
        dense: [1024, 1024]
