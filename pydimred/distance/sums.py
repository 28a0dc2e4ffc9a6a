"""The few sums of two samples' distances from which every statistic follows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pydimred.compute.compiled import padded_columns, padded_zeros
from pydimred.compute.progress import progress
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats
from pydimred.distance.pair_kernels import CLASSES, EUCLIDEAN, TILE, sum_pairs
from pydimred.distance.sample import Sample, padded_weights, weighted
from pydimred.distance.sorting import sorted_row_sums, sorted_squares, sorted_sums

# A variance below this share of the mean squared distance is rounding.
_ROUNDING = 1e-13
_MANY_COLUMNS = 5
# Rows are met this many at a time, so that they stay in the CPU's nearest caches.
_STRIP = 512


class Dependence(NamedTuple):
    """The squared distance covariance of x and y, and their squared distance variances."""

    covariance: float
    x_variance: float
    y_variance: float

    @property
    def correlation(self) -> float:
        """The squared distance correlation, which is zero if either variance is."""
        scale = math.sqrt(self.x_variance * self.y_variance)
        return min(max(self.covariance / scale, -1.0), 1.0) if scale > 0 else 0.0


@dataclass(frozen=True)
class DistanceSums:
    """With a and b the distances of x and y: the sums of ab, aa and bb, and the row sums.

    They are those of the data in which each row is repeated by its weight.
    """

    products: float
    x_squares: float
    y_squares: float
    x_rows: Floats
    y_rows: Floats
    weights: Floats | None

    def dependence(self, unbiased: bool = False) -> Dependence:
        """The V-statistics of Székely, Rizzo and Bakirov, or Székely and Rizzo's U-statistics."""
        a, b = self.x_rows, self.y_rows
        n = len(a) if self.weights is None else float(self.weights.sum())
        wa, wb = weighted(a, self.weights), weighted(b, self.weights)
        x_whole, y_whole = float(wa.sum()), float(wb.sum())

        def centred_mean(products: float, by_row: Floats, whole: float) -> float:
            rows = float(by_row.sum())
            if unbiased:
                return (products - 2 * rows / (n - 2) + whole / ((n - 1) * (n - 2))) / (n * (n - 3))
            return (products - 2 * rows / n + whole / n**2) / n**2

        x_variance = centred_mean(self.x_squares, wa * a, x_whole**2)
        y_variance = centred_mean(self.y_squares, wb * b, y_whole**2)
        x_variance *= x_variance > _ROUNDING * self.x_squares / n**2
        y_variance *= y_variance > _ROUNDING * self.y_squares / n**2
        covariance = centred_mean(self.products, wa * b, x_whole * y_whole)
        return Dependence(covariance if unbiased else max(covariance, 0.0), x_variance, y_variance)


def distance_sums(x: Sample, y: Sample, n_threads: int = 1, verbose: bool = False) -> DistanceSums:
    """Sum by sorting where that is possible, and otherwise pair by pair in O(n) memory."""
    if x.is_sortable and y.is_sortable:
        products, a, b = sorted_sums(x, y)
        return DistanceSums(products, sorted_squares(x, a), sorted_squares(y, b), a, b, y.weights)
    return pair_sums(x, y, n_threads, verbose)


def pair_sums(
    x: Sample, y: Sample, n_threads: int, verbose: bool = False, first: int = 0
) -> DistanceSums:
    """Sum over the pairs that have a row at `first` or later."""
    samples = *_for_kernel(x), *_for_kernel(y)
    weights, n_columns = padded_weights(y.weights), x.n_columns + y.n_columns

    def sum_block(rows: tuple[int, int]) -> tuple[tuple[float, float, float], Floats]:
        row_sums = padded_zeros(2, rows[1])
        tiles = padded_zeros(2 * TILE, _STRIP).reshape(2, TILE, -1)
        return sum_pairs(*samples, weights, *rows, row_sums, *tiles), row_sums[:, : rows[1]]

    blocks = triangle_blocks(len(x), n_columns, first)
    totals, rows = np.zeros(3), np.zeros((2, len(x)))
    with progress(verbose, "Pairs of rows", len(blocks)) as tick:
        for block_totals, row_sums in map_in_order(sum_block, blocks, n_threads):
            totals += block_totals
            rows[:, : row_sums.shape[1]] += row_sums
            # These can be as long as the data, and would last through the next block.
            del row_sums
            tick()
    products, x_squares, y_squares = (2 * totals).tolist()
    return DistanceSums(products, x_squares, y_squares, rows[0], rows[1], y.weights)


def _for_kernel(sample: Sample) -> tuple[Floats, Floats | None, int, float | None]:
    values, halves = sample.values, None
    if sample.metric == EUCLIDEAN and sample.n_columns >= _MANY_COLUMNS:
        halves = padded_columns(np.einsum("ij,ij->i", values, values)[:, None] / 2)
    return sample.columns(), halves, sample.metric, sample.power


def row_sums(sample: Sample, n_threads: int = 1) -> Floats:
    """Each row's total distance to the others."""
    if sample.is_sortable:
        return sorted_row_sums(sample)
    one_class = Sample(np.zeros((len(sample), 1)), metric=CLASSES, weights=sample.weights)
    return distance_sums(sample, one_class, n_threads).x_rows


# Fewer pairs than this would not repay handing them to a thread; more would delay Ctrl-C.
_FEWEST_PAIRS = 2**20
_MOST_WORK = 2**26
_USUAL_TASKS = 32


@lru_cache(maxsize=64)
def triangle_blocks(n: int, n_columns: int, first: int = 0) -> tuple[tuple[int, int], ...]:
    """Ranges of rows k from `first` on, each with about as many pairs l < k.

    They do not depend on the number of threads, so sums over them do not either.
    """
    pairs = (n**2 - first**2) // 2
    count = max(min(pairs // _FEWEST_PAIRS, _USUAL_TASKS), pairs * n_columns // _MOST_WORK, 1)
    count += count % 2 if count > 1 else 0
    edges = np.unique(np.rint(np.sqrt(np.linspace(first**2, n**2, count + 1))).astype(int))
    return tuple(pairwise(edges.tolist()))
