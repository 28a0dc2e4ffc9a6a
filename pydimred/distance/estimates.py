"""Distance covariance in O(n), from the pairs within random blocks of rows."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.compute.compiled import aligned_rows, aligned_zeros, kernel
from pydimred.compute.lanes import filled, load, sqrt, store, width
from pydimred.compute.progress import progress
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats, Ints
from pydimred.distance.pair_kernels import EUCLIDEAN, SQUARED, raised
from pydimred.distance.sample import Sample, kernel_power, u_centred, weighted
from pydimred.distance.sums import Dependence, DistanceSums, distance_sums, pair_sums, row_sums
from pydimred.inputs.response import as_observations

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
    x, y, n_bulk = _remote_last(x, y)
    weights, size = y.weights, y.size
    # Each block of these pairs holds sums for all the rows, so more threads would cost memory.
    remote = pair_sums(x, y, min(n_threads, 2), first=n_bulk)
    totals, rows, excess = _totals(remote), np.array([remote.x_rows, remote.y_rows]), np.zeros(3)
    blocks = random_blocks(n_bulk, _BLOCK_ROWS)
    results = map_in_order(lambda one: distance_sums(x.take(one), y.take(one)), blocks, n_threads)
    with progress(False, "Blocks of rows", len(blocks)) as tick:
        for block, sums in zip(blocks, results, strict=True):
            # How many pairs, and how many triples, each one in the block stands for.
            pair = (n_bulk - 1) / (len(block) - 1)
            triple = pair * (n_bulk - 2) / (len(block) - 2)
            own = np.array([sums.x_rows, sums.y_rows])
            totals += pair * _totals(sums)
            rows[:, block] += pair * own
            # Multiplying two estimated row sums would count the pairs that they share too often.
            counts = y.counts(block)
            shared = _totals(sums) * (counts @ counts) / counts.sum()
            excess += (pair**2 - triple) * _products(own, counts) + (triple - pair) * shared
            tick()
    whole = _products(weighted(rows, weights).sum(axis=1, keepdims=True), None)
    estimates = totals - 2 * (_products(rows, weights) - excess) / size + whole / size**2
    return Dependence(*np.maximum(estimates / size**2, 0.0).tolist())


def _remote_last(x: Sample, y: Sample) -> tuple[Sample, Sample, int]:
    """The samples with their most remote rows at the end, and the number of the others."""
    is_remote = np.isin(np.arange(len(x)), [_most_remote(x), _most_remote(y)])
    order = np.argsort(is_remote, kind="stable")
    return x.take(order), y.take(order), len(x) - int(is_remote.sum())


def _most_remote(sample: Sample) -> Ints:
    values = sample.values
    is_points = sample.metric in (EUCLIDEAN, SQUARED)
    reach = np.einsum("ij,ij->i", values, values) if is_points else row_sums(sample)
    return np.argpartition(-weighted(reach, sample.weights), _REMOTE_ROWS)[:_REMOTE_ROWS]


def _totals(sums: DistanceSums) -> Floats:
    return np.array([sums.products, sums.x_squares, sums.y_squares])


def _products(rows: Floats, weights: Floats | None) -> Floats:
    (a, b), (wa, wb) = rows, weighted(rows, weights)
    return np.array([wa @ b, wa @ a, wb @ b])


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
        # The correction for bias needs the weights to add up to several rows.
        counts = as_observations(response.counts(rows))
        distances = response.distances_between(rows, rows)
        totals = distances @ counts
        centred = u_centred(distances, totals, float(totals @ counts), counts.sum())
        centred *= np.outer(counts, counts)
        response_sum += float(np.vdot(centred, distances))
        squares = cdist(given[rows], given[rows], "sqeuclidean")
        block = partial(_sums, columns[rows], squares, centred, counts, kernel_power(exponent))
        sums += np.hstack(list(map_in_order(block, range(0, p, _BLOCK_COLUMNS), n_threads)))
    scale = np.sqrt(np.maximum(sums[1] * response_sum, 0))
    return np.divide(sums[0], scale, out=np.zeros(p), where=scale > 1e-6 * response_sum)


def _sums(
    columns: Floats,
    squares: Floats,
    centred: Floats,
    counts: Floats,
    power: float | None,
    first: int,
) -> Floats:
    """For a strip of columns, the U-centred inner products with the response and with itself."""
    strip = columns[:, first : first + _BLOCK_COLUMNS]
    n, p = counts.sum(), strip.shape[1]
    sums = aligned_zeros(4, p)
    _sum_columns(aligned_rows(strip), squares, centred, counts, power, sums)
    products, own, row_squares, whole = sums[:, :p]
    return np.array([products, own - 2 * row_squares / (n - 2) + whole**2 / ((n - 1) * (n - 2))])


@kernel
def _sum_columns(
    columns: Floats,
    squares: Floats,
    centred: Floats,
    counts: Floats,
    power: float | None,
    sums: Floats,
) -> None:
    """With a the distances: the sums of a * centred, of a², of a's row sums squared, and of a."""
    for j in range(0, columns.shape[1], width(columns)):
        products = own = row_squares = whole = filled(columns, 0.0)
        for k in range(len(columns)):
            row = row_own = filled(columns, 0.0)
            for l in range(len(columns)):
                difference = load(columns, k, j) - load(columns, l, j)
                joint = difference * difference + squares[k, l]
                a = sqrt(joint) if power is None else raised(joint, power)
                products, counted = products + a * centred[k, l], a * counts[l]
                row, row_own = row + counted, row_own + counted * a
            own, whole = own + counts[k] * row_own, whole + counts[k] * row
            row_squares += counts[k] * row * row
        store(sums, 0, j, products)
        store(sums, 1, j, own)
        store(sums, 2, j, row_squares)
        store(sums, 3, j, whole)
