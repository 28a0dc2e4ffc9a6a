"""Gaussian kernel sums over all pairs of rows in O(n), by binning the index.

A Gaussian is the convolution of two narrower ones. So a kernel sum can spread each row over the
bins near it with Gaussian weights, and then collect from the bins with the same weights. With two
bins to a bandwidth, this gives every pair's kernel weight to within 2e-7 of the largest.
"""

import math

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.lane_math import exp
from pydimred.compute.lanes import filled, load, store
from pydimred.compute.types import Floats, Ints

LANES = 8
_REACH = 16
# Rows this many bandwidths apart share no bin.
_GAP = _REACH / 2 + 1
_LONGEST_GRID = 500


def close_gaps(position: Floats) -> Floats:
    """Shorten the empty stretches that no kernel crosses, so that outliers need no long grid."""
    if position.max() - position.min() <= _LONGEST_GRID:
        return position
    order = np.argsort(position)
    steps = np.minimum(np.diff(position[order], prepend=position[order[0]]), _GAP)
    closed = np.empty_like(position)
    closed[order] = np.cumsum(steps)
    return closed - closed.mean()


def spread(position: Floats) -> tuple[Ints, Floats]:
    """Each row's first bin and its weights on 16 bins, given its index in bandwidths."""
    first, weights = np.empty(len(position), np.intp), np.empty((len(position), _REACH))
    _spread(position, first, weights)
    return first, weights


@kernel
def _spread(position: Floats, first: Ints, weights: Floats) -> None:
    offsets, lowest = np.empty((1, _REACH)), position[0]
    for k in range(_REACH):
        offsets[0, k] = k + 1 - _REACH // 2
    for value in position:
        lowest = min(lowest, value)
    # Bins are tied to zero and not to the lowest row, so a change of sign only mirrors them.
    origin = math.floor(2 * lowest)
    for i in range(len(position)):
        whole = math.floor(2 * position[i])
        first[i] = whole - origin
        for k in range(0, _REACH, LANES):
            distance = load(offsets, 0, k) - (2 * position[i] - whole)
            store(weights, i, k, exp(-0.25 * distance * distance))


@kernel
def sum_neighbours(first: Ints, weights: Floats, values: Floats) -> None:
    """Replace row j by the sum over i of exp(-(u_i - u_j)^2 / 2) values[i], times sqrt(2 pi).

    The number of columns must be a multiple of `LANES`.
    """
    last = 0
    for bin_number in first:
        last = max(last, bin_number)
    size = (last + _REACH) * LANES
    memory = np.empty(size + LANES)
    # A bin that straddled two cache lines would be slow to add to.
    skip = -(np.intp(memory.ctypes.data) // 8) % LANES
    bins = memory[skip : skip + size].reshape(-1, LANES)
    for column in range(0, values.shape[1], LANES):
        memory[:] = 0.0
        for i in range(len(first)):
            row, at = load(values, i, column), first[i]
            for k in range(_REACH):
                store(bins, at + k, 0, load(bins, at + k, 0) + weights[i, k] * row)
        for i in range(len(first)):
            total = filled(values, 0.0)
            for k in range(_REACH):
                total += weights[i, k] * load(bins, first[i] + k, 0)
            store(values, i, column, total)
