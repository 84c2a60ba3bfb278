# @package _global_
# The bundled model: the defaults, with self-training between their two stages.
defaults:
  - override /stages: [detector, student, folds, context]

name: release
threads: 1
stages:
  detector:
    steps: 6000
  student:
    steps: 24000
  fold_0:
    steps: 0 # 2000 turns cross-fitting on, which gave no gain in a full run
  context: # many beats, each seen seldom: a longer stage learns its patients by heart
    steps: 3200
    data:
      reuse: 8
      timing: [ltafdb, nsrdb]
      sources: # more of the short ones, and of the real Holter beats that scenes displace
        mitdb: {windows: 10}
        svdb: {windows: 11}
        cinc: {windows: 36}
        chapman: {windows: 12}
        qtdb_waves: {windows: 2}
        ludb: {windows: 6}
        alarms: {windows: 2}
        vfdb: {windows: 2}
