"""Giving a long tachycardia one class from its first beat to its last.

The context network compares a beat with its neighbours, so deep inside a long run it sees nothing
but ordinary beats. Here a run goes on for as long as its rate and its shape stay.
"""

import numpy as np

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, VEB, N
from ecgnet.core.rhythms import RUN_BEATS, TACHYCARDIA_BPM
from ecgnet.core.runs import fast_runs
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT, Indices, Mask, Table, Values
from ecgnet.inference.predictions import BeatSequence

_ABRUPT = 0.8  # the run's interval, as a share of that before it, is under this
_RECOVERED = 0.9  # and the run ends where that share is back above this
_JUMP = 1.3  # or where an interval is this many times the run's last few
_BEFORE, _FEWEST_BEFORE = 8, 3  # intervals that give the rate before a run
_STEADY_BEATS, _STEADY = 12, 1.15  # so many intervals within this ratio make a run without labels
_SLOWER = 1.25  # than such a run are most of the intervals before it
_QRS_COEFFICIENTS = 7  # which open a shape of `describe_shapes`
_ALIKE = 0.9  # the correlation of two beats of one monomorphic run
_UNLIKE = 0.85  # and that of a run with the beats beside it, if it has a shape of its own
_SAME = 0.98  # or if it has theirs
_WIDER_S = 0.012  # A run that is only `_ALIKE` has theirs too, unless it is wider by this
_ONSET_VEB = 0.75  # or its first beats, which the network can compare, are this surely VEBs
_BESIDE = 512  # how many beats away those may be
_VT_SHARE = 0.25  # of VEBs in a run of one shape, which make all its beats VEBs
_WIDE_S, _WIDE_BPM, _WITH_P = 0.12, 120, 0.3  # the QRS, the rate, and the share with a P wave
_BRIDGED = 3  # beats
_CHUNK = 512  # beats that are looked at in one go


def label_runs(
    labels: Table, sequence: BeatSequence, intervals: Values, in_af: Mask, continued: bool
) -> Spans:
    """Relabel, in place, the beats that each VT and SVT goes on through. See `carry`.

    Returns the rows of the runs that looked like VT, but have the QRS of the slower beats beside.
    """
    samples, shapes = np.ascontiguousarray(sequence.beats["sample"]), sequence.shapes
    alike = like_the_last(shapes)
    monomorphic = monomorphic_runs(intervals, alike)
    ordinary = (labels <= SVEB) & ~spans.contains(spans.merge(monomorphic), np.arange(len(labels)))

    def runs_of(label: int) -> Spans:
        return fast_runs(samples, labels == label, sequence.fs, sequence.breaks)

    def likeness(run: Spans) -> float:
        return likeness_beside(run[0], run[1], shapes, ordinary, intervals)

    for run in monomorphic:
        rows = slice(*run)
        shares = np.bincount(labels[rows], minlength=VEB + 1) / (run[1] - run[0])
        # With beats beside it to compare, the network knows more than the width can tell.
        wide = _is_wide_and_fast(sequence.beats[rows], sequence.fs) and np.isnan(likeness(run))
        if wide or shares[VEB] > _VT_SHARE:
            labels[rows] = VEB
        elif shares[SVEB] > 0.5 and not in_af[rows].any():
            labels[rows] = SVEB
    for first, stop in carry(runs_of(VEB), intervals, alike, continued):
        labels[first:stop] = VEB

    free = ~in_af & ((labels != VEB) | alike & np.r_[False, labels[:-1] != VEB])
    _bridge(labels, intervals, free & alike)
    seeds = spans.merge(np.vstack([runs_of(SVEB), abrupt_runs(intervals, free & alike)]))
    for run in spans.merge(carry(seeds, intervals, free, continued)):
        # A fast run with a QRS of its own is taken for VT, which is the safer mistake.
        labels[slice(*run)] = VEB if likeness(run) < _UNLIKE else SVEB

    runs = runs_of(VEB)
    conducted = runs[[is_conducted(run, sequence, ordinary, intervals) for run in runs]]
    for first, stop in conducted:  # as in bundle branch block, whose SVT is wide
        labels[first:stop] = np.where(in_af[first:stop], N, SVEB)
    return conducted


def _bridge(labels: Table, intervals: Values, linked: Mask) -> None:
    """Make SVEBs of a few N beats between two SVEBs, if they come as fast as those."""
    svebs = np.flatnonzero(labels == SVEB)
    pairs = np.column_stack([svebs[:-1], svebs[1:]])
    for before, after in pairs[(np.diff(svebs) > 1) & (np.diff(svebs) <= _BRIDGED + 1)]:
        inside = intervals[before + 1 : after + 1]
        steady = 0 < inside.max() < min(_STEADY * inside.min(), 60 / TACHYCARDIA_BPM)
        if steady and linked[before + 1 : after + 1].all():
            labels[before:after] = SVEB


def _qrs_duration(beats: Table) -> float:
    """Return the median in samples, or NaN if no QRS is delineated."""
    whole = (beats["qrs_on"] != ABSENT) & (beats["qrs_off"] != ABSENT)
    durations = (beats["qrs_off"] - beats["qrs_on"])[whole]
    return float(np.median(durations)) if whole.any() else np.nan


