# @package _global_
# The bundled model: the defaults, with a student stage between their two.
defaults:
  - override /stages: [detector, student, context]

name: release
threads: 1
stages:
  detector:
    share: 0.375
  student:
    share: 0.875
