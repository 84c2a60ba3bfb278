"""What is known to be true of a recording."""

from dataclasses import dataclass, field

import numpy as np

from ecgnet.core.spans import Spans, as_spans
from ecgnet.core.tables import BEAT, WAVE, Table

NOISY = "noisy"
"""The label of a strip that is too noisy for its rhythm to be told."""


@dataclass(frozen=True, eq=False)
class Reference:
    """A recording's labels, and where each sort of label is complete.

    Outside those spans the signal is unknown, not background.

    Attributes
    ----------
    beats
        Rows of `BEAT` in time order; only `sample` and `label` count. A label may be `UNKNOWN`.
    beat_spans
        Where every beat is listed.
    waves
        Rows of `WAVE`, by lead and then in time order. A missing onset or offset is `ABSENT`.
        Waves that were delineated on all leads at once are repeated for each lead.
    wave_spans
        By `(lead, kind)`, where every such wave is listed. A missing key means nowhere.
    rhythms
        By name in `RHYTHMS`, the stretches of that rhythm. A missing key means none.
    rhythm_spans
        By name in `RHYTHMS`, where every such stretch is listed. A missing key means nowhere.
    strip
        Labels of the recording as a whole: whether it holds a rhythm of `RHYTHMS`, a beat of a
        class of `CLASSES`, or `NOISY`. A missing key means unknown.
    """

    beats: Table = field(default_factory=lambda: np.zeros(0, BEAT))
    beat_spans: Spans = field(default_factory=as_spans)
    waves: Table = field(default_factory=lambda: np.zeros(0, WAVE))
    wave_spans: dict[tuple[int, int], Spans] = field(default_factory=dict)
    rhythms: dict[str, Spans] = field(default_factory=dict)
    rhythm_spans: dict[str, Spans] = field(default_factory=dict)
    strip: dict[str, bool] = field(default_factory=dict)

    @property
    def fibrillation(self) -> Spans | None:
        """Episodes of atrial fibrillation or flutter, or None where they are not labelled."""
        return self.rhythms.get("AF", as_spans()) if "AF" in self.rhythm_spans else None
