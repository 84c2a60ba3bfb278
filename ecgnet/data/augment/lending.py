"""RR transfer: real patients' intervals and labels, given to other patients' beats."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ecgnet.core.classes import SVEB, N
from ecgnet.core.moving import moving_sum
from ecgnet.core.preprocessing import RATE
from ecgnet.data.augment.plans import Plan
from ecgnet.data.rhythm import beat_rhythm
from ecgnet.data.tracks import LABEL, PEAK, Times, Window

LENT = ("real_fibrillation", "real_ectopy", "real_sinus")
_FEWEST = (60, 20, 60)  # such beats in a record that lends them
_LONGEST = 2.4 * RATE
_EXCERPTS, _EXCERPT_BEATS = 24, 256  # what a record lends of each kind, at most
_RESTLESS = 0.05  # the mean change of interval, as a share, of a sinus rhythm worth lending


@dataclass(frozen=True)
class Lender:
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
        lent = self.intervals[rows]
        # The patient's own ectopic beats must stay early at a faster rate.
        own = plan.intervals * min(np.median(lent) / np.median(plan.intervals), 1)
        plan.intervals = np.where(plan.free, lent * rng.uniform(0.85, 1.2), own)
        plan.early, plan.fibrillating = self.early[rows] & plan.free, self.fibrillating[rows]


def find_lenders(view: Window) -> dict[str, list[Lender]]:
    """Return a view as a lender of each kind of `LENT` rhythm that it has enough of."""
    beats = view.marks[view.beats]
    if len(beats) < _EXCERPT_BEATS:
        return {}
    return lenders_of(beats[:, PEAK], beats[:, LABEL], beat_rhythm(view))


def lenders_of(peaks: Times, labels: Times, fibrillation: Times) -> dict[str, list[Lender]]:
    """As `find_lenders`, from beats alone. `fibrillation` is 1, 0 or NaN for each."""
    intervals, narrow = np.diff(peaks), np.isin(labels, (N, SVEB))
    usable = narrow[1:] & narrow[:-1] & np.isfinite(fibrillation[1:])
    usable &= (intervals < _LONGEST) & (intervals > 0)
    if not usable.any():
        return {}
    intervals, fibrillating = intervals[usable].astype(np.float32), fibrillation[1:][usable] == 1
    early = (labels[1:][usable] == SVEB) & ~fibrillating
    change = np.abs(np.diff(np.log(intervals), prepend=np.log(intervals[0])))
    sinus = moving_sum(early | fibrillating, 16) == 0
    # A jump that no label accounts for is more likely a missed or mislabelled beat.
    restless = (
        sinus & (moving_sum(change, 4) > 9 * _RESTLESS) & (moving_sum(change > 0.35, 16) == 0)
    )

    lenders, rng = {}, np.random.default_rng(0)
    for name, fewest, wanted in zip(LENT, _FEWEST, (fibrillating, early, restless), strict=True):
        if wanted.sum() > fewest:
            middles = rng.choice(np.flatnonzero(wanted), _EXCERPTS)
            rows = (middles[:, None] + np.arange(_EXCERPT_BEATS) - _EXCERPT_BEATS // 2) % len(early)
            lenders[name] = [Lender(intervals[rows], early[rows], fibrillating[rows])]
    return lenders
