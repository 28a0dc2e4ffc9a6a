"""The distribution of the bias-corrected R² over all permutations, approximated by its moments.

Its mean is 0 and its variance 2 / (n (n - 3)), both exactly. Its skewness is exact up to 500 rows,
and beyond that comes from 500 that stand for the rest. A shifted gamma has those three moments.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc, ndtr

from pydimred.core.types import Floats, Ints
from pydimred.distance.sample import Sample, u_centred
from pydimred.distance.sums import DistanceSums

FEWEST_ROWS = 20
_SKEWNESS_ROWS = 500
# No large-sample limit is more skewed than a squared normal variable. Well beyond that, a few rows
# decide the statistic and no smooth curve describes it.
_LIMITING_SKEWNESS = math.sqrt(8)
_MOST_SKEWNESS = 3.5
# The ways for three pairs to share rows: how many ways, how many rows, and the sum of the product
# of their U-centred distances, as multiples of the sum of cubes and of the trace of the cube.
_PATTERNS = (
    (4, 2, (1, 0)),
    (24, 3, (-1, 0)),
    (8, 3, (0, 1)),
    (14, 4, (2, 0)),
    (24, 4, (1, -1)),
    (12, 5, (-4, 2)),
    (1, 6, (16, -8)),
)


class Approximation(NamedTuple):
    """An approximate p-value, and whether the data are of a kind for which it holds."""

    p_value: float
    is_reliable: bool


def approximate(x: Sample, y: Sample, sums: DistanceSums) -> Approximation:
    """The chance that a permutation gives at least the observed dependence."""
    n, dependence = len(x), sums.dependence(unbiased=True)
    if not (dependence.x_variance and dependence.y_variance):
        # U-centring also leaves nothing of a sample that is constant but for one row.
        return Approximation(1.0, is_reliable=not sums.dependence().covariance)
    standardized = dependence.correlation * math.sqrt(n * (n - 3) / 2)
    skewness = permutation_skewness(x, y, sums)
    if skewness < 1e-3:
        return Approximation(float(ndtr(-standardized)), is_reliable=True)
    is_reliable = skewness <= _MOST_SKEWNESS
    shape = 4 / (skewness if is_reliable else _LIMITING_SKEWNESS) ** 2
    p_value = gammaincc(shape, max(shape + standardized * math.sqrt(shape), 0.0))
    return Approximation(float(p_value), is_reliable)


def permutation_skewness(x: Sample, y: Sample, sums: DistanceSums) -> float:
    """The skewness of the unbiased statistic when the rows of one sample are permuted."""
    n, of_x, of_y = len(x), _cubes(x, sums.x_rows), _cubes(y, sums.y_rows)
    third_moment = sum(
        ways * float(of_x @ terms) * float(of_y @ terms) / math.perm(n, rows)
        for ways, rows, terms in _PATTERNS
    )
    return third_moment / (2 / (n * (n - 3))) ** 1.5


def _cubes(sample: Sample, row_sums: Floats) -> Floats:
    """The sum of cubes and the trace of the cube of the U-centred distances, scaled to norm 1."""
    n, (rows, weights) = len(sample), _representatives(sample, row_sums)
    centred = u_centred(sample.take(rows).distance_matrix(), row_sums[rows], row_sums.sum(), n)
    weighted = centred * np.sqrt(np.outer(weights, weights))
    cubes = np.array([np.vdot(weighted**2, centred), np.vdot(weighted @ weighted, weighted)])
    return cubes / (np.linalg.norm(weighted) ** 3 or 1.0)


def _representatives(sample: Sample, row_sums: Floats) -> tuple[Ints, Floats]:
    """Some rows, and how many each stands for. The most remote stand only for themselves."""
    n, count = len(sample), min(len(sample), _SKEWNESS_ROWS)
    steps = np.arange(count + 1)
    edges = steps + np.rint((n - count) * (steps / count) ** 5)
    middles = ((edges[:-1] + edges[1:]) // 2).astype(int)
    return np.lexsort((sample.values[:, 0], -row_sums))[middles], np.diff(edges)
