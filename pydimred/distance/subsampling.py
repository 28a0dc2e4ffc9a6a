"""Distance covariance in O(n), from the pairs within random blocks of rows."""

import numpy as np

from pydimred.core.threads import map_in_order
from pydimred.core.types import Floats, Ints
from pydimred.distance.sample import Sample
from pydimred.distance.sums import Dependence, distance_sums

_BLOCK_ROWS = 1000


def random_blocks(n: int, size: int) -> list[Ints]:
    """A fixed shuffle of the rows, in blocks of `size` to twice that many, or else in one."""
    return np.array_split(np.random.default_rng(0).permutation(n), max(n // size, 1))


def estimate_dependence(x: Sample, y: Sample, n_threads: int) -> Dependence:
    """Estimate the V-statistics of all n rows.

    Every row is used, so the error is of order 1 / sqrt(1000 n), far below the sampling error.
    """
    n = len(x)

    def measure(rows: Ints) -> Floats:
        sums = distance_sums(x.take(rows), y.take(rows))
        a, b = (side.sum() / (len(rows) * (len(rows) - 1)) for side in (sums.x_rows, sums.y_rows))
        # A V-statistic exceeds the U-statistic by the product of the mean distances over n.
        return np.array(sums.dependence(unbiased=True)) + np.array([a * b, a * a, b * b]) / n

    blocks = random_blocks(n, _BLOCK_ROWS)
    estimates = np.mean(list(map_in_order(measure, blocks, n_threads)), axis=0)
    return Dependence(*np.maximum(estimates, 0.0).tolist())
