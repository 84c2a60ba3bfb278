"""What a user should know before trusting an analysis."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ecgnet.core import spans
from ecgnet.core.analysis import Analysis
from ecgnet.core.preprocessing import DROPOUT_S
from ecgnet.inference.plausibility import implausible_rate


def doubts(analysis: Analysis, missing: NDArray[np.int64], dropped: int) -> Iterator[str]:
    """Yield warnings. `missing` counts each lead's samples in gaps; `dropped`, the interpolated."""
    fs, gaps = analysis.fs, analysis.gaps
    in_gaps, unreadable = spans.total(gaps), spans.total(analysis.unreadable)
    if in_gaps == analysis.length:
        yield "No beats were found: the signal is flat or missing. Check the lead and the export."
        return
    if not len(analysis.beats):
        yield (
            "No beats were found: the signal shows no heart. Check that the lead is an ECG and "
            f"that the sampling rate is {fs:g} Hz."
        )
    elif unreadable > 0.1 * analysis.length:
        yield (
            f"{unreadable / analysis.length:.0%} of the recording is unreadable and has no beats. "
            f"If it looks clean, check that the sampling rate is {fs:g} Hz."
        )
    if len(gaps):
        where = f"from {gaps[0, 0] / fs:.1f} to {gaps[0, 1] / fs:.1f} s"
        if len(gaps) == 1:
            yield f"The signal has a gap {where}: it is missing or constant there."
        else:
            yield f"There are {len(gaps)} gaps, {in_gaps / fs:.1f} s in all; one is {where}."
    for lead, count in zip(analysis.leads, missing, strict=True):
        if count > in_gaps:
            yield f"Lead {lead} has {(count - in_gaps) / fs:.1f} s of gaps that other leads cover."
    if dropped:
        yield f"Samples missing for up to {DROPOUT_S * 1000:g} ms were interpolated: {dropped}."
    yield from implausible_rate(analysis)
