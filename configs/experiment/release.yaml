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
  context: # many beats, each seen seldom: a longer stage learns its patients by heart
    share: 0.09
    data:
      reuse: 4
