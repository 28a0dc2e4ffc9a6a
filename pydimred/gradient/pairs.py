"""Which pairs of rows enter the loss, with what weights, and sums over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats, Ints
from pydimred.gradient.features import gaussian, squared_distances

_POOL = 1024
DRAWN = 32


@dataclass(frozen=True)
class Pairs:
    """Each of n rows with k partners. A value for every pair is an n x k array.

    Attributes
    ----------
    weights : n x k, including the loss's factor of 1 / n².
    partners : n x k positions of rows, or None when every row is paired with every row.
    """

    weights: Floats
    partners: Ints | None = None

    def at_partners(self, values: Floats) -> Floats:
        """Spread q x n values of rows over the pairs in which each row is the partner."""
        return values[:, None, :] if self.partners is None else values[:, self.partners]

    def changes(self, slopes: Floats, points: Floats) -> Floats:
        """slopes[i] . (points[j] - points[i]) for each pair (i, j), from q x n x p slopes."""
        if self.partners is None:
            return slopes @ points.T - np.vecdot(slopes, points)[:, :, None]
        changes = np.zeros((len(slopes), *self.partners.shape))
        slopes, points = np.ascontiguousarray(slopes), np.ascontiguousarray(points)
        listed_changes(slopes, points, self.partners, changes)
        return changes

    def sum_for_slopes(self, values: Floats, points: Floats) -> Floats:
        """The derivative of sum(values * changes(slopes, points)) in the slopes."""
        if self.partners is None:
            return values @ points - values.sum(axis=2, keepdims=True) * points
        sums = np.zeros((len(values), *points.shape))
        listed_sums(np.ascontiguousarray(values), np.ascontiguousarray(points), self.partners, sums)
        return sums

    def sum_for_points(self, values: Floats, slopes: Floats) -> Floats:
        """The same in the points, for the n x k values and n x p slopes of one output."""
        return self.matrix(values).T @ slopes - values.sum(axis=1)[:, None] * slopes

    def squared_steps(self, points: Floats) -> Floats:
        """For each row i and each column, the weighted sum of (points[j] - points[i])²."""
        weights = self.weights[None]
        squares = self.sum_for_slopes(weights, points**2)[0]
        return squares - 2 * points * self.sum_for_slopes(weights, points)[0]

    def matrix(self, values: Floats) -> Any:
        """The values of the pairs as an n x n matrix, sparse unless all pairs are used."""
        if self.partners is None:
            return values
        n, k = values.shape
        return csr_array((values.ravel(), self.partners.ravel(), np.arange(n + 1) * k), (n, n))


def all_pairs(rows: Floats, bandwidth: float) -> Pairs:
    """Equation 5 of Ye and Xie."""
    squares = squared_distances(rows, rows)
    np.fill_diagonal(squares, 0)
    return Pairs(gaussian(squares, bandwidth) / len(rows) ** 2)


def nearest_pairs(rows: Floats, bandwidth: float, n_neighbors: int) -> Pairs:
    """The same weights, cut to each row's nearest neighbours."""
    from sklearn.neighbors import NearestNeighbors  # slow to import, and seldom needed

    search = NearestNeighbors(n_neighbors=n_neighbors).fit(rows - rows.mean(axis=0))
    distances, partners = search.kneighbors()
    return Pairs(gaussian(distances**2, bandwidth) / len(rows) ** 2, partners)


def drawn_pairs(rows: Floats, bandwidth: float, rng: np.random.Generator) -> Pairs:
    """A few neighbours for each row, weighted so that sums over them estimate sums over all pairs.

    The nearest alone would not do. Among many rows they are too near to show a slope through the
    noise, and they never differ in a factor. So the shuffled rows are cut into pools, and within
    each, neighbours are drawn by priority sampling: heavy pairs surely, light ones in proportion.
    """
    n = len(rows)
    weights, partners = np.empty((n, DRAWN)), np.empty((n, DRAWN), dtype=np.intp)
    for pool in np.array_split(np.arange(n), -(-n // _POOL)):
        full = gaussian(squared_distances(rows[pool], rows[pool]), bandwidth)
        np.fill_diagonal(full, 0)
        priority = full / (1 - rng.random(full.shape))
        ranked = np.argpartition(priority, -DRAWN - 1, axis=1)
        drawn, runner_up = ranked[:, -DRAWN:], ranked[:, -DRAWN - 1, None]
        threshold = np.take_along_axis(priority, runner_up, axis=1)
        weights[pool] = np.maximum(np.take_along_axis(full, drawn, axis=1), threshold)
        weights[pool] *= (n - 1) / (len(pool) - 1) / n**2
        partners[pool] = pool[drawn]
    return Pairs(weights, partners)


@kernel
def listed_changes(slopes: Floats, points: Floats, partners: Ints, changes: Floats) -> None:
    """Add slopes[o, i] . (points[j] - points[i]) for each output o, row i and j in partners[i]."""
    (n, k), p = partners.shape, points.shape[1]
    steps = np.empty((p, k))
    for i in range(n):
        for slot in range(k):
            j = partners[i, slot]
            for c in range(p):
                steps[c, slot] = points[j, c] - points[i, c]
        for o in range(len(slopes)):
            for c in range(p):
                slope = slopes[o, i, c]
                for slot in range(k):
                    changes[o, i, slot] += slope * steps[c, slot]


@kernel
def listed_sums(values: Floats, points: Floats, partners: Ints, sums: Floats) -> None:
    """Add values[o, i, j] * (points[j] - points[i]) over each row i's partners j."""
    (n, k), p = partners.shape, points.shape[1]
    for i in range(n):
        for slot in range(k):
            j = partners[i, slot]
            for o in range(len(values)):
                value = values[o, i, slot]
                for c in range(p):
                    sums[o, i, c] += value * (points[j, c] - points[i, c])
