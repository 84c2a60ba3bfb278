"""What augmentation borrows from other records: noise, artefacts, VEBs, VF and rhythms."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from ecgnet.core import spans
from ecgnet.core.classes import QRS, VEB
from ecgnet.core.preprocessing import RATE, REGION, Floats
from ecgnet.core.rhythms import VF
from ecgnet.data.augment.insertion import BEFORE, LENGTH, lift_beats
from ecgnet.data.augment.noise import ARTEFACT, NoiseBank
from ecgnet.data.augment.rr_transfer import RrSeries, find_series
from ecgnet.data.augment.shapes import taper
from ecgnet.data.windows.cache import StoredView
from ecgnet.data.windows.tracks import IS, KNOWN, LABEL, NO_ECTOPY, PEAK, Times, Window

_MOST = 3000  # of each kind of thing, so that memory does not grow with the data
_DONORS_A_RECORD = 6
_VF_A_RECORD, _VF_LENGTH = 12, 6 * RATE
_LEAST_ARTEFACT = 0.45  # of the usual peak


@dataclass
class Material:
    """All of it comes from records on the training side."""

    bank: NoiseBank = field(default_factory=NoiseBank)
    donors: list[Floats] = field(default_factory=list)  # VEBs, each (leads, 1, LENGTH)
    series: dict[str, list[RrSeries]] = field(default_factory=dict)
    vf: list[Floats] = field(default_factory=list)  # each one lead of `_VF_LENGTH`

    def gather(self, records: Sequence[Sequence[StoredView]]) -> None:
        """Take what can be borrowed from the first view of each record."""
        rng = np.random.default_rng(0)
        for view in (views[0].open() for views in records if views):
            peaks = rng.permutation(isolated_vebs(view))[:_DONORS_A_RECORD]
            if len(self.donors) < _MOST:
                self.donors += [veb_at(view, peak) for peak in peaks]
            if len(self.bank.artefacts) < _MOST:
                self.bank.artefacts += find_artefacts(view)
            if len(self.vf) < _MOST:
                self.vf += find_vf(view, rng)
            self.add_series(find_series(view))

    def add_series(self, series: dict[str, list[RrSeries]]) -> None:
        """Keep more rhythms to transfer."""
        for name, found in series.items():
            kept = self.series.setdefault(name, [])
            kept += found[: max(_MOST - len(kept), 0)]

    def donor(self, view: Window, own: float, leads: int, rng: Generator) -> Floats | None:
        """Return a VEB: with probability `own` the patient's own, if any, else another's."""
        peaks = isolated_vebs(view) if rng.random() < own or not self.donors else ()
        if len(peaks):
            shape = veb_at(view, rng.choice(peaks))
        elif self.donors:
            shape = self.donors[rng.integers(len(self.donors))]
            gains = rng.uniform(0.7, 1.3, len(shape)) * rng.choice([-1, 1], len(shape))
            shape = rng.permutation(shape * gains[:, None, None].astype(np.float32))
        else:
            return None
        return shape[np.arange(leads) % len(shape)]


def isolated_vebs(view: Window) -> Times:
    """Return the times of the VEBs that no other beat overlaps."""
    beats = view.marks[view.beats]
    intervals = np.diff(beats[:, PEAK], prepend=0, append=len(view))
    room = (intervals[:-1] > 3 * BEFORE) & (intervals[1:] > LENGTH)
    return beats[(beats[:, LABEL] == VEB) & room, PEAK]


def veb_at(view: Window, peak: float) -> Floats:
    """Return the shape of the beat at `peak`."""
    start = int(peak) - BEFORE
    return lift_beats(view.signal[:, start : start + 2 * LENGTH], np.array([BEFORE]), LENGTH)


def find_vf(view: Window, rng: Generator) -> list[Floats]:
    """Return a few stretches of a view's VF."""
    runs = spans.runs(view.flags & IS[VF] > 0) * REGION
    starts = [at for start, stop in runs for at in range(start, stop - _VF_LENGTH + 1, _VF_LENGTH)]
    chosen = rng.permutation(starts)[:_VF_A_RECORD]
    return [np.array(lead[at : at + _VF_LENGTH]) for at in chosen for lead in view.signal]


def find_artefacts(view: Window) -> list[Floats]:
    """Return the worst that is left of a normal one-lead strip without its median beat."""
    peaks = view.marks[view.beats, PEAK].astype(int)
    if len(view.signal) > 1 or len(peaks) < 12 or not view.flags[0] & NO_ECTOPY:
        return []
    cycle = int(np.percentile(np.diff(peaks), 10))
    residue = np.pad(view.signal[0], cycle)
    where = peaks[:, None] + cycle + np.arange(cycle) - cycle // 3
    residue[where] -= np.median(residue[where], axis=0) * taper(cycle, 8)
    residue[peaks[:, None] + cycle + np.arange(-8, 9)] *= 1 - taper(17, 4)  # what the QRS leaves
    residue = residue[cycle:-cycle]

    # Where a beat may be unmarked, it is still in the residue.
    length = len(residue) // ARTEFACT * ARTEFACT
    known = np.repeat(view.flags & KNOWN[QRS] > 0, REGION)[:length].reshape(-1, ARTEFACT)
    pieces = residue[:length].reshape(-1, ARTEFACT)
    sizes = np.abs(pieces).max(axis=1) * known.all(axis=1)
    worst = [row for row in np.argsort(-sizes)[:2] if sizes[row] > _LEAST_ARTEFACT]
    return [pieces[row] * taper(ARTEFACT, 40) for row in worst]
