"""One half of the alternation: the best a_j and b_j of equation 11 for a given index.

The predictors are in units of the bandwidth, so the kernel has unit width. Each line is written
about its window's means, as y = mean_j(y) + b_j (u - mean_j(u)).
"""

import math
from dataclasses import dataclass

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.lane_math import exp
from pydimred.compute.lanes import filled, load, store
from pydimred.compute.types import Floats, Ints

# A window with less variance than this holds one value of the index, and has no slope.
_LEAST_VARIANCE = 1e-6


@dataclass(frozen=True)
class LocalLines:
    """The line about each row, and the criterion as a function of theta with the slopes held.

    Attributes
    ----------
    first, weights : the bins of each row.
    counts : the case weights. A row counts so often in a window, and so does its own window.
    mass : the total kernel weight of each window.
    covariances, slopes : of y on the index in each window. The slopes b_j are penalised.
    pull : X'pull is minus half the gradient of the squared error in theta.
    load : for each row i, the sum over windows j of w_ij b_j^2.
    objective : equation 11, divided by the number of rows.
    """

    first: Ints
    weights: Floats
    counts: Floats
    mass: Floats
    covariances: Floats
    slopes: Floats
    pull: Floats
    load: Floats
    objective: float

    def curvature(self, X: Floats) -> Floats:
        """Half the Hessian: the sum over windows of b_j^2 times the covariance of X in them."""
        n, p = X.shape
        means = np.zeros((n, -(-p // LANES) * LANES))
        np.multiply(X, self.counts[:, None], out=means[:, :p])
        sum_neighbours(self.first, self.weights, means)
        means *= (self.slopes * np.sqrt(self.counts) / self.mass)[:, None]
        rows = X * np.sqrt(self.load)[:, None]
        return rows.T @ rows - (means.T @ means)[:p, :p]


def fit_lines(index: Floats, y: Floats, counts: Floats, penalty: float) -> LocalLines:
    """Fit each window's line with a charge of `penalty` times the size of its slope."""
    position = close_gaps(index)
    first, weights = spread(position)
    parts = np.empty((5, len(y)))
    objective = _fit_lines(first, weights, position, y, counts, penalty, parts)
    mass, covariances, slopes, pull, load = parts
    return LocalLines(
        first, weights, counts, mass, covariances, slopes, pull, load, objective / counts.sum()
    )


@kernel
def _fit_lines(
    first: Ints,
    weights: Floats,
    u: Floats,
    y: Floats,
    counts: Floats,
    penalty: float,
    parts: Floats,
) -> float:
    """Fill the rows of `parts` with the arrays of `LocalLines`, and return the objective."""
    n = len(u)
    mass, covariances, slopes, pull, load = parts[0], parts[1], parts[2], parts[3], parts[4]
    sums, objective = np.zeros((n, LANES)), 0.0
    for i in range(n):
        all_u, all_y = counts[i] * u[i], counts[i] * y[i]
        sums[i, 0], sums[i, 1], sums[i, 2] = counts[i], all_u, all_y
        sums[i, 3], sums[i, 4], sums[i, 5] = all_u * u[i], all_u * y[i], all_y * y[i]
    sum_neighbours(first, weights, sums)
    for j in range(n):
        mass[j], share = sums[j, 0], 1 / sums[j, 0]
        mean_u, mean_y = sums[j, 1] * share, sums[j, 2] * share
        variance = sums[j, 3] * share - mean_u * mean_u
        covariances[j] = covariance = sums[j, 4] * share - mean_u * mean_y
        shrunk = covariance - min(max(covariance, -penalty / 2), penalty / 2)
        slopes[j] = b = shrunk / variance if variance > _LEAST_VARIANCE else 0.0
        objective += counts[j] * (sums[j, 5] * share - mean_y * mean_y - b * shrunk)
        share *= counts[j]
        sums[j, 0], sums[j, 1] = b * share, b * b * share
        sums[j, 2] = b * (mean_y - b * mean_u) * share
    # The kernel is symmetric, so the same sums carry each window's terms back to its rows.
    sum_neighbours(first, weights, sums)
    for i in range(n):
        load[i] = counts[i] * sums[i, 1]
        pull[i] = counts[i] * (sums[i, 0] * y[i] - sums[i, 1] * u[i] - sums[i, 2])
    return objective


# A Gaussian is the convolution of two narrower ones. So a kernel sum can spread each row over the
# bins near it with Gaussian weights, and then collect from the bins with the same weights. With two
# bins to a bandwidth, this gives every pair's kernel weight to within 2e-7 of the largest.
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
