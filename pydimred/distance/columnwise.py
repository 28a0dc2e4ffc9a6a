"""The distance correlation of a response with each of many columns."""

from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.compute.compiled import aligned_zeros, kernel
from pydimred.compute.lanes import filled, load, sqrt, store, width
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats
from pydimred.distance.pair_kernels import raised
from pydimred.distance.sample import Sample, kernel_power, u_centred
from pydimred.distance.subsampling import random_blocks

_BLOCK_ROWS = 250
_BLOCK_COLUMNS = 1024


def column_correlations(
    columns: Floats, given: Floats, response: Sample, exponent: float, n_threads: int
) -> Floats:
    """The bias-corrected R² of the response with each standardised column joined to `given`.

    `given` may have no columns. Only pairs within blocks of up to 500 rows count, which is precise
    enough to rank columns and keeps the time linear in n. It needs at least 4 rows.
    """
    n, p = columns.shape
    sums, response_sum = np.zeros((2, p)), 0.0
    for rows in random_blocks(n, _BLOCK_ROWS):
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
