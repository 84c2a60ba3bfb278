"""Pairing two lists of marks by the rule of ANSI/AAMI EC57."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from ecgnet.core.tables import Indices

WINDOW_S = 0.15


def match(reference: ArrayLike, test: ArrayLike, window: float) -> tuple[Indices, Indices]:
    """Pair marks one to one, in time order.

    With x the earlier pending mark, y the other list's, and x', y' their successors, x and y
    pair if they are within the window and either x is nearer to y than x' is, or x' is nearer
    to y' than to y. Otherwise x stays unmatched.

    Parameters
    ----------
    reference, test
        Positions, in any order.
    window
        The greatest distance within a pair, inclusive, in the unit of the positions.

    Returns
    -------
    reference_indices, test_indices
        The members of each pair, in time order.

    Examples
    --------
    >>> [side.tolist() for side in match([100, 400, 700], [110, 250, 690], 54)]
    [[0, 2], [0, 2]]
    """
    count = np.size(reference)
    marks = np.concatenate([np.asarray(reference, float), np.asarray(test, float)])
    order = np.argsort(marks, kind="stable")
    times, is_test = marks[order], order >= count

    # No pair spans a gap wider than the window, so such gaps part the problem. Nearly every part
    # is a lone mark or one mark from each list, and only the rest needs the sequential rule.
    gap = np.diff(times, prepend=-inf, append=inf) > window
    simple = np.flatnonzero(gap[:-2] & gap[2:] & ~gap[1:-1] & (is_test[:-1] != is_test[1:]))
    crowded = ~(gap[:-1] & gap[1:])
    crowded[simple] = crowded[simple + 1] = False
    left, right = np.flatnonzero(crowded & ~is_test), np.flatnonzero(crowded & is_test)
    i, j = _match_in_turn(times[left].tolist(), times[right].tolist(), window)

    in_reference = np.concatenate([simple + is_test[simple], left[i]])
    in_test = np.concatenate([simple + ~is_test[simple], right[j]])
    return order[np.sort(in_reference)], order[np.sort(in_test)] - count


def _match_in_turn(
    reference: list[float], test: list[float], window: float
) -> tuple[list[int], list[int]]:
    left, right = [], []
    reference, test = [*reference, inf], [*test, inf]
    i = j = 0
    while reference[i] < inf and test[j] < inf:
        test_first = test[j] < reference[i]
        ours, theirs = reference[i : i + 2], test[j : j + 2]
        (x, next_x), (y, next_y) = (theirs, ours) if test_first else (ours, theirs)
        rival = abs(next_x - y)
        if y - x <= window and (y - x < rival or abs(next_x - next_y) < rival):
            left.append(i)
            right.append(j)
            i, j = i + 1, j + 1
        elif test_first:
            j += 1
        else:
            i += 1
    return left, right
