"""Local linear regression with a Gaussian kernel, on standardised points."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pydimred.compute.compiled import padded_columns
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.smoothing import kernels

NARROWEST = 2.0**-16
MOST_CELLS = 4096
ROWS_PER_COEFFICIENT = 3
# A block of weights stays in the cache.
_BLOCK_WEIGHTS = 2**16
_FEWEST_BOX_ROWS, _MOST_BOX_ROWS = 2**10, 2**15
# Chebyshev's points. Across this many bandwidths they interpolate a kernel weight to about 1e-6.
_NODES, _BOX_WIDTHS = np.cos(np.pi * (np.arange(8) + 0.5) / 8), 1.5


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
    def of(
        cls, points: Floats, targets: Floats, cell: Ints, weights: Floats | None = None
    ) -> Cells:
        """Sum the rows, with their case weights, by their cell. Empty cells are dropped."""
        d, q = points.shape[1], targets.shape[1]
        moments = np.zeros((cell.max() + 1, 1 + d, 1 + d + q))
        weights = np.ones(len(points)) if weights is None else weights
        kernels.add_moments(_compact(points), _compact(targets), _compact(weights), cell, moments)
        return cls(moments if moments[:, 0, 0].all() else moments[moments[:, 0, 0] > 0])

    @cached_property
    def counts(self) -> Floats:
        """The total weight of each cell's rows."""
        return self.moments[:, 0, 0].copy()

    @cached_property
    def columns(self) -> Floats:
        """The cells' mean positions, a padded row for each coordinate."""
        return padded_columns(self.moments[:, 1:, 0] / self.counts[:, None])

    @cached_property
    def enough(self) -> float:
        """The rows that a local fit needs. A constant input is all zeros, and has no slope."""
        return ROWS_PER_COEFFICIENT * (int(self.columns.any(axis=1).sum()) + 1) - 1e-9


def _compact(values: Floats) -> Floats:
    """An array of the one layout for which the kernels are compiled."""
    flags = values.flags
    return values if flags.c_contiguous and flags.writeable else values.copy()


def partition(points: Floats, most_cells: int = MOST_CELLS) -> Ints:
    """Each row's cell. While the rows are few enough, each has its own.

    Otherwise the cells with the largest sums of squares are cut at the mean of their widest
    coordinate, round after round.
    """
    if len(points) <= most_cells:
        return np.arange(len(points))
    points, above = _compact(points), np.empty(len(points), dtype=bool)
    cell, count = np.zeros(len(points), dtype=np.intp), 1
    while count < most_cells:
        spread = np.empty(count)
        kernels.measure_cells(points, cell, spread, above)
        cut = np.flatnonzero(spread > spread.max() / 7)
        cut = cut[np.argsort(-spread[cut], kind="stable")[: most_cells - count]]
        if len(cut) == 0:
            break
        move = np.zeros(count, dtype=np.intp)
        move[cut] = count + np.arange(len(cut)) - cut
        cell += move[cell] * above
        count += len(cut)
    return cell


@dataclass(frozen=True)
class LeftOut:
    """Queries that are rows of the data, each to be left out of its own fit.

    `copies` is the total weight of each row and its copies, which are left out with it.
    """

    cell: Ints
    targets: Floats
    copies: Floats


