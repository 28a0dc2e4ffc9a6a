"""The compiled loops of the local linear smoother.

The moments of a set of rows are the (1 + d) x (1 + d + q) sums of (1, x) times (1, x, y).
"""

from typing import Any

import numpy as np

from pydimred.compute.compiled import inlined, kernel
from pydimred.compute.lanes import filled, load, store, where_above, width
from pydimred.compute.types import Bools, Floats, Ints

# Smaller weights change nothing, and their products would be slow subnormal numbers.
LEAST_EXPONENT = -40.0
# A spread below this share of the second moment is rounding error.
_RIDGE = 1e-13
# Beyond this, following the slope adds more noise than one row carries. The limit would be 1 with
# full weights, but the rows around an isolated point weigh about a quarter each.
MOST_LEVERAGE = 4.0


@kernel
def add_moments(
    points: Floats, targets: Floats, weights: Floats, cell: Ints, moments: Floats
) -> None:
    """Add each row, with its weight, to the moments of its cell."""
    d, q = points.shape[1], targets.shape[1]
    for i in range(len(points)):
        for a in range(d + 1):
            left, sums = weights[i] * (points[i, a - 1] if a else 1.0), moments[cell[i], a]
            sums[0] += left
            for b in range(d):
                sums[1 + b] += left * points[i, b]
            for b in range(q):
                sums[1 + d + b] += left * targets[i, b]


@kernel
def measure_cells(points: Floats, cell: Ints, spread: Floats, above: Bools) -> None:
    """Mark the rows above their cell's mean in its widest coordinate, and sum each cell's squares.

    A cell that this would not part gets no spread.
    """
    n, d = points.shape
    sizes, upper = np.zeros(len(spread)), np.zeros(len(spread))
    means, scatter = np.zeros((len(spread), d)), np.zeros((len(spread), d))
    widest = np.zeros(len(spread), np.intp)
    for i in range(n):
        sizes[cell[i]] += 1
        for a in range(d):
            means[cell[i], a] += points[i, a]
    for k in range(len(spread)):
        for a in range(d):
            means[k, a] /= sizes[k]
    for i in range(n):
        for a in range(d):
            scatter[cell[i], a] += (points[i, a] - means[cell[i], a]) ** 2
    for k in range(len(spread)):
        spread[k] = most = 0.0
        for a in range(d):
            spread[k] += scatter[k, a]
            most = max(most, scatter[k, a])
        # Rounding must decide neither between equal spreads, nor about a row at the mean.
        while scatter[k, widest[k]] < most * (1 - 1e-6):
            widest[k] += 1
    for i in range(n):
        above[i] = points[i, widest[cell[i]]] - means[cell[i], widest[cell[i]]] > 1e-9
        upper[cell[i]] += above[i]
    for k in range(len(spread)):
        spread[k] *= 0 < upper[k] < sizes[k]


@inlined
def _squared_gaps(queries: Floats, i: int, centres: Floats, k: int) -> Any:
    squares = filled(centres, 0.0)
    for a in range(len(centres)):
        gap = load(centres, a, k) - queries[i, a]
        squares = squares + gap * gap
    return squares


@kernel
def find_reach(
    queries: Floats,
    centres: Floats,
    counts: Floats,
    own: Ints,
    absent: Floats,
    enough: float,
    reach: Floats,
) -> None:
    """The distance from each query within which there are enough rows, or else all of them.

    `absent` of the rows in a query's `own` cell do not count.
    """
    squares = np.empty((1, centres.shape[1]))
    # The nearest cells so far in order, and no more of them than it takes.
    nearest, held = np.empty(len(counts)), np.empty(len(counts))
    for i in range(len(queries)):
        for k in range(0, centres.shape[1], width(centres)):
            store(squares, 0, k, _squared_gaps(queries, i, centres, k))
        size, total, limit = 0, 0.0, np.inf
        for k in range(len(counts)):
            if squares[0, k] >= limit:
                continue
            place = size
            while place > 0 and nearest[place - 1] > squares[0, k]:
                nearest[place], held[place] = nearest[place - 1], held[place - 1]
                place -= 1
            nearest[place], held[place] = squares[0, k], counts[k] - absent[i] * (k == own[i])
            size, total = size + 1, total + held[place]
            while size > 1 and total - held[size - 1] >= enough:
                size, total = size - 1, total - held[size - 1]
            if total >= enough:
                limit = nearest[size - 1]
        reach[i] = np.sqrt(nearest[size - 1])


@kernel
def gaussian_weights(queries: Floats, bandwidths: Floats, centres: Floats, weights: Floats) -> None:
    """Fill a padded row of weights for each query, from the padded columns of the centres.

    Over so short a range, exp(x / 128) by its series and then squared 7 times is right to 1e-13,
    and takes half the time of a general exponential. Short loops let the processor overlap.
    """
    for i in range(len(queries)):
        rate = -0.5 / 128 / bandwidths[i] ** 2
        for k in range(0, centres.shape[1], width(centres)):
            store(weights, i, k, _squared_gaps(queries, i, centres, k) * rate)
        for k in range(0, centres.shape[1], width(centres)):
            x = load(weights, i, k)
            square = x * x
            low = (x + 1.0) + square * (x * (1 / 6) + 1 / 2)
            high = (x * (1 / 120) + 1 / 24) + square * (x * (1 / 5040) + 1 / 720)
            store(weights, i, k, where_above(x, LEAST_EXPONENT / 128, low + square * square * high))
        for k in range(0, centres.shape[1], width(centres)):
            power = load(weights, i, k)
            for _ in range(7):
                power = power * power
            store(weights, i, k, power)


@kernel
def interpolation_weights(queries: Floats, nodes: Floats, weights: Floats) -> None:
    """Fill a row of Lagrange's weights for each query, on the grid of `nodes` in each coordinate.

    The first coordinate varies fastest in the grid.
    """
    m = len(nodes)
    scales, along = np.ones(m), np.empty(m)
    for j in range(m):
        for k in range(m):
            scales[j] /= nodes[j] - nodes[k] if k != j else 1.0
    for i in range(len(queries)):
        row, size = weights[i], 1
        row[0] = 1.0
        for a in range(queries.shape[1]):
            before = after = 1.0
            for j in range(m):
                along[j] = scales[j] * before
                before *= queries[i, a] - nodes[j]
            for j in range(m - 1, -1, -1):
                factor = along[j] * after
                for k in range(size):
                    row[np.uintp(j * size + k)] = row[k] * factor
                after *= queries[i, a] - nodes[j]
            size *= m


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
        damping = 1.0 / max(leverage / MOST_LEVERAGE, 1.0)
        for j in range(values.shape[1]):
            total = moments[i, 0, 1 + d + j]
            rise = 0.0
            for a in range(d):
                rise += step[a] * (moments[i, 1 + a, 1 + d + j] - mean[a] * total)
            values[i, j] = total / weight + damping * rise
