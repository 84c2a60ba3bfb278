"""The supervised optimum-path forest (Papa et al. 2009)."""

from typing import Self

import numpy as np

from ecgnet.core.tables import Indices, Values

CELLS_AT_ONCE = 500_000


class OptimumPathForest:
    """Gives a point the class of the prototype that reaches it by the least longest step.

    Prototypes are the points at which the minimum spanning tree joins two classes. Training takes
    time in the square of the number of points, and memory in proportion to it.

    Attributes
    ----------
    prototypes, costs, labels
        After `fit`: the rows that are prototypes; for each row, the longest step of its best path,
        and the class of the prototype at which that path starts.
    """

    def fit(self, points: Values, labels: Indices) -> Self:
        """Grow the forest over `points`, of shape (points, features)."""
        self.points = np.asarray(points, np.float64)
        self.norms = (self.points**2).sum(1)
        _, parents, _ = self._grow(np.array([0]), longest_step=False)
        joins = np.flatnonzero(labels != labels[parents])
        self.prototypes = np.union1d(joins, parents[joins]) if len(joins) else np.array([0])
        squared, _, roots = self._grow(self.prototypes, longest_step=True)
        self.costs, self.labels = np.sqrt(squared), labels[roots]
        return self

    def predict(self, points: Values) -> Indices:
        """Return the class of each point."""
        pieces = np.array_split(points, 1 + len(points) * len(self.points) // CELLS_AT_ONCE)
        floor = self.costs**2
        best = [np.maximum(self._squared(piece), floor).argmin(1) for piece in pieces]
        return self.labels[np.concatenate(best)]

    def _squared(self, points: Values) -> Values:
        """Return the squared distance from each of `points` to each training point."""
        squared = (-2 * points) @ self.points.T
        squared += self.norms
        squared += (points**2).sum(1, keepdims=True)
        return squared

    def _grow(self, seeds: Indices, longest_step: bool) -> tuple[Values, Indices, Indices]:
        """Join the cheapest point again and again, and return costs, parents and roots.

        A point costs its last step, which is Prim's algorithm, or its path's longest step.
        """
        count = len(self.points)
        costs, offers = np.zeros(count), np.full(count, np.inf)
        parents, roots, waiting = np.arange(count), np.arange(count), np.ones(count, bool)
        offers[seeds] = 0
        for _ in range(count):
            at = int(offers.argmin())
            costs[at], offers[at], waiting[at] = offers[at], np.inf, False
            steps = self._squared(self.points[at : at + 1])[0]
            steps = np.maximum(steps, costs[at] if longest_step else 0)
            won = np.flatnonzero(waiting & (steps < offers))
            offers[won], parents[won], roots[won] = steps[won], at, roots[at]
        return costs, parents, roots
