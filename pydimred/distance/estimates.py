"""Distance covariance in O(n), from the pairs within random blocks of rows."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.compute.compiled import aligned_zeros, kernel
from pydimred.compute.lanes import filled, load, sqrt, store, width
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.distance.pair_kernels import raised
from pydimred.distance.sample import Sample, kernel_power, u_centred
from pydimred.distance.sorting import sorted_row_sums
from pydimred.distance.sums import Dependence, DistanceSums, distance_sums, pair_sums

_BLOCK_ROWS = 1000
_REMOTE_ROWS = 150
_SCREENING_ROWS = 250
_BLOCK_COLUMNS = 1024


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


def column_correlations(
    columns: Floats, given: Floats, response: Sample, exponent: float, n_threads: int
) -> Floats:
    """The bias-corrected R² of the response with each standardised column joined to `given`.

    `given` may have no columns. Only pairs within blocks of up to 500 rows count, which is precise
    enough to rank columns and keeps the time linear in n. It needs at least 4 rows.
    """
    n, p = columns.shape
    sums, response_sum = np.zeros((2, p)), 0.0
    for rows in random_blocks(n, _SCREENING_ROWS):
        distances = response.take(rows).distance_matrix()
        centred = u_centred(distances, distances.sum(axis=0), distances.sum(), len(rows))
        response_sum += float(np.vdot(centred, centred))
        squares = cdist(given[rows], given[rows], "sqeuclidean")
        block = partial(_sums, columns[rows], squares, centred, kernel_power(exponent))
        sums += np.hstack(list(map_in_order(block, range(0, p, _BLOCK_COLUMNS), n_threads)))
    scale = np.sqrt(np.maximum(sums[1], 0) * response_sum)
    return np.divide(sums[0], scale, out=np.zeros(p), where=scale > 1e-6 * response_sum)


def _sums(
    columns: Floats, squares: Floats, centred: Floats, power: float | None, first: int
) -> Floats:
    """For a strip of columns, the U-centred inner products with the response and with itself."""
    strip = columns[:, first : first + _BLOCK_COLUMNS]
    n, p = strip.shape
    padded, sums = aligned_zeros(n, p), aligned_zeros(4, p)
    padded[:, :p] = strip
    _sum_columns(padded, squares, centred, power, sums)
    products, own, row_squares, whole = sums[:, :p]
    return np.array([products, own - 2 * row_squares / (n - 2) + whole**2 / ((n - 1) * (n - 2))])


@kernel
def _sum_columns(
    columns: Floats, squares: Floats, centred: Floats, power: float | None, sums: Floats
) -> None:
    """With a the distances: the sums of a * centred, of a², of a's row sums squared, and of a."""
    for j in range(0, columns.shape[1], width(columns)):
        products = own = row_squares = whole = filled(columns, 0.0)
        for k in range(len(columns)):
            row = filled(columns, 0.0)
            for l in range(len(columns)):
                difference = load(columns, k, j) - load(columns, l, j)
                joint = difference * difference + squares[k, l]
                a = sqrt(joint) if power is None else raised(joint, power)
                products, own, row = products + a * centred[k, l], own + a * a, row + a
            row_squares, whole = row_squares + row * row, whole + row
        store(sums, 0, j, products)
        store(sums, 1, j, own)
        store(sums, 2, j, row_squares)
        store(sums, 3, j, whole)
