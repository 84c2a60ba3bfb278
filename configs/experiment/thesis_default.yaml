# @package _global_
# The default network on the thesis's data, briefly trained, to set beside experiment=thesis.
defaults:
  - override /data: thesis_sources

name: default-${split.name}
threads: 1
nominal_steps: 1800
stages:
  detector:
    steps: 1800
  student:
    steps: 1800
  context:
    steps: 324
