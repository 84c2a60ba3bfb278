"""RR transfer: real patients' intervals and labels, given to other patients' beats."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.classes import SVEB, N
from ecgnet.core.moving import moving_sum
from ecgnet.core.preprocessing import RATE
from ecgnet.data.augment.plans import Plan
from ecgnet.data.datasets import dataset_of
from ecgnet.data.windows.inferred_af import beat_rhythm
from ecgnet.data.windows.tracks import LABEL, PEAK, Times, Window

TRANSFERRED = ("real_fibrillation", "real_ectopy", "real_sinus")
_FEWEST = (60, 20, 60)  # such beats that a record must have
_LONGEST = 2.4 * RATE
_EXCERPTS, _EXCERPT_BEATS = 24, 256  # what is kept of each kind in a record, at most
_RESTLESS = 0.05  # the mean change of interval, as a share, of a sinus rhythm worth transferring


@dataclass(frozen=True)
class RrSeries:
    """Excerpts of a record's intervals between supraventricular beats: (excerpts, beats) each.

    What an excerpt was chosen for lies in its middle.
    """

    intervals: NDArray[np.float32]
    early: NDArray[np.bool_]
    fibrillating: NDArray[np.bool_]

    def __call__(self, plan: Plan, rng: Generator) -> None:
        count, (excerpts, beats) = len(plan), self.intervals.shape
        first = beats // 2 - rng.integers(count // 2 + 1)
        rows = (rng.integers(excerpts), (first + np.arange(count)) % beats)
        taken = self.intervals[rows]
        # The patient's own ectopic beats must stay early at a faster rate.
        own = plan.intervals * min(np.median(taken) / np.median(plan.intervals), 1)
        plan.intervals = np.where(plan.free, taken * rng.uniform(0.85, 1.2), own)
        plan.early, plan.fibrillating = self.early[rows] & plan.free, self.fibrillating[rows]


def find_series(view: Window) -> dict[str, list[RrSeries]]:
    """Return a view's RR series, of each `TRANSFERRED` rhythm that it has enough of."""
    beats = view.marks[view.beats]
    if len(beats) < _EXCERPT_BEATS:
        return {}
    return series_of(beats[:, PEAK], beats[:, LABEL], beat_rhythm(view))


@cache  # reading a day's labels takes a third of a second, and each fold asks again
def timing_series(record: str) -> dict[str, list[RrSeries]]:
    """Return the RR series of a record such as `ltafdb/00`, by kind of rhythm."""
    data = dataset_of(record)
    reference = data.reference(record)
    samples = reference.beats["sample"]
    known, inside = (
        spans.contains(stretches.get("AF", spans.as_spans()), samples)
        for stretches in (reference.rhythm_spans, reference.rhythms)
    )
    peaks = samples * RATE / data.fs(record)
    return series_of(peaks, reference.beats["label"], np.where(known, inside, np.nan))


def series_of(peaks: Times, labels: Times, in_af: Times) -> dict[str, list[RrSeries]]:
    """As `find_series`, from beats alone. `in_af` is 1, 0 or NaN for each."""
    intervals, narrow = np.diff(peaks), np.isin(labels, (N, SVEB))
    usable = narrow[1:] & narrow[:-1] & np.isfinite(in_af[1:])
    usable &= (intervals < _LONGEST) & (intervals > 0)
    if not usable.any():
        return {}
    intervals, fibrillating = intervals[usable].astype(np.float32), in_af[1:][usable] == 1
    early = (labels[1:][usable] == SVEB) & ~fibrillating
    change = np.abs(np.diff(np.log(intervals), prepend=np.log(intervals[0])))
    sinus = moving_sum(early | fibrillating, 16) == 0
    # A jump that no label accounts for is more likely a missed or mislabelled beat.
    restless = (
        sinus & (moving_sum(change, 4) > 9 * _RESTLESS) & (moving_sum(change > 0.35, 16) == 0)
    )

    series, rng = {}, np.random.default_rng(0)
    for name, fewest, wanted in zip(
        TRANSFERRED, _FEWEST, (fibrillating, early, restless), strict=True
    ):
        if wanted.sum() > fewest:
            middles = rng.choice(np.flatnonzero(wanted), _EXCERPTS)
            rows = (middles[:, None] + np.arange(_EXCERPT_BEATS) - _EXCERPT_BEATS // 2) % len(early)
            series[name] = [RrSeries(intervals[rows], early[rows], fibrillating[rows])]
    return series
