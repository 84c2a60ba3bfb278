defaults:
  - windows
  - _self_

noise: [nstdb/em, nstdb/ma, nstdb/bw]
sources: # and how many windows each gives to a batch
  mitdb: {database: mitdb, windows: 7, lean: {VT: 0.4, VF: 0.4}}
  svdb: {database: svdb, windows: 8}
  qtdb_beats: {database: qtdb, windows: 2}
  qtdb_waves: {database: qtdb, windows: 8, waves: true}
  ludb: {database: ludb, windows: 10, waves: true}
  vfdb: {database: vfdb, windows: 5, lean: {VT: 1.0, VF: 2.5, asystole: 0.8}}
  cinc: {database: challenge-2017, windows: 6, lean: {AF: 2.0, noisy: 4.0}}
  chapman: {database: ecg-arrhythmia, windows: 4, lean: {AF: 1.5}}
  alarms: {database: challenge-2015, windows: 3}
  simulated: {database: simulated, windows: 1}
augmentation:
  rhythms:
    atrial_flutter: 0.04
    block: 0.01
    blocked_ectopy: 0.03
    svt: 0.03
    sinus_tachycardia: 0.01
    vt: 0.09
  scenes:
    sinus: 0.05
    exercise: 0.03
    svt: 0.03
    vt: 0.025
    ivr: 0.015
    junctional: 0.035
    ear: 0.015
    second_degree: 0.06
    complete_block: 0.04
    fibrillation: 0.025
    flutter: 0.02
    paced: 0.025
  wide_scenes: 0.15
  graft: 0.06
  wide_ectopy: 0.4
  drop_beats: 0.04
  filters: 0.15
  flutter: 0.025
  blend_vf: 0.3
  fast_vf: 0.3
  paced_vf: 0.12
  disturbed_vf: 0.3
  tremor: 0.025
  no_heart: 0.065
