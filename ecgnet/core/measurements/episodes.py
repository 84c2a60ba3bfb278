"""The episodes of each rhythm, measured against the beats."""

from typing import TYPE_CHECKING

import numpy as np

from ecgnet.core import spans
from ecgnet.core.measurements.beats import rr_intervals
from ecgnet.core.rhythms import RHYTHMS, VF, VT, stretches_of
from ecgnet.core.spans import Spans
from ecgnet.core.tables import Table

if TYPE_CHECKING:
    from ecgnet.core.analysis import Analysis

RHYTHM_KINDS = tuple("fibrillation" if name == "AF" else name.lower() for name in RHYTHMS)
"""For each rhythm, its kind of event, which also opens its keys in the summary."""

BEATLESS_VT_S = 0.75
"""A longer wait inside VT is no RR interval: it holds beats that could not be told apart."""


def uncounted(analysis: "Analysis") -> Spans:
    """Return where there is a rhythm but no beats to count: VF, and the beatless parts of VT."""
    found = [stretches_of(analysis.rhythms, VF)]
    if len(tachycardias := stretches_of(analysis.rhythms, VT)):
        samples = np.ascontiguousarray(analysis.beats["sample"])
        rows = np.searchsorted(samples, tachycardias)
        waits = without_beats(tachycardias, samples)
        found.append(tachycardias[rows[:, 0] == rows[:, 1]])
        found.append(waits[np.diff(waits)[:, 0] > BEATLESS_VT_S * analysis.fs])
    return spans.merge(np.vstack(found))


def without_beats(stretches: Spans, samples: Table) -> Spans:
    """Return the pieces into which the beats at `samples` cut `stretches`."""
    inside = samples[spans.contains(stretches, samples)]
    return spans.subtract(stretches, np.column_stack([inside, inside + 1]))


def rhythm_names(episodes: Table, samples: Table) -> Table:
    """Return the name of the rhythm at each sample, or "" outside every episode."""
    names = np.array([*RHYTHMS, ""], dtype=object)
    edges = np.searchsorted(stretches_of(episodes).ravel(), samples, side="right")
    rhythms = np.append(episodes["rhythm"], -1)[edges // 2]
    return names[np.where(edges % 2 == 1, rhythms, -1)]


def beats_and_rates(samples: Table, rr: Table, stretches: Spans) -> tuple[Table, Table]:
    """Return the beats in each stretch, and their rate in bpm over the known intervals inside."""
    rows = np.searchsorted(samples, stretches)
    rates = np.full(len(rows), np.nan)
    for index, (first, stop) in enumerate(rows):
        inside = rr[first + 1 : stop]
        if not np.isnan(inside).all():
            rates[index] = 60_000 / np.nanmean(inside)
    return rows[:, 1] - rows[:, 0], rates


def episode_columns(analysis: "Analysis") -> dict[str, Table]:
    """Return the columns of the table of episodes."""
    episodes = analysis.rhythms
    samples, stretches = analysis.beats["sample"], stretches_of(episodes)
    beats, bpm = beats_and_rates(samples, rr_intervals(analysis), stretches)
    return {
        "rhythm": np.array(RHYTHMS, dtype=object)[episodes["rhythm"]],
        "start": episodes["start"],
        "stop": episodes["stop"],
        "start_s": episodes["start"] / analysis.fs,
        "duration_s": (episodes["stop"] - episodes["start"]) / analysis.fs,
        "beats": beats,
        "bpm": bpm,
        "confidence": episodes["confidence"],
    }