class LocalFits:
    """The local planes at some queries, ready to be evaluated at any bandwidth.

    Where rows are sparse the kernel widens until 3 (d + 1) of them lie within two bandwidths.
    """

    def __init__(
        self,
        cells: Cells,
        queries: Floats,
        left_out: LeftOut | None = None,
        enough: float | None = None,
    ) -> None:
        self._cells, self._queries, self._left_out = cells, _compact(queries), left_out
        own, absent = np.zeros(len(queries), dtype=np.intp), np.zeros(len(queries))
        if left_out is not None:
            own[:], absent[:] = left_out.cell, left_out.copies
        reach, enough = np.empty(len(queries)), enough or cells.enough
        kernels.find_reach(self._queries, cells.columns, cells.counts, own, absent, enough, reach)
        self.least_bandwidths = reach / 2

    def at(self, bandwidth: float) -> Floats:
        """The smoothed targets, a row for each query."""
        return np.concatenate([_heights(*block) for block in self.moments(bandwidth)])

    def with_slopes(self, bandwidth: float, count: int) -> tuple[Floats, Floats]:
        """The smoothed targets, and for each query the d x count slopes of the first of them."""
        blocks = [
            (_heights(queries, moments), _slopes(moments, count, bandwidth))
            for queries, moments in self.moments(bandwidth)
        ]
        heights, slopes = map(np.concatenate, zip(*blocks, strict=True))
        return heights, slopes

    def moments(self, bandwidth: float) -> Iterator[tuple[Floats, Floats]]:
        """Blocks of the queries, with the weighted moments about each."""
        moments, columns = self._cells.moments, self._cells.columns
        count = len(self._queries)
        widths = np.maximum(self.least_bandwidths, max(bandwidth, NARROWEST))
        size = max(_BLOCK_WEIGHTS // len(moments), 32)
        weights = np.empty((min(size, count), columns.shape[1]))
        for first in range(0, count, size):
            block = slice(first, first + size)
            queries = self._queries[block]
            kernels.gaussian_weights(queries, widths[first:], columns, weights)
            sums = _sums(weights[: len(queries)], moments)
            if (left_out := self._left_out) is not None:
                each = np.arange(len(queries))
                own = weights[each, left_out.cell[block]] * left_out.copies[block]
                kernels.add_moments(queries, _compact(left_out.targets[block]), -own, each, sums)
            yield queries, sums


def _sums(weights: Floats, moments: Floats) -> Floats:
    sums = weights[:, : len(moments)] @ moments.reshape(len(moments), -1)
    return sums.reshape(-1, *moments.shape[1:])


def _heights(queries: Floats, moments: Floats) -> Floats:
    heights = np.empty((len(queries), moments.shape[2] - moments.shape[1]))
    kernels.evaluate_planes(queries, moments, heights)
    return heights


def _slopes(moments: Floats, count: int, bandwidth: float) -> Floats:
    """The ridge is small beside one row a bandwidth away, and flattens what the rows leave open."""
    d = moments.shape[1] - 1
    means = moments[:, :1, 1 : 1 + d + count] / moments[:, :1, :1]
    scatter = moments[:, 1:, 1 : 1 + d + count] - moments[:, 1:, :1] * means
    ridge = 0.1 * min(bandwidth, 1.0) ** 2 * np.eye(d)
    return np.linalg.solve(scatter[:, :, :d] + ridge, scatter[:, :, d:])


def smooth(cells: Cells, queries: Floats, bandwidth: float, n_threads: int = 1) -> Floats:
    """The smoothed targets at any number of queries, which are taken box by box if many."""
    if len(queries) <= 4 * _FEWEST_BOX_ROWS:
        return LocalFits(cells, queries).at(bandwidth)
    boxes = list(_boxes(queries, _BOX_WIDTHS * bandwidth))
    heights = np.empty((len(queries), cells.moments.shape[2] - cells.moments.shape[1]))
    results = map_in_order(partial(_smooth_box, cells, queries, bandwidth), boxes, n_threads)
    for (rows, _, _), values in zip(boxes, results, strict=True):
        heights[rows] = values
    return heights


def _boxes(queries: Floats, side: float) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Halve boxes of queries until they are small or hold few. Each has its rows, middle, radii."""
    pending = [(np.arange(len(queries)), np.ascontiguousarray(queries.T))]
    while pending:
        rows, columns = pending.pop()
        low, high = columns.min(axis=1), columns.max(axis=1)
        middle, radii = (high + low) / 2, (high - low) / 2
        axis = radii.argmax()
        if len(rows) <= _FEWEST_BOX_ROWS or 2 * radii[axis] <= max(side, NARROWEST):
            for first in range(0, len(rows), _MOST_BOX_ROWS):
                yield rows[first : first + _MOST_BOX_ROWS], middle, radii
            continue
        above = columns[axis] > middle[axis]
        halves = np.flatnonzero(above), np.flatnonzero(~above)
        pending += [(rows.take(half), columns.take(half, axis=1)) for half in halves]


def _smooth_box(
    cells: Cells, queries: Floats, bandwidth: float, box: tuple[Ints, Floats, Floats]
) -> Floats:
    """Leave out the cells that have no weight in a box, and interpolate in it where that pays."""
    rows, middle, radii = box
    queries, d = queries.take(rows, axis=0), len(middle)
    # No query's reach exceeds that of the middle by more than its distance from there.
    widest = LocalFits(cells, middle[None]).least_bandwidths[0] + np.linalg.norm(radii) / 2
    gaps = np.abs(cells.columns[:, : len(cells.counts)] - middle[:, None]) - radii[:, None]
    farthest = max(widest, bandwidth, NARROWEST) * np.sqrt(-2 * kernels.LEAST_EXPONENT)
    near = Cells(cells.moments[np.linalg.norm(np.maximum(gaps, 0), axis=0) <= farthest])
    is_smooth = max(widest, 2 * radii.max() / _BOX_WIDTHS) <= bandwidth
    if not is_smooth or 1.5 * len(_NODES) ** d > min(len(rows), len(near.counts)):
        return LocalFits(near, queries, None, cells.enough).at(bandwidth)
    # Interpolated moments are those of slightly other weights, so a plane is still reproduced.
    grid = middle + radii * _NODES[np.indices((len(_NODES),) * d).reshape(d, -1)[::-1].T]
    blocks = LocalFits(near, grid, None, cells.enough).moments(bandwidth)
    at_nodes = np.concatenate([sums for _, sums in blocks])
    inside, size = (queries - middle) / np.where(radii > 0, radii, 1), _BLOCK_WEIGHTS // len(grid)
    weights, heights = np.empty((size, len(grid))), []
    for first in range(0, len(rows), size):
        block = queries[first : first + size]
        kernels.interpolation_weights(inside[first : first + size], _NODES, weights)
        heights.append(_heights(block, _sums(weights[: len(block)], at_nodes)))
    return np.concatenate(heights)
