defaults:
  - windows
  - _self_

noise: [nstdb/em, nstdb/ma, nstdb/bw]
sources: # and how many windows each gives to a batch
  mitdb: {database: mitdb, windows: 7, lean: {VT: 0.4, VF: 0.4}}
  svdb: {database: svdb, windows: 8}
  qtdb_beats: {database: qtdb, windows: 2}
  qtdb_waves: {database: qtdb, windows: 5, waves: true}
  ludb: {database: ludb, windows: 10, waves: true}
  vfdb: {database: vfdb, windows: 5, lean: {VT: 1.0, VF: 2.5, asystole: 0.8}}
  cinc: {database: challenge-2017, windows: 6, lean: {AF: 2.0, noisy: 4.0}}
  chapman: {database: ecg-arrhythmia, windows: 4, lean: {AF: 1.5}}
  simulated: {database: simulated, windows: 1}
augmentation:
  rhythms:
    atrial_flutter: 0.04
    block: 0.03
    blocked_ectopy: 0.04
  pacing: 0.02
  wide_ectopy: 0.4
  fast_vf: 0.3
  paced_vf: 0.12
