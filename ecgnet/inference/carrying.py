"""Carrying a tachycardia on from its abrupt onset, or back from its abrupt end.

The context network compares a beat with its neighbours, so deep inside a long run it sees nothing
but ordinary beats. Here a run goes on for as long as its rate, and for VT its shape, stay.
"""

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.rhythms import RUN_BEATS, TACHYCARDIA_BPM
from ecgnet.core.spans import Spans
from ecgnet.inference.nms import Values

_ABRUPT = 0.8  # the run's interval, as a share of that before it, is under this
_RECOVERED = 0.9  # and the run ends where that share is back above this
_JUMP = 1.3  # or where an interval is this many times the run's last few
_BEFORE, _FEWEST_BEFORE = 8, 3  # intervals that give the rate before a run
_CHUNK = 512  # beats that are looked at in one go

Mask = NDArray[np.bool_]


def carry(runs: Spans, intervals: Values, linked: Mask, continued: bool = False) -> Spans:
    """Return the `[first, stop)` rows of fast `runs`, each with the beats that it goes on through.

    Parameters
    ----------
    intervals
        Seconds since the beat before; 0 where unknown.
    linked
        Whether a beat may be in one run with the beat before.
    continued
        Whether a run at the very first beat is known to have had an abrupt onset.
    """
    count = len(intervals)
    backward = np.r_[0, intervals[:0:-1]], np.r_[False, linked[:0:-1]]
    carried, reached = runs.copy(), 0
    for row, (first, stop) in enumerate(runs.tolist()):
        if stop > reached:
            reached = carried[row, 1] = _go_on(first, stop, intervals, linked, continued)
    for row, (first, stop) in reversed(list(enumerate(runs.tolist()))):
        if not row or first > carried[row - 1, 1]:
            start = count - _go_on(count - stop, count - first, *backward, False)
            # The beat that opens the first short interval came on time itself.
            carried[row, 0] = min(start + bool(start and linked[start]), first)
    return carried


def _go_on(first: int, stop: int, intervals: Values, linked: Mask, continued: bool) -> int:
    if stop == len(intervals) or not linked[stop]:
        return stop
    cycle = float(np.median(intervals[first + 1 : stop]))
    before = intervals[max(first - _BEFORE, 0) : first]
    before = before[before > 0]
    if continued and first == 0:
        usual = cycle / _ABRUPT
    elif len(before) >= _FEWEST_BEFORE:
        usual = float(np.median(before))
    else:
        return stop
    if cycle > _ABRUPT * usual * 1.001:
        return stop
    longest = min(_RECOVERED * usual, 60 / TACHYCARDIA_BPM)
    for start in range(stop, len(intervals), _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, len(intervals)))
        recent = np.median(intervals[rows[:, None] - np.arange(1, RUN_BEATS + 1)], axis=1)
        own = intervals[rows]
        ends = ~linked[rows] | (own <= 0) | (own > longest) | (own > _JUMP * recent)
        if ends.any():
            return int(rows[ends.argmax()])
    return len(intervals)
