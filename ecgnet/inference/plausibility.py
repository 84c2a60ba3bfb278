"""Whether the heart that was found is one that the sampling rate allows."""

from collections.abc import Iterator

import numpy as np

from ecgnet.core.analysis import Analysis
from ecgnet.core.measurements.beats import rr_intervals
from ecgnet.core.tables import ABSENT


def implausible_rate(analysis: Analysis) -> Iterator[str]:
    """A wrong rate shows as a heart too fast and too narrow, or too slow and too wide."""
    beats, fs = analysis.beats, analysis.fs
    intervals = rr_intervals(analysis)
    whole = (beats["qrs_on"] != ABSENT) & (beats["qrs_off"] != ABSENT)
    if np.isfinite(intervals).sum() < 3 or not whole.any():
        return
    rate = 60_000 / np.nanmedian(intervals)
    width = np.median((beats["qrs_off"] - beats["qrs_on"])[whole]) / fs * 1000
    if not 32 < rate < 190 or (rate > 120 and width < 66) or (rate < 50 and width > 150):
        yield (
            f"At {fs:g} Hz the heart rate is {rate:.0f} a minute and the QRS lasts {width:.0f} ms, "
            "which is implausible. Check the sampling rate (--fs)."
        )
