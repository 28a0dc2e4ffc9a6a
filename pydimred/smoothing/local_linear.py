"""Local linear regression with a Gaussian kernel, on standardised points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from pydimred.compute.compiled import padded_columns
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.smoothing.kernels import add_moments, evaluate_planes, gaussian_weights

NARROWEST = 2.0**-16
_ROWS_PER_COEFFICIENT = 3
# A block of weights stays in the cache.
_BLOCK_WEIGHTS = 2**16
_TASK_ROWS = 2**12
MOST_CELLS = 4096


@dataclass(frozen=True)
class LeftOut:
    """Queries that are rows of the data, each to be left out of its own fit with all its copies."""

    cell: Ints
    targets: Floats
    copies: Ints


class LocalFits:
    """The local planes at some queries, ready to be evaluated at any bandwidth.

    Where rows are sparse the kernel widens until 3 (d + 1) of them lie within two bandwidths.
    """

    def __init__(self, cells: Cells, queries: Floats, left_out: LeftOut | None = None) -> None:
        self._cells, self._left_out = cells, left_out
        self._queries = np.ascontiguousarray(queries)
        self._columns = padded_columns(cells.centres)
        self.least_bandwidths = self._reach() / 2

    def _reach(self) -> Floats:
        """The distance from each query within which there are enough rows."""
        # A constant input is all zeros, and has no slope to estimate.
        enough = _ROWS_PER_COEFFICIENT * (int(self._cells.centres.any(axis=0).sum()) + 1)
        absent = 0 if self._left_out is None else int(self._left_out.copies.max())
        ranks = range(1, min(enough + absent, len(self._cells.counts)) + 1)
        distances, nearest = KDTree(self._cells.centres).query(self._queries, list(ranks))
        counts = self._cells.counts[nearest]
        if self._left_out is not None:
            counts -= (nearest == self._left_out.cell[:, None]) * self._left_out.copies[:, None]
        last = np.minimum((counts.cumsum(axis=1) < enough).sum(axis=1), len(ranks) - 1)
        return distances[np.arange(len(last)), last]

    def at(self, bandwidth: float) -> Floats:
        """The smoothed targets, a row for each query."""
        return np.concatenate([_heights(*block) for block in self._local_moments(bandwidth)])

    def with_slopes(self, bandwidth: float, count: int) -> tuple[Floats, Floats]:
        """The smoothed targets, and for each query the d x count slopes of the first of them."""
        blocks = [
            (_heights(queries, moments), _slopes(moments, count, bandwidth))
            for queries, moments in self._local_moments(bandwidth)
        ]
        heights, slopes = map(np.concatenate, zip(*blocks, strict=True))
        return heights, slopes

    def _local_moments(self, bandwidth: float) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of queries, with the kernel-weighted moments about each."""
        moments, queries = self._cells.moments, self._queries
        bandwidths = np.maximum(self.least_bandwidths, max(bandwidth, NARROWEST))
        size = max(_BLOCK_WEIGHTS // len(moments), 32)
        weights = np.empty((min(size, len(queries)), self._columns.shape[1]))
        for first in range(0, len(queries), size):
            rows = slice(first, first + size)
            count = len(queries[rows])
            gaussian_weights(queries[rows], bandwidths[rows], self._columns, weights)
            sums = weights[:count, : len(moments)] @ moments.reshape(len(moments), -1)
            sums = sums.reshape(count, *moments.shape[1:])
            if (left_out := self._left_out) is not None:
                each = np.arange(count)
                own = weights[each, left_out.cell[rows]] * left_out.copies[rows]
                own_moments = Cells.of(queries[rows], left_out.targets[rows], each).moments
                sums -= own[:, None, None] * own_moments
            yield queries[rows], sums


def _heights(queries: Floats, moments: Floats) -> Floats:
    heights = np.empty((len(queries), moments.shape[2] - moments.shape[1]))
    evaluate_planes(queries, moments, heights)
    return heights


def _slopes(moments: Floats, count: int, bandwidth: float) -> Floats:
    """The ridge is small beside one row a bandwidth away, and flattens what the rows leave open."""
    d = moments.shape[1] - 1
    means = moments[:, :1, 1 : 1 + d + count] / moments[:, :1, :1]
    scatter = moments[:, 1:, 1 : 1 + d + count] - moments[:, 1:, :1] * means
    ridge = 0.1 * min(bandwidth, 1.0) ** 2 * np.eye(d)
    return np.linalg.solve(scatter[:, :, :d] + ridge, scatter[:, :, d:])


def smooth(cells: Cells, queries: Floats, bandwidth: float, n_threads: int = 1) -> Floats:
    """The smoothed targets at any number of queries."""
    blocks = [queries[first : first + _TASK_ROWS] for first in range(0, len(queries), _TASK_ROWS)]
    smoothed = map_in_order(lambda block: LocalFits(cells, block).at(bandwidth), blocks, n_threads)
    return np.concatenate(list(smoothed))


@dataclass(frozen=True)
class Cells:
    """Groups of nearby rows. The rows of a cell share a kernel weight but keep their own values.

    A local fit is then still an exact weighted least squares fit, so a plane is reproduced.

    Attributes
    ----------
    moments : for each cell, the (1 + d) x (1 + d + q) sums of (1, x) times (1, x, y).
    """

    moments: Floats

    @classmethod
    def of(cls, points: Floats, targets: Floats, cell: Ints) -> Cells:
        """Sum the rows by their cell, numbered from 0. Empty cells are dropped."""
        d, q = points.shape[1], targets.shape[1]
        moments = np.zeros((cell.max() + 1, 1 + d, 1 + d + q))
        add_moments(np.ascontiguousarray(points), np.ascontiguousarray(targets), cell, moments)
        return cls(moments if moments[:, 0, 0].all() else moments[moments[:, 0, 0] > 0])

    @property
    def counts(self) -> Floats:
        """The number of rows in each cell."""
        return self.moments[:, 0, 0]

    @property
    def centres(self) -> Floats:
        """The mean position of each cell."""
        return self.moments[:, 1:, 0] / self.counts[:, None]


def partition(points: Floats, most_cells: int = MOST_CELLS) -> Ints:
    """Each row's cell. While the rows are few enough, each has its own.

    Otherwise the cells with the largest sums of squares are cut at the mean of their widest
    coordinate, round after round.
    """
    if len(points) <= most_cells:
        return np.arange(len(points))
    rows, columns = np.arange(len(points)), np.ascontiguousarray(points.T)
    cell, count = np.zeros(len(points), dtype=np.intp), 1
    while count < most_cells:
        sizes = np.bincount(cell)
        means = np.array([np.bincount(cell, column) for column in columns]) / sizes
        gaps = columns - means.take(cell, axis=1)
        scatter = np.array([np.bincount(cell, gap * gap) for gap in gaps])
        # Rounding must decide neither between equal spreads, nor about a row at the mean.
        spread = scatter.sum(axis=0)
        widest = np.argmax(scatter >= scatter.max(axis=0) * (1 - 1e-6), axis=0)
        above = gaps[widest[cell], rows] > 1e-9
        spread[np.bincount(cell, above) % sizes == 0] = 0.0
        cut = np.flatnonzero(spread > spread.max() / 7)
        cut = cut[np.argsort(-spread[cut], kind="stable")[: most_cells - count]]
        if len(cut) == 0:
            break
        upper_half = np.arange(count)
        upper_half[cut] = count + np.arange(len(cut))
        cell, count = np.where(above, upper_half[cell], cell), count + len(cut)
    return cell
