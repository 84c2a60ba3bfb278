"""Labelled signals at the network's rate: whole records, and the windows cut from them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.classes import QRS, UNKNOWN, WAVES, P, T
from ecgnet.core.preprocessing import BLOCK, RATE, REGION, Floats, block_size, prepare
from ecgnet.core.recording import Recording
from ecgnet.core.reference import Reference
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT

Times = NDArray[np.float64]

ON, PEAK, OFF, KIND, LABEL = range(5)
"""The columns of `marks`. An onset or offset that nobody marked is NaN."""

KNOWN = (1, 2, 4)
"""Flags: every P, QRS or T wave in this region is marked."""
ALL_KNOWN = sum(KNOWN)
HEART, NO_HEART = 8, 16
FIBRILLATION, NO_FIBRILLATION = 32, 64
MODEL_LABELLED = 128
"""The waves and brackets here are a model's; the beats and their classes are not."""


@dataclass
class Window:
    """Preprocessed leads that share one set of labels."""

    signal: Floats  # (leads, samples)
    marks: Times  # (waves, 5), in the order of their peaks
    flags: NDArray[np.uint8]  # (samples / REGION,)

    def __len__(self) -> int:
        return int(self.signal.shape[1])

    @property
    def beats(self) -> NDArray[np.intp]:
        """The rows of `marks` that are beats."""
        return np.flatnonzero(self.marks[:, KIND] == QRS)

    @property
    def model_labelled(self) -> bool:
        """Whether the waves are a model's."""
        return bool((self.flags & MODEL_LABELLED).any())

    def cut(self, start: int, length: int) -> "Window":
        """Copy `length` samples from the region that holds `start`. The outside is empty."""
        start -= start % REGION
        first, last = max(start, 0), max(min(start + length, len(self)), start, 0)
        signal = np.zeros((len(self.signal), length), np.float32)
        flags = np.full(length // REGION, ALL_KNOWN, np.uint8)
        signal[:, first - start : last - start] = self.signal[:, first:last]
        flags[(first - start) // REGION : (last - start) // REGION] = self.flags[
            first // REGION : last // REGION
        ]
        marks = self.marks[slice(*np.searchsorted(self.marks[:, PEAK], (first, last)))].copy()
        marks[:, :KIND] -= start
        return Window(signal, marks, flags)

    def warp(self, old: Times, new: Times, length: int) -> "Window":
        """Move the times `old` to `new`, and all between in proportion. The outside is empty."""
        source = np.interp(np.arange(length), new, old).clip(0, len(self) - 1.001)
        below = source.astype(np.intp)
        lower = self.signal.take(below, axis=1)
        signal = lower + (self.signal.take(below + 1, axis=1) - lower) * (source - below).astype(
            "f"
        )
        marks = self.marks.copy()
        marks[:, :KIND] = np.interp(marks[:, :KIND], old, new)
        marks = marks[(marks[:, PEAK] >= 0) & (marks[:, PEAK] < length)]
        window = Window(signal, marks, self.flags[below[REGION // 2 :: REGION] // REGION])
        if new[-1] < length - 1:
            window.blank(int(new[-1]), length)
        return window

    def forget(self, kind: int, start: float, stop: float) -> None:
        """Leave it open, in place, whether a stretch holds a wave of this kind."""
        regions = slice(max(int(start) // REGION - 1, 0), max(int(stop) // REGION + 2, 0))
        self.flags[regions] &= ~np.uint8(KNOWN[kind])

    def drop_model_labels(self) -> None:
        """Keep only the beats, in place, if the waves are model-labelled."""
        if self.model_labelled:
            self.marks = self.marks[self.beats]
            self.marks[:, [ON, OFF]] = np.nan
            self.flags &= ~np.uint8(MODEL_LABELLED | KNOWN[P] | KNOWN[T])
            self.flags[self.flags & FIBRILLATION > 0] |= KNOWN[P]

    def blank(self, start: int, stop: int, flags: int = 0) -> None:
        """Empty a stretch in place. A wave that loses a part is no longer judged."""
        self.signal[:, start:stop] = 0
        self.flags[start // REGION : -(-stop // REGION)] = ALL_KNOWN | flags
        for edge in (start, stop):
            if 0 < edge < len(self):
                self.flags[max(edge // REGION - 3, 0) : edge // REGION + 3] = 0
        peaks = self.marks[:, PEAK]
        self.marks = self.marks[(peaks < start - 4) | (peaks >= stop + 4)]


@dataclass(frozen=True)
class Track:
    """A whole record: one window where its leads share their marks, else one for each lead."""

    name: str
    views: list[Window]

    def part(self, start: float, stop: float, waves: bool) -> "Track":
        """Keep the shares `start` to `stop` of the record, or with `waves`, of its marked beats."""
        if (start, stop) == (0, 1):
            return self
        view = self.views[0]
        times = np.array([0.0, len(view)])
        if waves:
            beats = view.marks[view.beats]
            times = beats[np.isfinite(beats[:, ON]), PEAK] - RATE * 0.35
        first, last = (np.quantile(times, [start, stop]) // REGION * REGION).astype(int)
        first, last = first if start > 0 else 0, last if stop < 1 else len(view)
        return replace(self, views=[view.cut(first, last - first) for view in self.views])


def make_track(name: str, recording: Recording, reference: Reference) -> Track:
    """Preprocess a recording as inference does, and bring its labels to the network's rate."""
    signal = np.stack([prepare(lead, recording.fs).signal for lead in recording.read()])
    ratio = BLOCK / block_size(recording.fs)
    middles = (np.arange(signal.shape[1] // REGION) + 0.5) * REGION / ratio

    def flag(stretches: Spans, value: int) -> NDArray[np.uint8]:
        return spans.contains(stretches, middles) * np.uint8(value)

    common = flag(reference.beat_spans, KNOWN[QRS] | HEART)
    if reference.fibrillation is not None:
        common |= flag(reference.fibrillation, FIBRILLATION | KNOWN[P])
        common |= flag(spans.complement(reference.fibrillation, recording.length), NO_FIBRILLATION)

    views = []
    for lead in range(len(signal)):
        flags = common.copy()
        for kind in range(len(WAVES)):
            flags |= flag(
                reference.wave_spans.get((lead, kind), spans.as_spans()), KNOWN[kind] | HEART
            )
        marks = _marks(reference, lead, recording.fs)
        marks[:, :KIND] *= ratio
        views.append(Window(signal[lead : lead + 1], marks, flags))
    if all(np.array_equal(view.marks, views[0].marks, equal_nan=True) for view in views):
        views = [replace(views[0], signal=signal)]
    return Track(name, views)


def _marks(reference: Reference, lead: int, fs: float) -> Times:
    """Join a lead's waves with the beat list, which lends its classes and adds its other beats."""
    waves = reference.waves[reference.waves["lead"] == lead]
    marks = np.column_stack(
        [*(waves[key] for key in ("on", "peak", "off", "kind")), np.full(len(waves), UNKNOWN)]
    ).astype(float)
    marks[:, :KIND][marks[:, :KIND] == ABSENT] = np.nan
    beats = np.full((len(reference.beats), 5), np.nan)
    beats[:, PEAK], beats[:, KIND] = reference.beats["sample"], QRS
    beats[:, LABEL] = reference.beats["label"]
    unmarked = np.ones(len(beats), bool)
    for row in np.flatnonzero(marks[:, KIND] == QRS):
        same = np.abs(beats[:, PEAK] - marks[row, PEAK]) <= 0.15 * fs
        if same.any():
            marks[row, LABEL] = beats[same, LABEL][0]
            unmarked &= ~same
    marks = np.vstack([marks, beats[unmarked]])
    return marks[np.argsort(marks[:, PEAK], kind="stable")]
