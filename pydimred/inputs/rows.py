"""Rows by what they hold: an order that ignores where they stand, and which are copies."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.design import Design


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


def spread_evenly(rows: NDArray[Any], most: int) -> NDArray[Any]:
    """At most so many of the entries, at even steps."""
    count = min(len(rows), most)
    return rows[(2 * np.arange(count) + 1) * len(rows) // (2 * count)]


_FEWEST_ORIGINALS = 20


def original_rows(design: Design, targets: Floats) -> Ints | None:
    """A label that the copies of each row share, or None if no row is known to be a copy.

    Equal rows count as copies unless chance explains them. It does when the predictors take few
    values: equal predictors then often have different targets, or are all indicators.
    """
    of_predictors = _fingerprints(design.values)
    n_patterns = len(np.unique(of_predictors))
    if n_patterns == len(design) or n_patterns < _FEWEST_ORIGINALS:
        return design.origin
    both = of_predictors + _fingerprints(targets) * np.uint64(0x9E3779B97F4A7C15)
    _, first, labels = np.unique(both, return_index=True, return_inverse=True)
    if n_patterns < 0.9 * len(first) or np.isin(design.values[first], (0, 1)).all():
        return design.origin
    return first[labels]


def _fingerprints(values: Floats) -> Ints:
    """A hash of each row, in integers because BLAS can round equal rows differently."""
    bits = np.add(values, 0.0).view(np.uint64)
    # Small whole numbers differ only in their top bits, which a product would push out.
    bits ^= bits >> np.uint64(32)
    return bits @ np.random.default_rng(0).integers(2**64, size=bits.shape[1], dtype=np.uint64)
