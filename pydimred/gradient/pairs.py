"""Which pairs of rows enter the loss, with what weights, and sums over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydimred.compute.compiled import aligned_rows, aligned_zeros, inlined, kernel
from pydimred.compute.lanes import filled, load, store, total, width
from pydimred.compute.types import Floats, Ints
from pydimred.gradient.features import gaussian, squared_distances

_POOL = 1024
DRAWN, _FEWEST_DRAWN = 32, 4


@dataclass(frozen=True)
class Pairs:
    """Each of n rows with k partners. A value for every pair is an n x k array.

    Attributes
    ----------
    weights : n x k, including the case weights and the loss's factor of 1 / n².
    partners : n x k positions of rows, or None when every row is paired with every row.
    """

    weights: Floats
    partners: Ints | None = None

    def at_partners(self, values: NDArray[Any]) -> NDArray[Any]:
        """Spread q x n values of rows over the pairs in which each row is the partner."""
        return values[:, None, :] if self.partners is None else values[:, self.partners]

    def changes(self, slopes: Floats, points: Floats) -> Floats:
        """slopes[i] . (points[j] - points[i]) for each pair (i, j), from q x n x p slopes."""
        if self.partners is None:
            return slopes @ points.T - np.vecdot(slopes, points)[:, :, None]
        changes, room = np.empty((len(slopes), *self.partners.shape)), self._room(points)
        by_row = np.ascontiguousarray(slopes.swapaxes(0, 1))
        _listed_changes(by_row, aligned_rows(points), self.partners, room, changes)
        return changes

    def sum_for_slopes(self, values: Floats, points: Floats) -> Floats:
        """The derivative of sum(values * changes(slopes, points)) in the slopes."""
        if self.partners is None:
            return values @ points - values.sum(axis=2, keepdims=True) * points
        sums, room = np.empty((len(points), len(values), points.shape[1])), self._room(points)
        _listed_sums(np.ascontiguousarray(values), aligned_rows(points), self.partners, room, sums)
        return sums.swapaxes(0, 1)

    def sum_for_points(self, values: Floats, slopes: Floats) -> Floats:
        """The same in the points, for the n x k values and n x p slopes of one output."""
        if self.partners is None:
            return values.T @ slopes - values.sum(axis=1)[:, None] * slopes
        sums = aligned_zeros(*slopes.shape)
        _listed_spread(np.ascontiguousarray(values), aligned_rows(slopes), self.partners, sums)
        return sums[:, : slopes.shape[1]]

    def squared_steps(self, points: Floats) -> Floats:
        """For each row i and each column, the weighted sum of (points[j] - points[i])²."""
        weights = self.weights[None]
        squares = self.sum_for_slopes(weights, points**2)[0]
        return squares - 2 * points * self.sum_for_slopes(weights, points)[0]

    def among(self, rows: Ints, most: int, rng: np.random.Generator) -> "Pairs":
        """The pairs within some rows, or a draw of about `most` of them if they are far more."""
        count = min(max(most // len(rows), _FEWEST_DRAWN), DRAWN)
        if self.partners is None:
            weights = self.weights[np.ix_(rows, rows)]
            return (
                Pairs(weights)
                if weights.size <= 2 * most or len(rows) <= DRAWN
                else Pairs(*_draw(weights, count, rng))
            )
        position = np.full(len(self.weights), -1)
        position[rows] = np.arange(len(rows))
        partners = position[self.partners[rows]]
        weights, partners = self.weights[rows] * (partners >= 0), np.maximum(partners, 0)
        if 2 * count <= partners.shape[1]:
            weights, drawn = _draw(weights, count, rng)
            partners = np.take_along_axis(partners, drawn, axis=1)
        return Pairs(weights, partners)

    def counting(self, counts: Floats) -> "Pairs":
        """The pairs of rows that have these case weights."""
        shares = counts / counts.mean()
        both = shares[:, None] * self.at_partners(shares[None])[0]
        return Pairs(self.weights * both, self.partners)

    def _room(self, points: Floats) -> Floats:
        """For the steps from one row to its partners, and one vector more."""
        return aligned_zeros(self.weights.shape[1] + 1, points.shape[1])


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
    each, neighbours are drawn by their weights.
    """
    n = len(rows)
    weights, partners = np.empty((n, DRAWN)), np.empty((n, DRAWN), dtype=np.intp)
    for pool in np.array_split(np.arange(n), -(-n // _POOL)):
        full = gaussian(squared_distances(rows[pool], rows[pool]), bandwidth)
        np.fill_diagonal(full, 0)
        weights[pool], drawn = _draw(full, DRAWN, rng)
        weights[pool] *= (n - 1) / (len(pool) - 1) / n**2
        partners[pool] = pool[drawn]
    return Pairs(weights, partners)


def _draw(weights: Floats, count: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Priority sampling in each row: heavy pairs surely, and light ones in proportion."""
    priority = weights / (1 - rng.random(weights.shape))
    ranked = np.argpartition(priority, -count - 1, axis=1)
    drawn, runner_up = ranked[:, -count:].copy(), ranked[:, -count - 1, None]
    threshold = np.take_along_axis(priority, runner_up, axis=1)
    return np.maximum(np.take_along_axis(weights, drawn, axis=1), threshold), drawn


@inlined
def _fill_steps(points: Floats, partners: Ints, i: int, steps: Floats) -> None:
    for c in range(0, points.shape[1], width(points)):
        own = load(points, i, c)
        for slot in range(partners.shape[1]):
            store(steps, slot, c, load(points, partners[i, slot], c) - own)


@kernel
def _listed_changes(
    slopes: Floats, points: Floats, partners: Ints, room: Floats, changes: Floats
) -> None:
    """Fill in slopes[i, o] . (points[j] - points[i]) for each output o, row i and partner j."""
    n, k = partners.shape
    for i in range(n):
        _fill_steps(points, partners, i, room)
        for o in range(len(changes)):
            for c in range(slopes.shape[2]):
                room[k, c] = slopes[i, o, c]
            for slot in range(k):
                products = filled(room, 0.0)
                for c in range(0, room.shape[1], width(room)):
                    products += load(room, k, c) * load(room, slot, c)
                changes[o, i, slot] = total(products)


@kernel
def _listed_sums(
    values: Floats, points: Floats, partners: Ints, room: Floats, sums: Floats
) -> None:
    """Fill in the sum of values[o, i, j] * (points[j] - points[i]) over each row i's partners."""
    n, k = partners.shape
    for i in range(n):
        _fill_steps(points, partners, i, room)
        for o in range(len(values)):
            for c in range(0, room.shape[1], width(room)):
                so_far = filled(room, 0.0)
                for slot in range(k):
                    so_far += values[o, i, slot] * load(room, slot, c)
                store(room, k, c, so_far)
            for c in range(sums.shape[2]):
                sums[i, o, c] = room[k, c]


@kernel
def _listed_spread(values: Floats, slopes: Floats, partners: Ints, sums: Floats) -> None:
    """For each pair (i, j), add values[i, j] * slopes[i] to row j and take it from row i."""
    n, k = partners.shape
    for i in range(n):
        for c in range(0, slopes.shape[1], width(slopes)):
            own, given = load(slopes, i, c), filled(slopes, 0.0)
            for slot in range(k):
                j, share = partners[i, slot], values[i, slot] * own
                store(sums, j, c, load(sums, j, c) + share)
                given += share
            store(sums, i, c, load(sums, i, c) - given)
