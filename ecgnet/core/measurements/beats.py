"""The intervals of each beat."""

from typing import TYPE_CHECKING

import numpy as np

from ecgnet.core.rhythms import stretches_of
from ecgnet.core.spans import merge, overlaps
from ecgnet.core.tables import ABSENT, Table

if TYPE_CHECKING:
    from ecgnet.core.analysis import Analysis

PAUSE_MS = 2000.0


def rr_intervals(analysis: "Analysis", rows: slice = slice(None)) -> Table:
    """Return each beat's distance from the one before, in ms.

    It is NaN for the first beat, and where one of the analysis's `breaks` might hide a beat.
    """
    samples = analysis.beats["sample"]
    index = np.arange(*rows.indices(len(samples)))
    before, now = samples[np.maximum(index - 1, 0)], samples[index]
    unknown = now <= before
    if len(breaks := analysis.breaks):
        unknown |= overlaps(breaks, before, now + 1)
    return np.where(unknown, np.nan, (now - before) * 1000 / analysis.fs)


def intervals(analysis: "Analysis", rows: slice = slice(None)) -> dict[str, Table]:
    """Return RR, PR, QRS, QT and QTc in ms for some beats, with NaN where one is absent."""
    beats = analysis.beats[rows]

    def between(first: str, last: str) -> Table:
        marked = (beats[first] != ABSENT) & (beats[last] != ABSENT)
        return np.where(marked, (beats[last] - beats[first]) * 1000 / analysis.fs, np.nan)

    rr, qt = rr_intervals(analysis, rows), between("qrs_on", "t_off")
    # Both corrections were fitted to human hearts.
    rr_s = rr / 1000 if analysis.is_human else np.nan
    return {
        "rr_ms": rr,
        "pr_ms": between("p_on", "qrs_on"),
        "qrs_ms": between("qrs_on", "qrs_off"),
        "qt_ms": qt,
        "qtc_fridericia_ms": qt / np.cbrt(rr_s),
        "qtc_bazett_ms": qt / np.sqrt(rr_s),
    }


def of_class(analysis: "Analysis", name: str) -> Table:
    """Tell which beats have this class. None has, if the model does not know it."""
    if name not in analysis.classes:
        return np.zeros(len(analysis.beats), bool)
    return analysis.beats["label"] == analysis.classes.index(name)


def after_one_like_it(mask: Table) -> Table:
    """Tell where `mask` holds for a beat and for the beat before it."""
    return mask & np.r_[False, mask[:-1]]


def normal_to_normal(analysis: "Analysis", rr: Table) -> Table:
    """Tell which beats end an interval that counts towards heart-rate variability."""
    longest_ms = PAUSE_MS if analysis.is_human else np.inf
    chosen = after_one_like_it(of_class(analysis, "N")) & (rr < longest_ms)
    if len(analysis.rhythms):
        samples = analysis.beats["sample"]
        chosen[1:] &= ~overlaps(
            merge(stretches_of(analysis.rhythms)), samples[:-1], samples[1:] + 1
        )
    return chosen
