"""The objective in O(n), from binned projections.

A length in d dimensions is a constant times its mean absolute projection, so V² is a mean of
one-dimensional terms. If B = -FF', each is 2 / n² times the integral over s of the squared length
of the sum of the F_k whose projection is below s. A histogram and a running sum give that.
"""

import math

import numpy as np

from pydimred.compute.compiled import aligned_zeros, inlined, lean_kernel
from pydimred.compute.lanes import filled, load, store, total, width
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.dcov.features import Features
from pydimred.dcov.solvers import Evaluation
from pydimred.linalg.subspace import orthonormalize

_ANGLES = 12
_FRAMES = 12
_BLOCK_ROWS = 2**15


class ProjectionObjective:
    """An approximation to `PairObjective`. Its grid smooths it, so it ignores `smoothing`."""

    def __init__(self, scores: Floats, features: Features, d: int, n_threads: int) -> None:
        n, r = scores.shape
        self._scores, self._features, self._n_threads = scores, features, n_threads
        lengths = np.sqrt(np.einsum("ij,ij->i", scores, scores))
        # Outliers can leave the other scores far closer together than their unit variance says.
        if features.weights is None:
            median = np.median(lengths)
        else:
            median = np.quantile(lengths, 0.5, method="inverted_cdf", weights=features.weights)
        spread = 2.0 ** round(math.log2(max(float(median) / math.sqrt(r), 1e-3)))
        self._widths = cell_widths(float(lengths.max()) / spread)
        self._directions = _directions(d) / spread
        mean_projection = math.exp(math.lgamma(d / 2) - math.lgamma((d + 1) / 2)) / math.pi**0.5
        self._weight = 2 * spread / (n**2 * mean_projection * self._directions.shape[1])
        self._blocks = [slice(first, first + _BLOCK_ROWS) for first in range(0, n, _BLOCK_ROWS)]
        self._last: tuple[Floats, Evaluation] | None = None

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate, always in double precision."""
        if self._last is None or not np.array_equal(self._last[0], basis):
            self._last = basis.copy(), self._evaluate(basis)
        return self._last[1]

    def _evaluate(self, basis: Floats) -> Evaluation:
        (table, levels, weights), directions = self._features, self._directions
        shape = directions.shape[1] * len(self._widths), table.shape[1]

        def bin_block(rows: slice) -> tuple[Floats, Floats]:
            points, block_grids = self._scores[rows] @ basis, aligned_zeros(*shape)
            own = None if weights is None else weights[rows]
            bin_rows(points @ directions, table, levels[rows], own, block_grids)
            return points, block_grids

        points, grids = [], aligned_zeros(*shape)
        for block_points, block_grids in map_in_order(bin_block, self._blocks, self._n_threads):
            points.append(block_points)
            grids += block_grids
        value = self._weight * accumulate(grids, self._widths)

        def block_gradient(index: int) -> Floats:
            rows, slopes = self._blocks[index], points[index] @ directions
            read_slopes(slopes, table, levels[rows], grids)
            pulls = slopes @ directions.T
            return self._scores[rows].T @ (
                pulls if weights is None else pulls * weights[rows, None]
            )

        gradient = sum(map_in_order(block_gradient, range(len(points)), self._n_threads))
        return Evaluation(value, value, -2 * self._weight * np.asarray(gradient))


def _directions(d: int) -> Floats:
    """Unit columns that favour no part of d-dimensional space."""
    if d == 1:
        return np.ones((1, 1))
    if d == 2:
        angles = np.pi * np.arange(_ANGLES) / _ANGLES
        return np.array([np.cos(angles), np.sin(angles)])
    draws = np.random.default_rng(0).normal(size=(_FRAMES, d, d))
    return np.hstack([orthonormalize(draw) for draw in draws])


# `grids` holds one grid after another, a row of features to each node. Cells are finest within 1 of
# zero and twice as wide in each octave beyond, so that outliers do not coarsen the rest.
CELLS_PER_OCTAVE = 128
_BITS_OF_ONE = 1023 << 52


def cell_widths(reach: float) -> Floats:
    """The width of the cell to the right of each node, on a grid that covers -reach to reach."""
    octaves = np.arange(int(CELLS_PER_OCTAVE * math.log2(reach + 1)) + 3) // CELLS_PER_OCTAVE
    half = 2.0**octaves / CELLS_PER_OCTAVE
    return np.concatenate([half[::-1], half])


@inlined
def _position(value: float, n_nodes: int) -> float:
    """Where on its grid a value lies. A float's bits grow linearly within each octave."""
    bits = np.float64(abs(value) + 1.0).view(np.int64) - _BITS_OF_ONE
    cells = min(bits * (CELLS_PER_OCTAVE / 2.0**52), n_nodes // 2 - 2)
    return n_nodes // 2 + math.copysign(cells, value)


@lean_kernel
def bin_rows(
    projections: Floats, table: Floats, levels: Ints, weights: Floats | None, grids: Floats
) -> None:
    """Share each row's features between the two nodes about each of its projections."""
    n_nodes = len(grids) // projections.shape[1]
    for k in range(len(projections)):
        for m in range(projections.shape[1]):
            position = _position(projections[k, m], n_nodes)
            node, share = m * n_nodes + int(position), position - int(position)
            rest = 1.0 - share
            if weights is not None:
                share, rest = share * weights[k], rest * weights[k]
            for j in range(0, table.shape[1], width(table)):
                features = load(table, levels[k], j)
                store(grids, node, j, load(grids, node, j) + rest * features)
                store(grids, node + 1, j, load(grids, node + 1, j) + share * features)


@lean_kernel
def accumulate(grids: Floats, widths: Floats) -> float:
    """Turn each grid into running sums, and integrate their squared length."""
    integral = filled(grids, 0.0)
    for first in range(0, len(grids), len(widths)):
        for j in range(0, grids.shape[1], width(grids)):
            running = filled(grids, 0.0)
            for cell in range(len(widths)):
                running += load(grids, first + cell, j)
                store(grids, first + cell, j, running)
                integral += widths[cell] * running * running
    return total(integral)


@lean_kernel
def read_slopes(projections: Floats, table: Floats, levels: Ints, grids: Floats) -> None:
    """Replace each projection by the product of its row's features and its cell's running sum."""
    n_nodes = len(grids) // projections.shape[1]
    for k in range(len(projections)):
        for m in range(projections.shape[1]):
            node = m * n_nodes + int(_position(projections[k, m], n_nodes))
            products = filled(table, 0.0)
            for j in range(0, table.shape[1], width(table)):
                products += load(table, levels[k], j) * load(grids, node, j)
            projections[k, m] = total(products)
