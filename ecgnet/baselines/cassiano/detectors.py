"""Any filter with any decision rule."""

from collections.abc import Callable

from ecgnet.baselines.cassiano import adaptive, extremes, filters
from ecgnet.baselines.signals import to_input
from ecgnet.core.tables import Indices, Values

FILTERS: dict[str, Callable[[Values, float], filters.Filtered]] = {
    "pan-tompkins": filters.pan_tompkins,
    "ezl": filters.ezl,
    "difference": filters.difference,
}
RULES: dict[str, Callable[[filters.Filtered], Indices]] = {
    "threshold": adaptive.threshold,
    "crossings": adaptive.crossings,
    "extremes": extremes.extremes,
}
DETECTORS = {
    "I": ("pan-tompkins", "threshold"),
    "II": ("ezl", "crossings"),
    "III": ("difference", "extremes"),
}
"""The filter and the rule of each of the study's detectors."""


def detect(signal: Values, fs: float, filter_name: str, rule_name: str) -> Indices:
    """Return the samples of the R peaks in one lead at `fs` Hz, which has no missing samples."""
    filtered = FILTERS[filter_name](signal, fs)
    return to_input(RULES[rule_name](filtered), filtered.fs, fs, len(signal))
