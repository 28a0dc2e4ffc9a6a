"""Distance covariance in O(n), from some of the pairs."""

import numpy as np

from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.distance.sample import Sample
from pydimred.distance.sorting import sorted_row_sums
from pydimred.distance.sums import Dependence, DistanceSums, distance_sums, pair_sums

_BLOCK_ROWS = 1000
_REMOTE_ROWS = 150


def random_blocks(n: int, size: int) -> list[Ints]:
    """A fixed shuffle of the rows, in blocks of `size` to twice that many, or else in one."""
    return np.array_split(np.random.default_rng(0).permutation(n), max(n // size, 1))


def estimate_dependence(x: Sample, y: Sample, n_threads: int) -> Dependence:
    """Estimate the V-statistics of thousands of rows, with an error in R² near 1 / sqrt(1000 n).

    A few remote rows can decide them, so all their pairs count. Among the other rows, the pairs
    within random blocks stand for the rest.
    """
    n = len(x)
    is_remote = np.isin(np.arange(n), [_most_remote(x), _most_remote(y)])
    order, n_bulk = np.argsort(is_remote, kind="stable"), n - int(is_remote.sum())
    x, y = x.take(order), y.take(order)
    remote = pair_sums(x, y, n_threads, first=n_bulk)
    totals, rows, excess = _totals(remote), np.array([remote.x_rows, remote.y_rows]), np.zeros(3)
    blocks = random_blocks(n_bulk, _BLOCK_ROWS)
    results = map_in_order(lambda one: distance_sums(x.take(one), y.take(one)), blocks, n_threads)
    for block, sums in zip(blocks, results, strict=True):
        # How many pairs, and how many triples, each one in the block stands for.
        pair = (n_bulk - 1) / (len(block) - 1)
        triple = pair * (n_bulk - 2) / (len(block) - 2)
        own = np.array([sums.x_rows, sums.y_rows])
        totals += pair * _totals(sums)
        rows[:, block] += pair * own
        # Multiplying two estimated row sums would count the pairs that they share too often.
        excess += (pair**2 - triple) * _products(own) + (triple - pair) * _totals(sums)
    whole = _products(rows.sum(axis=1, keepdims=True))
    estimates = (totals - 2 * (_products(rows) - excess) / n + whole / n**2) / n**2
    return Dependence(*np.maximum(estimates, 0.0).tolist())


def _most_remote(sample: Sample) -> Ints:
    values = sample.values
    reach = sorted_row_sums(sample) if sample.is_classes else np.einsum("ij,ij->i", values, values)
    return np.argpartition(-reach, _REMOTE_ROWS)[:_REMOTE_ROWS]


def _totals(sums: DistanceSums) -> Floats:
    return np.array([sums.products, sums.x_squares, sums.y_squares])


def _products(rows: Floats) -> Floats:
    a, b = rows
    return np.array([a @ b, a @ a, b @ b])
