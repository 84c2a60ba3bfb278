"""Greedy non-max suppression along a line, without a loop over boxes."""

import numpy as np
from numpy.typing import NDArray

from ecgnet.core.tables import Indices, Values


def close_pairs(times: Values, reach: float) -> tuple[Indices, Indices]:
    """Return every pair (i, j), i < j, of the sorted `times` that are at most `reach` apart."""
    count = np.searchsorted(times, times + reach, side="right") - np.arange(1, len(times) + 1)
    first = np.repeat(np.arange(len(times)), count)
    return first, first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(count) - count, count)


def iou(starts: Values, stops: Values, first: Indices, second: Indices) -> Values:
    """Return the intersection over union of pairs of intervals."""
    shared, lengths = _shared(starts, stops, first, second), stops - starts
    return shared / (lengths[first] + lengths[second] - shared)


def area_iou(
    times: tuple[Values, Values], levels: tuple[Values, Values], first: Indices, second: Indices
) -> Values:
    """Return the intersection over union of pairs of rectangles, given as (starts, stops) twice."""
    shared = _shared(*times, first, second) * _shared(*levels, first, second)
    areas = (times[1] - times[0]) * (levels[1] - levels[0])
    return shared / np.maximum(areas[first] + areas[second] - shared, 1e-30)


def _shared(starts: Values, stops: Values, first: Indices, second: Indices) -> Values:
    shared = np.minimum(stops[first], stops[second]) - np.maximum(starts[first], starts[second])
    return np.maximum(shared, 0)


def suppress(scores: Values, first: Indices, second: Indices) -> NDArray[np.bool_]:
    """Tell which boxes greedy NMS keeps, given the pairs that exclude each other.

    A box stays if no better rival stays. Iterating that rule from "all stay" settles on the greedy
    answer, in as many rounds as the longest chain of rivals. Of equals, `first` wins.
    """
    swap = scores[second] > scores[first]
    better, worse = np.where(swap, second, first), np.where(swap, first, second)
    kept = np.ones(len(scores), bool)
    while True:
        again = np.ones(len(scores), bool)
        again[worse[kept[better]]] = False
        if np.array_equal(again, kept):
            return kept
        kept = again
