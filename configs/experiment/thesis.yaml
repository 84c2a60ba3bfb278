# @package _global_
# The method of Marinho (2021), sized for one CPU core. See docs/thesis.md.
defaults:
  - override /data: thesis
  - override /model: thesis
  - override /stages: thesis

name: thesis-${split.name}
threads: 1
nominal_steps: 4800
