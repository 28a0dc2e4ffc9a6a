"""The distribution of V² over all permutations, approximated by a shifted gamma.

Write a distance as its U-centred part A_kl, plus effects of the rows k and l, plus a constant. Less
its mean over permutations, n²V² is then sum(A * B) + sum(u * v), where u and v are the two samples'
scaled row effects. Its variance is exact. So is its third moment up to 500 rows, and beyond that it
comes from 500 that stand for the rest, among them the most remote.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtr

from pydimred.compute.types import Floats, Ints
from pydimred.distance.sample import Sample, u_centred
from pydimred.distance.sums import DistanceSums

FEWEST_ROWS = 20
_SKEWNESS_ROWS = 500
# No large-sample limit is more skewed than a squared normal variable. Well beyond that, a few rows
# decide the statistic and no smooth curve describes it.
_LIMITING_SKEWNESS = math.sqrt(8)
_MOST_SKEWNESS = 3.5
# The ways for three terms of the sums to share rows: how many ways, how many rows, and the total of
# their product as a combination of sum(A³), trace(A³), sum(A² u), u'Au and sum(u³).
_PATTERNS = (
    (4, 2, (1, 0, 0, 0, 0)),
    (24, 3, (-1, 0, 0, 0, 0)),
    (8, 3, (0, 1, 0, 0, 0)),
    (14, 4, (2, 0, 0, 0, 0)),
    (24, 4, (1, -1, 0, 0, 0)),
    (12, 5, (-4, 2, 0, 0, 0)),
    (1, 6, (16, -8, 0, 0, 0)),
    (12, 2, (0, 0, 1, 0, 0)),
    (6, 3, (0, 0, -2, 0, 0)),
    (36, 3, (0, 0, -1, 0, 0)),
    (12, 4, (0, 0, 3, 0, 0)),
    (12, 4, (0, 0, 2, 0, 0)),
    (3, 5, (0, 0, -8, 0, 0)),
    (6, 2, (0, 0, 0, 1, 0)),
    (12, 3, (0, 0, 0, -1, 0)),
    (3, 4, (0, 0, 0, 2, 0)),
    (1, 1, (0, 0, 0, 0, 1)),
    (3, 2, (0, 0, 0, 0, -1)),
    (1, 3, (0, 0, 0, 0, 2)),
)


class Approximation(NamedTuple):
    """An approximate p-value, and whether the data are of a kind for which it holds."""

    p_value: float
    is_reliable: bool


def approximate(x: Sample, y: Sample, sums: DistanceSums) -> Approximation:
    """The chance that a permutation gives at least the observed V²."""
    standardized, skewness = permutation_moments(x, y, sums)
    if math.isnan(standardized):
        return Approximation(1.0, is_reliable=True)
    is_reliable = abs(skewness) <= _MOST_SKEWNESS
    if is_reliable and skewness < 1e-3:
        return Approximation(float(ndtr(-standardized)), is_reliable)
    shape = 4 / (skewness if is_reliable else _LIMITING_SKEWNESS) ** 2
    p_value = gammaincc(shape, max(shape + standardized * math.sqrt(shape), 0.0))
    return Approximation(float(p_value), is_reliable)


def permutation_moments(x: Sample, y: Sample, sums: DistanceSums) -> tuple[float, float]:
    """V² standardised over all permutations, and its skewness. Both are NaN if it never changes."""
    n, counts = x.size, x.counts()
    pairs = n * (n - 3)
    product, x_norm, y_norm = (pairs * value for value in sums.dependence(unbiased=True))
    u, v = (
        (rows - counts @ rows / n) * 2 / math.sqrt(n * (n - 2))
        for rows in (sums.x_rows, sums.y_rows)
    )
    variance = 2 * x_norm * y_norm / pairs + float(counts @ u**2) * float(counts @ v**2) / (n - 1)
    if variance <= 1e-26 * sums.x_squares * sums.y_squares / n**2:
        return math.nan, math.nan
    of_x, of_y = _cubes(x, sums.x_rows, u, x_norm), _cubes(y, sums.y_rows, v, y_norm)
    third_moment = sum(
        ways * float(of_x @ terms) * float(of_y @ terms) / math.prod(n - k for k in range(rows))
        for ways, rows, terms in _PATTERNS
    )
    return (product + float(counts * u @ v)) / math.sqrt(variance), third_moment / variance**1.5


def _cubes(sample: Sample, row_sums: Floats, effects: Floats, squared_norm: float) -> Floats:
    """The five sums of `_PATTERNS`, given the exact sum of A²."""
    (rows, weights), counts = _representatives(sample, row_sums), sample.counts()
    distances = sample.distances_between(rows, rows)
    A = u_centred(distances, row_sums[rows], float(counts @ row_sums), sample.size)
    A *= math.sqrt(squared_norm / (weights @ A**2 @ weights or 1.0))
    weighted, u = A * weights, effects[rows] * weights
    trace = np.vdot(weighted @ weighted, weighted.T)
    cubes = weights @ A**3 @ weights
    return np.array([cubes, trace, weights @ A**2 @ u, u @ A @ u, counts @ effects**3])


def _representatives(sample: Sample, row_sums: Floats) -> tuple[Ints, Floats]:
    """Some rows, and how many each stands for. The most remote stand only for themselves."""
    n, count = int(sample.size), min(int(sample.size), _SKEWNESS_ROWS)
    steps = np.arange(count + 1)
    edges = steps + np.rint((n - count) * (steps / count) ** 5)
    order = np.lexsort((sample.values[:, 0], -row_sums))
    middles = np.searchsorted(sample.counts(order).cumsum(), (edges[:-1] + edges[1:]) // 2 + 0.5)
    return order[middles], np.diff(edges)
