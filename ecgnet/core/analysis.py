"""What was found in one recording."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from ecgnet.core.classes import CLASSES, WAVES
from ecgnet.core.measurements import intervals, summarize
from ecgnet.core.recording import Recording
from ecgnet.core.rhythms import AF, join_episodes, new_episodes, stretches_of
from ecgnet.core.spans import Spans, as_spans, merge
from ecgnet.core.tables import ABSENT, POINTS, WAVE, Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The beats, waves and episodes of one recording. Positions are its sample indices.

    Attributes
    ----------
    name, fs, length, leads
        As in the recording.
    beats
        Rows of `BEAT`, in time order.
    marks
        Rows of `WAVE`: the waves of every lead, in time order within a lead.
    gaps
        Where no lead has a signal: missing samples, or a constant value.
    unreadable
        Where there is a signal, but no lead shows a heart.
    fibrillation
        The stretches of the episodes of atrial fibrillation or flutter. Where this and
        `rhythms` are both given and disagree, this stands.
    classes
        The names that the beats' labels index.
    model
        The name and checksum of the model, or the name of another method.
    warnings
        What deserves a look before the result is trusted.
    recording
        The signal, where it is still at hand.
    rhythms
        Rows of `EPISODE`, in time order. No two overlap. Change them with `with_rhythms`.
    """

    name: str
    fs: float
    length: int
    leads: tuple[str, ...]
    beats: Table
    marks: Table = field(default_factory=lambda: np.zeros(0, WAVE))
    gaps: Spans = field(default_factory=as_spans)
    unreadable: Spans = field(default_factory=as_spans)
    fibrillation: Spans = None  # type: ignore[assignment]
    classes: tuple[str, ...] = CLASSES
    model: str = ""
    warnings: tuple[str, ...] = ()
    recording: Recording | None = None
    rhythms: Table = field(default_factory=new_episodes)

    def __post_init__(self) -> None:
        stretches = stretches_of(self.rhythms, AF)
        if self.fibrillation is None:
            object.__setattr__(self, "fibrillation", stretches)
        elif not np.array_equal(self.fibrillation, stretches):
            others = self.rhythms[self.rhythms["rhythm"] != AF]
            episodes = join_episodes([others, new_episodes(AF, self.fibrillation)])
            object.__setattr__(self, "rhythms", episodes)

    def with_rhythms(self, rhythms: Table, **changes: Any) -> Self:
        """Return a copy with other episodes, and any other fields changed."""
        return replace(self, rhythms=rhythms, fibrillation=stretches_of(rhythms, AF), **changes)

    def __repr__(self) -> str:
        seconds = self.length / self.fs
        return f"<{type(self).__name__} of {self.name}: {len(self.beats)} beats in {seconds:.1f} s>"

    @property
    def blind(self) -> Spans:
        """The gaps and the unreadable stretches together: where no beat can be seen."""
        return merge(np.vstack([self.gaps, self.unreadable]))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The measurements of the whole recording, as plain values that JSON can hold."""
        return summarize(self)

    def columns(self, rows: slice = slice(None)) -> dict[str, Table]:
        """Return some rows of the beat table. `ABSENT` and NaN stand for empty cells."""
        beats = self.beats[rows]
        return {
            "sample": beats["sample"],
            "time_s": beats["sample"] / self.fs,
            "label": np.array(self.classes, dtype=object)[beats["label"]],
            "confidence": beats["confidence"],
            **{point: beats[point] for point in POINTS},
            **intervals(self, rows),
        }

    def to_dataframe(self) -> "pd.DataFrame":
        """Return one row a beat. The points of an absent wave are `<NA>`."""
        return _frame(self.columns(), optional=POINTS)

    @property
    def waves(self) -> "pd.DataFrame":
        """One row for each wave in each lead, P waves with no beat after them included."""
        marks = self.marks[np.lexsort((self.marks["lead"], self.marks["peak"]))]
        columns = {
            "wave": np.array(WAVES, dtype=object)[marks["kind"]],
            "lead": np.array(self.leads, dtype=object)[marks["lead"]],
            **{key: marks[key] for key in ("on", "peak", "off", "confidence", "low", "high")},
            "beat": marks["beat"],
        }
        return _frame(columns, optional=("on", "peak", "off", "beat"))


def _frame(columns: dict[str, Table], optional: tuple[str, ...]) -> "pd.DataFrame":
    import pandas as pd

    masked = {
        key: pd.arrays.IntegerArray(columns[key].astype(np.int64), columns[key] == ABSENT)
        for key in optional
    }
    return pd.DataFrame(columns | masked)