def _is_wide_and_fast(beats: Table, fs: float) -> bool:
    """Tell whether a run is a wide-complex tachycardia that no P waves lead."""
    return bool(
        _qrs_duration(beats) >= _WIDE_S * fs
        and np.median(np.diff(beats["sample"])) < 60 / _WIDE_BPM * fs
        and np.mean(beats["p_peak"] != ABSENT) < _WITH_P
    )


def abrupt_runs(intervals: Values, allowed: Mask) -> Spans:
    """Return the first rows of each steady tachycardia that starts at a stroke, by timing alone."""
    fast = (intervals > 0) & (intervals < 60 / TACHYCARDIA_BPM) & allowed
    first = 1 + np.flatnonzero(fast[2:] & (intervals[:-2] > _SLOWER * intervals[2:]))
    first = first[(first > _FEWEST_BEFORE) & (first + _STEADY_BEATS < len(intervals))]
    # The first beat of a run may come at any time, but early.
    first = first[intervals[first] < _RECOVERED * intervals[first - 1]]
    rows = first[:, None] + np.arange(1, _STEADY_BEATS + 1)
    longest, shortest = intervals[rows].max(axis=1), intervals[rows].min(axis=1)
    before = intervals[np.maximum(first[:, None] - np.arange(1, _BEFORE + 1), 1)]
    slower = (before > _SLOWER * longest[:, None]).mean(axis=1) > 0.7
    first = first[fast[rows].all(axis=1) & (longest < _STEADY * shortest) & slower]
    return np.column_stack([first, first + _STEADY_BEATS + 1])


def monomorphic_runs(intervals: Values, alike: Mask) -> Spans:
    """Return the rows of each long, fast run whose beats keep one shape and a steady rate."""
    steady = (intervals > 0) & (intervals < 60 / TACHYCARDIA_BPM) & alike
    ratios = intervals[1:] / np.maximum(intervals[:-1], 1e-3)
    steady[1:] &= ~steady[:-1] | ((ratios < _STEADY) & (ratios > 1 / _STEADY))
    runs = spans.runs(steady)
    runs[:, 0] -= ~alike[runs[:, 0] - 1]  # the beat before is the first, if the shape begins there
    return runs[np.diff(runs)[:, 0] > _STEADY_BEATS]


def _qrs(shapes: Table) -> Values:
    """Return each QRS, over all leads, as a vector of length 1."""
    vectors = shapes[:, :, :_QRS_COEFFICIENTS].reshape(len(shapes), -1).astype(np.float32)
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-6)


def like_the_last(shapes: Table) -> Mask:
    """Tell which beats have the QRS of the beat before."""
    alike = np.zeros(len(shapes), bool)
    for start in range(1, len(shapes), 64 * _CHUNK):
        vectors = _qrs(shapes[start - 1 : start + 64 * _CHUNK])
        alike[start : start + 64 * _CHUNK] = np.vecdot(vectors[1:], vectors[:-1]) > _ALIKE
    return alike


def _rows_beside(first: int, stop: int, ordinary: Mask, intervals: Values) -> Indices:
    """Return the nearest `ordinary` beats on either side of a run that are slower than it."""
    before = np.arange(max(first - _BESIDE, 0), first)
    after = np.arange(stop, min(stop + _BESIDE, len(intervals)))
    slower = _STEADY * np.median(intervals[first + 1 : stop])
    before, after = (rows[ordinary[rows] & (intervals[rows] > slower)] for rows in (before, after))
    return np.r_[before[-_BEFORE:], after[:_BEFORE]]


def likeness_beside(
    first: int, stop: int, shapes: Table, ordinary: Mask, intervals: Values
) -> float:
    """Correlate a long run's QRS with the slower `ordinary` beats' beside it: NaN without any."""
    if stop - first < _STEADY_BEATS:
        return np.nan
    beside = _rows_beside(first, stop, ordinary, intervals)
    if len(beside) < _FEWEST_BEFORE:
        return np.nan
    own = shapes[first : min(stop, first + _CHUNK)]
    run, usual = _qrs(np.stack([np.median(own, axis=0), np.median(shapes[beside], axis=0)]))
    return float(run @ usual)


def is_conducted(run: Spans, sequence: BeatSequence, ordinary: Mask, intervals: Values) -> bool:
    """Tell whether a long run has the QRS of the slower beats beside it, and so is no VT."""
    first, stop = run
    likeness = likeness_beside(first, stop, sequence.shapes, ordinary, intervals)
    if likeness > _SAME:
        return True
    if np.isnan(likeness) or likeness < _ALIKE:
        return False
    beats, beside = sequence.beats, _rows_beside(first, stop, ordinary, intervals)
    wider = _qrs_duration(beats[first:stop]) - _qrs_duration(beats[beside])
    at_onset = sequence.predictions["classes"][first : first + _BEFORE, VEB].mean()
    return bool(wider < _WIDER_S * sequence.fs and at_onset < _ONSET_VEB)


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
