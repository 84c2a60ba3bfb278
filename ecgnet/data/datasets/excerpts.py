"""The names of records that are a stretch of a recording, such as `folder-lab/anna@0-300`."""

import math
import re
from typing import NamedTuple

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


def _seconds(value: float) -> str:
    return f"{value:.3f}".rstrip("0").rstrip(".")
