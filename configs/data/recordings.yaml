# A user's folder, beside simulated hearts that have the beats and rhythms which it may lack.
defaults:
  - windows
  - _self_

epochs: 2
validation_batches: 4
sources:
  recordings: {database: '${recordings}', windows: 24, lean: {VT: 0.5, VF: 0.5}}
  simulated: {database: simulated, windows: 8, patients: 40}
