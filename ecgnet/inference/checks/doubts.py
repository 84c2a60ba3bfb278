"""Dangerous findings that the signal alone cannot tell from a look-alike.

Such an episode stands, and says why it may be something else.
"""

from collections.abc import Iterator

import numpy as np

from ecgnet.core import spans
from ecgnet.core.interpretation import Interpretation
from ecgnet.core.intervals import rr_samples
from ecgnet.core.rhythms import AF, ASYSTOLE, RHYTHM_TABLE, VF, VT, stretches_of
from ecgnet.core.tables import ABSENT, Table, Values
from ecgnet.io.channels import describe, is_ecg

OTHER_SENSOR = "the channel is named as another sensor, so this may be no ECG"
NO_ONSET = "no onset or end is seen, so it may be a fast rhythm with bundle branch block"
NO_BEAT = "the recording has no beat, so this may be no ECG"
LEAD_OFF = "probably a lead off, since the earlier rhythm follows"

_LONGEST_SURVIVED_S = 120.0  # after a longer standstill, a heart does not just go on as it was
_RATE_BEATS, _SAME_RATE = 10, 1.5  # the beats that give a rate, and the ratio of two like rates
_STEADY = 0.15  # the share by which an interval of one rhythm may differ from its median
_FEWEST_BEATS = 3  # that show a rhythm outside the episodes
_WIDE_S, _WIDE_BPM, _WIDE_BEATS = 0.12, 120, 12  # a wide-complex tachycardia
_MOST_NAMED = 3  # episodes in one warning


def add_doubts(analysis: Interpretation) -> None:
    """Give the episodes of VT, VF and asystole their `doubt`, in place."""
    episodes, samples = analysis.rhythms, analysis.beats["sample"]
    rhythms, doubts = episodes["rhythm"], episodes["doubt"]
    if not np.isin(rhythms, (VT, VF, ASYSTOLE)).any():
        return
    outside = np.count_nonzero(~spans.contains(stretches_of(episodes, VT), samples))
    if outside < _FEWEST_BEATS or _has_one_rate(samples):
        if VF not in rhythms:
            doubts[rhythms == VT] = NO_ONSET
        elif len(samples) < _FEWEST_BEATS:
            doubts[np.isin(rhythms, (VT, VF))] = NO_BEAT
    long = episodes["stop"] - episodes["start"] > _LONGEST_SURVIVED_S * analysis.fs
    for row in np.flatnonzero(long & (rhythms == ASYSTOLE)):
        if _goes_on_as_before(episodes[row], samples):
            doubts[row] = LEAD_OFF
    if all(is_ecg(describe(name)) is False for name in analysis.leads):
        doubts[np.isin(rhythms, (VT, VF, ASYSTOLE))] = OTHER_SENSOR


def _has_one_rate(samples: Table) -> bool:
    """Tell whether no beat is early or late, so that even a VT among other beats has no onset."""
    intervals = np.diff(samples)
    return bool((np.abs(intervals / np.median(intervals) - 1) < _STEADY).all())


def _goes_on_as_before(episode: Table, samples: Table) -> bool:
    row = np.searchsorted(samples, episode["start"])
    before, after = samples[max(row - _RATE_BEATS, 0) : row], samples[row : row + _RATE_BEATS]
    if min(len(before), len(after)) < _FEWEST_BEATS:
        return False
    shorter, longer = sorted(np.median(np.diff(side)) for side in (before, after))
    return bool(longer < _SAME_RATE * shorter)


def doubt_warnings(analysis: Interpretation) -> Iterator[str]:
    """Yield a warning for each rhythm and doubt."""
    doubted = analysis.rhythms[analysis.rhythms["doubt"] != ""]
    for rhythm, doubt in dict.fromkeys(doubted[["rhythm", "doubt"]].tolist()):
        starts = doubted["start"][(doubted["rhythm"] == rhythm) & (doubted["doubt"] == doubt)]
        title, named = RHYTHM_TABLE[rhythm].title, _named(starts / analysis.fs)
        yield f"{title} at {named} is in doubt: {doubt}. Look at the signal."


def wide_tachycardia_warnings(analysis: Interpretation) -> Iterator[str]:
    """Warn of long, fast runs of wide beats that are not called VT, as the model may be wrong."""
    beats, fs = analysis.beats, analysis.fs
    fast = rr_samples(beats["sample"], analysis.breaks) < 60 / _WIDE_BPM * fs
    if not fast.any():
        return
    named = spans.contains(stretches_of(analysis.rhythms, AF, VT), beats["sample"])
    runs, starts = spans.runs(fast & ~named & ~analysis.of_class("Q")), []
    for first, stop in runs[np.diff(runs)[:, 0] >= _WIDE_BEATS]:
        run = beats[first:stop]
        run = run[(run["qrs_on"] != ABSENT) & (run["qrs_off"] != ABSENT)]
        if len(run) and np.median(run["qrs_off"] - run["qrs_on"]) >= _WIDE_S * fs:
            starts.append(beats["sample"][first])
    if starts:
        yield (
            f"A fast run of wide beats at {_named(np.array(starts) / fs)} is not called VT, but "
            "may be one. Look at the signal."
        )


def _named(seconds: Values) -> str:
    named = ", ".join(f"{start:.1f} s" for start in seconds[:_MOST_NAMED])
    return named + f" and {len(seconds) - _MOST_NAMED} more times" * (len(seconds) > _MOST_NAMED)
