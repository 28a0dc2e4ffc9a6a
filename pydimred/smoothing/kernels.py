"""The compiled loops of the local linear smoother.

The moments of a set of rows are the (1 + d) x (1 + d + q) sums of (1, x) times (1, x, y).
"""

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.lane_math import exp
from pydimred.compute.lanes import filled, load, store, where_above, width
from pydimred.compute.types import Floats, Ints

# Smaller weights change nothing, and their products would be slow subnormal numbers.
_LEAST_EXPONENT = -40.0
# A spread below this share of the second moment is rounding error.
_RIDGE = 1e-13
# Beyond this, following the slope adds more noise than one row carries. The limit would be 1 with
# full weights, but the rows around an isolated point weigh about a quarter each.
_MOST_LEVERAGE = 4.0


@kernel
def add_moments(points: Floats, targets: Floats, cell: Ints, moments: Floats) -> None:
    """Add each row to the moments of its cell."""
    d, q = points.shape[1], targets.shape[1]
    for i in range(len(points)):
        for a in range(d + 1):
            left = points[i, a - 1] if a else 1.0
            moments[cell[i], a, 0] += left
            for b in range(d):
                moments[cell[i], a, 1 + b] += left * points[i, b]
            for b in range(q):
                moments[cell[i], a, 1 + d + b] += left * targets[i, b]


@kernel
def gaussian_weights(queries: Floats, bandwidths: Floats, centres: Floats, weights: Floats) -> None:
    """Fill a padded row of weights for each query, from the padded columns of the centres."""
    for i in range(len(queries)):
        rate = -0.5 / bandwidths[i] ** 2
        for k in range(0, centres.shape[1], width(centres)):
            squares = filled(centres, 0.0)
            for a in range(len(centres)):
                gap = load(centres, a, k) - queries[i, a]
                squares = squares + gap * gap
            exponent = squares * rate
            store(weights, i, k, where_above(exponent, _LEAST_EXPONENT, exp(exponent)))


@kernel
def evaluate_planes(queries: Floats, moments: Floats, values: Floats) -> None:
    """Fill `values` with the height, at each query, of the plane that its own moments give."""
    d = queries.shape[1]
    root, mean, step = np.empty((d, d)), np.empty(d), np.empty(d)
    for i in range(len(queries)):
        weight = moments[i, 0, 0]
        for a in range(d):
            mean[a] = moments[i, 0, 1 + a] / weight
        # Solve scatter @ step = query - mean, by Cholesky's method.
        leverage = 0.0
        for a in range(d):
            least = _RIDGE * moments[i, 1 + a, 1 + a] + 1e-100
            step[a] = queries[i, a] - mean[a]
            for b in range(a + 1):
                rest = moments[i, 1 + a, 1 + b] - weight * mean[a] * mean[b]
                for c in range(b):
                    rest -= root[a, c] * root[b, c]
                if b < a:
                    root[a, b] = rest / root[b, b]
                    step[a] -= root[a, b] * step[b]
                else:
                    root[a, a] = np.sqrt(rest) if rest > least else np.inf
            # A direction in which the rows do not vary gets no slope.
            step[a] /= root[a, a]
            leverage += step[a] ** 2
        for a in range(d - 1, -1, -1):
            for b in range(a + 1, d):
                step[a] -= root[b, a] * step[b]
            step[a] /= root[a, a]
        damping = 1.0 / max(leverage / _MOST_LEVERAGE, 1.0)
        for j in range(values.shape[1]):
            total = moments[i, 0, 1 + d + j]
            rise = 0.0
            for a in range(d):
                rise += step[a] * (moments[i, 1 + a, 1 + d + j] - mean[a] * total)
            values[i, j] = total / weight + damping * rise
