"""Drawing labelled windows from the databases, by patient and leaning toward ectopic beats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.random import Generator

from ecgnet.core.classes import SVEB, UNKNOWN, VEB, F, Q
from ecgnet.core.errors import EcgnetError
from ecgnet.core.preprocessing import BLOCK
from ecgnet.data import splits
from ecgnet.data.augment.lending import find_lenders
from ecgnet.data.augment.noise import NoiseBank
from ecgnet.data.augment.recipe import Augmentation
from ecgnet.data.download import ensure_record, is_present
from ecgnet.data.labels import load_reference
from ecgnet.data.simulator import simulate
from ecgnet.data.tracks import LABEL, ON, PEAK, Times, Track, Window, make_track
from ecgnet.io import open_recording

SIMULATED = "simulated"


@dataclass
class Source:
    """A database's part in a batch. With `waves`, windows lie around the beats with wave marks."""

    database: str
    windows: int
    waves: bool = False
    exclude: Sequence[str] = ()
    patients: int = 200  # of the simulator
    classed: bool = True  # whether its beats' classes are learnt
    spread: float = 0.4  # how far a window's middle may lie from its beat, in window lengths


@dataclass
class Part:
    """One side of a split: a list of records, and the share of each from `start` to `stop`."""

    records: str
    start: float = 0.0
    stop: float = 1.0

    def of(self, source: Source) -> list[str]:
        """Return the `listed` records, less any test records that are not on disk."""
        if source.database == SIMULATED:
            return self.listed(source)
        needed = splits.records(source.database, "train")
        return [name for name in self.listed(source) if name in needed or is_present(name)]

    def listed(self, source: Source) -> list[str]:
        """Return the records of a source that belong to this side.

        Where records are cut in time, QTDB's excerpts of MIT-BIH are left out: the start of an
        excerpt may lie beyond the cut of its original.
        """
        if source.database == SIMULATED:
            held_out = self.records == "validation"
            seeds = range(1000, 1000 + source.patients)  # clear of the demo's and the tests'
            return [f"{SIMULATED}/{seed + held_out * 10**6}" for seed in seeds]
        names = splits.records(source.database, self.records)
        if source.database == "qtdb" and (self.start, self.stop) != (0, 1):
            names = [name for name in names if not splits.patient(name).startswith("mitdb/")]
        return [name for name in names if name not in source.exclude]


@cache
def load_track(record: str) -> Track:
    """Return a database record, or a simulated patient, ready to cut windows from."""
    database, _, name = record.partition("/")
    if database != SIMULATED:
        return make_track(record, open_recording(ensure_record(record)), load_reference(record))
    rng = np.random.default_rng(int(name))
    fibrillation = bool(rng.random() < 0.15)
    sveb, veb, block = (rng.random(3) < (0.5, 0.5, 0.3)) * rng.uniform(0.03, 0.2, 3)
    simulated = simulate(
        60.0,
        360.0,
        seed=int(name),
        heart_rate=rng.uniform(42, 130),
        sveb=0.0 if fibrillation else sveb,
        veb=veb,
        block=0.0 if fibrillation else block,
        fibrillation=fibrillation,
        noise=rng.uniform(0, 0.03),
    )
    return make_track(record, *simulated)


def _unclassed(track: Track) -> Track:
    views = [replace(view, marks=view.marks.copy()) for view in track.views]
    for view in views:
        view.marks[:, LABEL] = UNKNOWN
    return replace(track, views=views)


class _Pool:
    """The views of one source, and the places in them where a window may be centred."""

    def __init__(self, source: Source, tracks: list[Track], ectopic: float) -> None:
        self.places: list[tuple[Window, Times]] = []
        self.spread = source.spread
        weights: list[float] = []
        for view in (view for track in tracks for view in track.views):
            beats = view.marks[view.beats]
            beats = beats[np.isfinite(beats[:, ON])] if source.waves else beats
            groups = [beats] + [beats[beats[:, LABEL] == label] for label in (SVEB, VEB, F, Q)]
            for index, group in enumerate(groups[: 1 if source.waves else None]):
                if len(group):
                    self.places.append((view, group[:, PEAK]))
                    # A patient with many ectopic beats counts for more, but not in proportion.
                    weights.append(ectopic * min(len(group) / 100, 2) ** 0.5 if index else 1)
        if not weights:
            raise EcgnetError(f"The chosen records of {source.database} hold no labelled beats.")
        self.bounds = np.cumsum(weights) / np.sum(weights)

    def draw(self, length: int, rng: Generator) -> tuple[Window, float]:
        view, peaks = self.places[np.searchsorted(self.bounds[:-1], rng.random())]
        centre = peaks[rng.integers(len(peaks))] + rng.uniform(-self.spread, self.spread) * length
        slack = min(length, len(view)) * 0.4
        return view, min(max(centre, slack), len(view) - slack)


class Sampler:
    """Draws batches of augmented windows. All chance comes from the generator that it is given."""

    def __init__(
        self,
        sources: Sequence[Source],
        part: Part,
        augmentation: Augmentation,
        bank: NoiseBank,
        ectopic: float = 0.0,
        relabel: Callable[[Source, list[Track]], list[Track]] | None = None,
    ) -> None:
        self.slots: list[_Pool] = []
        holters: list[Window] = []
        for source in sources:
            names = part.of(source)
            tracks = [load_track(name).part(part.start, part.stop, source.waves) for name in names]
            if not source.classed:
                tracks = [_unclassed(track) for track in tracks]
            if relabel:
                tracks = relabel(source, tracks)
            self.slots += [_Pool(source, tracks, ectopic)] * source.windows
            if not source.waves and source.database != SIMULATED:
                holters += [track.views[0] for track in tracks]
        self.augmentation, self.bank = replace(augmentation, lenders=find_lenders(holters)), bank

    def draw(self, length: int, leads: int, rng: Generator, pad: bool = True) -> list[Window]:
        """Return windows of up to `leads` leads and `length` samples; without `pad`, at most."""
        if length % BLOCK:
            raise EcgnetError(f"A window's length must be a multiple of {BLOCK}, not {length}.")
        windows = []
        for pool in self.slots:
            view, centre = pool.draw(length, rng)
            size = length if pad else min(length, -(-len(view) // BLOCK) * BLOCK)
            windows.append(self.augmentation.cut(view, centre, size, leads, self.bank, rng))
        return windows
