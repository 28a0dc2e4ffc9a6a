"""An order of the rows that depends on what they hold, and not on where they stand."""

from itertools import chain

import numpy as np

from pydimred.core.types import Floats, Ints


def content_order(*matrices: Floats) -> Ints:
    """The order that sorts the rows by the first column, ties by the next, and so on.

    Random draws that are dealt out in this order give the same answer for shuffled data.
    """
    n = len(matrices[0])
    rank = np.zeros(n, dtype=np.int64)
    for column in chain.from_iterable(matrix.T for matrix in matrices):
        within = np.unique(column, return_inverse=True)[1]
        rank = np.unique(rank * n + within, return_inverse=True)[1] if rank.any() else within
        if rank.max() == n - 1:
            break
    return np.argsort(rank, kind="stable")


def spread_evenly(rows: Ints, most: int) -> Ints:
    count = min(len(rows), most)
    return rows[(2 * np.arange(count) + 1) * len(rows) // (2 * count)]
