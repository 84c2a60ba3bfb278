"""From the pieces' candidate beats, and the verdicts on them, to a recording's `Analysis`."""

from dataclasses import dataclass, field, replace

import numpy as np

from ecgnet.core import spans
from ecgnet.core.analysis import Analysis
from ecgnet.core.classes import P
from ecgnet.core.preprocessing import Floats
from ecgnet.core.recording import Recording
from ecgnet.core.spans import Spans
from ecgnet.core.tables import ABSENT, BEAT, WAVE, Table
from ecgnet.inference import verdicts
from ecgnet.inference.checks import doubts
from ecgnet.inference.fusion import nearest
from ecgnet.inference.pieces import Piece
from ecgnet.inference.session import Model

_GLIMPSE_S = 5
_ROWS = 2**16


@dataclass
class Found:
    """All that the pieces so far hold, but their views. Unlike arrays, bytes grow in place."""

    missing: Table  # samples, by lead
    beats: bytearray = field(default_factory=bytearray)
    marks: bytearray = field(default_factory=bytearray)
    gaps: list[Spans] = field(default_factory=list)
    blind: list[Spans] = field(default_factory=list)
    dropped: int = 0

    def add(self, piece: Piece) -> None:
        self.beats += piece.beats.tobytes()
        self.marks += piece.marks.tobytes()
        self.gaps.append(piece.gaps)
        self.blind.append(piece.blind)
        self.missing += [spans.total(gaps) for gaps in piece.lead_gaps]
        self.dropped += piece.dropped


def settle(found: Found, verdict: Floats, recording: Recording, model: Model) -> Analysis:
    """Keep the real beats, class them and link their waves. Uses up `found` and `verdict`."""
    thresholds = model.thresholds
    gaps = spans.merge(np.vstack(found.gaps))
    unreadable = _unreadable(spans.subtract(np.vstack(found.blind), gaps), gaps, recording)
    blind = spans.merge(np.vstack([gaps, unreadable]))
    real = verdict[:, verdicts.REAL] >= thresholds.beat
    beats = np.frombuffer(found.beats, BEAT)
    real &= ~spans.contains(unreadable, beats["sample"])
    beats, verdict = _keep(beats, real), _keep(verdict, real)
    inside = verdicts.fibrillating(verdict, thresholds.fibrillation)
    verdicts.label(beats, verdict, inside)

    episodes = verdicts.episodes(beats["sample"], inside, recording.fs, recording.length)
    fibrillation = spans.subtract(episodes, blind)
    analysis = Analysis(
        name=recording.name,
        fs=recording.fs,
        length=recording.length,
        leads=recording.leads,
        beats=beats,
        marks=_link(
            np.frombuffer(found.marks, WAVE),
            beats,
            inside,
            np.vstack([fibrillation, unreadable]),
        ),
        gaps=gaps,
        unreadable=unreadable,
        fibrillation=fibrillation,
        classes=model.classes,
        model=model.id,
        recording=recording,
    )
    warnings = (*recording.warnings, *doubts(analysis, found.missing, found.dropped))
    return replace(analysis, warnings=warnings)


def _unreadable(found: Spans, gaps: Spans, recording: Recording) -> Spans:
    """Add to the unreadable stretches the glimpses of a heart that long noise gives by chance."""
    fs, length = recording.fs, recording.length
    # Rounding to the network's rate and back leaves slivers at the edges of gaps.
    found = found[np.diff(found)[:, 0] > min(0.02 * fs, length - 1)]
    islands = spans.complement(found, length)
    sizes = np.diff(islands)[:, 0]
    before = islands[:, 0] - np.r_[0, islands[:-1, 1]]
    after = np.r_[islands[1:, 0], length] - islands[:, 1]
    glimpses = islands[(sizes < _GLIMPSE_S * fs) & (before + after > 2 * sizes)]
    return spans.subtract(np.vstack([found, glimpses]), gaps)


def _link(marks: Table, beats: Table, inside: Table, no_p: Spans) -> Table:
    """Point each wave at its beat's row, and drop those of rejected beats. Reuses `marks`."""
    samples, inside, no_p = (
        beats["sample"].astype(float),
        np.append(inside, False),
        spans.merge(no_p),
    )
    wanted = np.empty(len(marks), bool)
    for start in range(0, len(marks), _ROWS):
        part = marks[start : start + _ROWS]
        rows = np.where(part["beat"] == ABSENT, ABSENT, nearest(samples, part["beat"], 1))
        part["beat"] = rows
        atrial = ~inside[rows] & ~spans.contains(no_p, part["peak"])
        wanted[start : start + _ROWS] = np.where(part["kind"] == P, atrial, rows != ABSENT)
    return _keep(marks, wanted)


def _keep(table: Table, wanted: Table) -> Table:
    """Move the wanted rows to the front and return them, with no second copy of a long table."""
    count = 0
    for start in range(0, len(table), _ROWS):
        rows = table[start : start + _ROWS].compress(wanted[start : start + _ROWS], axis=0)
        table[count : count + len(rows)] = rows
        count += len(rows)
    return table[:count]
