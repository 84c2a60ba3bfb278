"""Real patients' rhythms, lent to other patients' beats."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ecgnet.core.classes import SVEB, N
from ecgnet.core.preprocessing import RATE
from ecgnet.data.augment.retiming import Plan
from ecgnet.data.rhythm import beat_rhythm
from ecgnet.data.tracks import LABEL, PEAK, Times, Window

LENT = ("real_fibrillation", "real_ectopy")
_FEWEST = (60, 20)  # such beats in a record that lends them
_LONGEST = 2.4 * RATE


@dataclass(frozen=True)
class Lender:
    """A record's intervals between supraventricular beats. A loan holds one of the `anchors`."""

    intervals: Times
    early: NDArray[np.bool_]
    fibrillating: NDArray[np.bool_]
    anchors: NDArray[np.intp]

    def __call__(self, plan: Plan, rng: Generator) -> None:
        count = len(plan.intervals)
        first = rng.choice(self.anchors) - rng.integers(count // 2 + 1)
        rows = (first + np.arange(count)) % len(self.intervals)
        lent = self.intervals[rows]
        # The patient's own ectopic beats must stay early at a faster rate.
        own = plan.intervals * min(np.median(lent) / np.median(plan.intervals), 1)
        plan.intervals = np.where(plan.free, lent * rng.uniform(0.85, 1.2), own)
        plan.early, plan.fibrillating = self.early[rows] & plan.free, self.fibrillating[rows]


def find_lenders(views: Iterable[Window]) -> dict[str, list[Lender]]:
    """Return, for each kind of `LENT` rhythm, the views that have enough of it."""
    lenders: dict[str, list[Lender]] = {name: [] for name in LENT}
    for view in views:
        beats, rhythm = view.marks[view.beats], beat_rhythm(view)[1:]
        intervals, narrow = np.diff(beats[:, PEAK]), np.isin(beats[:, LABEL], (N, SVEB))
        usable = narrow[1:] & narrow[:-1] & np.isfinite(rhythm) & (intervals < _LONGEST)
        fibrillating = rhythm[usable] == 1
        early = (beats[1:, LABEL][usable] == SVEB) & ~fibrillating
        for name, fewest, wanted in zip(LENT, _FEWEST, (fibrillating, early), strict=True):
            if wanted.sum() > fewest:
                anchors = np.flatnonzero(wanted)
                lenders[name].append(Lender(intervals[usable], early, fibrillating, anchors))
    return lenders
