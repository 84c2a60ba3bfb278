# One-second windows of the thesis's two databases.
defaults:
  - thesis_sources
  - _self_

_target_: ecgnet.thesis.datamodule.ThesisData
length: 256
ectopic: 0.3 # 1.0 calls too many N beats ectopic, and 0.1 finds half as many SVEBs
sources: # a window may miss its beat, as some windows of a slow rhythm hold none
  mitdb: {windows: 48, spread: 0.75, upright: true}
  qtdb_waves: {windows: 16, spread: 0.7, upright: true}
augmentation: # of the default network's, only the stretch and the mixing of leads
  stretch: 0.15
  mix_leads: 0.2
  gain: 1.0
  rhythms:
    ectopy: 0
    fibrillation: 0
    sinus_arrhythmia: 0
    pauses: 0
    sinus_tachycardia: 0
    svt: 0
    vebs: 0
    vt: 0
    block: 0
    blocked_ectopy: 0
  graft: 0
  bundle_block: 0
  tall_t: 0
  erase_waves: 0
  reshape_waves: 0
  dissociate: 0
  noise: 0
  flutter: 0
  standstill: 0
  fade: 0
  no_heart: 0
  gaps: 0
