"""Records that are a stretch of a recording, such as `folder-lab/night@0-300`."""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from ecgnet.core import spans
from ecgnet.core.recording import Recording
from ecgnet.core.reference import Reference
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT, POINTS, Table

_STRETCH = re.compile(r"(.*)@(\d+(?:\.\d+)?)-(\d+(?:\.\d+)?|end)", re.DOTALL)


class Excerpt(NamedTuple):
    """A recording's name within its data set, and a stretch of it in seconds."""

    recording: str
    start_s: float = 0.0
    stop_s: float = math.inf

    @classmethod
    def of(cls, record: str) -> "Excerpt":
        """Return what a record's name stands for."""
        name = record.partition("/")[2]
        if parts := _STRETCH.fullmatch(name):
            return cls(parts[1], float(parts[2]), float(parts[3].replace("end", "inf")))
        return cls(name)

    def __str__(self) -> str:
        if (self.start_s, self.stop_s) == (0, math.inf):
            return self.recording
        stop = "end" if math.isinf(self.stop_s) else _seconds(self.stop_s)
        return f"{self.recording}@{_seconds(self.start_s)}-{stop}"

    def overlaps(self, other: "Excerpt") -> bool:
        """Tell whether two excerpts share any signal."""
        in_time = self.start_s < other.stop_s and other.start_s < self.stop_s
        return in_time and self.recording == other.recording


def cut_recording(recording: Recording, start: int, stop: int) -> Recording:
    """Return the samples `[start, stop)` as a recording of their own."""
    clock = recording.start_time_s
    return replace(
        recording,
        length=stop - start,
        source=lambda first, last: recording.source(start + first, start + last),
        start_time_s=None if clock is None else clock + start / recording.fs,
    )


def cut_reference(reference: Reference, start: int, stop: int) -> Reference:
    """Return the labels of the samples `[start, stop)`, counted from `start`."""

    def cut(stretches: Spans) -> Spans:
        return spans.intersect(stretches, [start, stop]) - start

    def rows(table: Table, position: str, *points: str) -> Table:
        table = table[(start <= table[position]) & (table[position] < stop)]
        for point in (position, *points):
            outside = (table[point] < start) | (table[point] >= stop)
            table[point] -= start
            table[point][outside] = ABSENT
        return table

    return Reference(
        beats=rows(reference.beats, "sample", *POINTS),
        beat_spans=cut(reference.beat_spans),
        waves=rows(reference.waves, "peak", "on", "off"),
        wave_spans={key: cut(known) for key, known in reference.wave_spans.items()},
        rhythms={name: cut(stretches) for name, stretches in reference.rhythms.items()},
        rhythm_spans={name: cut(known) for name, known in reference.rhythm_spans.items()},
    )


def _seconds(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")
