"""A rough local linear smoother at a ladder of bandwidths, for comparing many candidates.

It is `LocalFits` in single precision, with a vector of queries at a time. A plane's height is
linear in the targets, so each fit first finds its rows' shares. That costs d² + q operations for
a row, where the moments of q targets would cost d² + dq.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pydimred.compute.compiled import (
    aligned_zeros,
    inlined,
    lean_kernel,
    padded_columns,
    padded_zeros,
)
from pydimred.compute.lanes import (
    all_above,
    filled,
    load,
    maximum,
    spread,
    sqrt,
    store,
    where_above,
    width,
)
from pydimred.compute.types import Floats, Ints
from pydimred.smoothing.kernels import MOST_LEVERAGE
from pydimred.smoothing.local_linear import ROWS_PER_COEFFICIENT, partition

# More than twice this many rows are merged into so many cells.
_MOST_CELLS = 1024
# On a line, the rows within a step of this share of the narrowest bandwidth are merged.
_STEP = 0.6
# So many sums stay in registers at once.
_SUMS = 4
# The halvings that find a query's reach, to about a hundredth.
_HALVINGS = 9
# A spread below this share of the second moment is rounding error.
_RIDGE = 2e-5


def smooth_roughly(
    points: Floats,
    targets: Floats,
    weights: Floats | None,
    queries: Floats,
    bandwidths: Sequence[float],
) -> Floats:
    """For each of some falling bandwidths, the smoothed targets at each query."""
    (n, d), q = points.shape, targets.shape[1]
    votes = weights = np.ones(n) if weights is None else weights
    if d == 1:
        steps = np.rint(points[:, 0] / (_STEP * bandwidths[-1])).astype(np.intp)
        points, targets, weights = _merged(points, targets, weights, steps - steps.min())
        votes = weights
    elif n > 2 * _MOST_CELLS:
        points, targets, weights = _merged(points, targets, weights, partition(points, _MOST_CELLS))
        # These cells are wide, so a plane needs as many of them as it would rows.
        votes = np.ones(len(weights))
    # In this order the sums round alike, whatever the rows' order and the points' signs.
    order = np.einsum("ij,ij->i", points, points).argsort()
    columns = padded_columns(np.column_stack([points, weights, votes]).take(order, 0), np.float32)
    products = [columns[a] * columns[: a + 1] for a in range(d)]
    moments = np.concatenate([columns[d : d + 1], columns[:d], *products])
    moments[1:] *= columns[d]
    moments, targets = _table(moments), _table(targets.take(order, 0).T)
    heights = padded_zeros(len(bandwidths) * q, len(queries), np.float32)
    sizes = len(weights), len(weights), max(len(moments), len(targets)), 3 * d
    squares, shares, sums, plane = (aligned_zeros(size, 1, np.float32) for size in sizes)
    enough = ROWS_PER_COEFFICIENT * (int(points.any(axis=0).sum()) + 1) - 1e-3
    _climb_down(
        padded_columns(queries, np.float32),
        len(queries),
        columns,
        moments,
        targets,
        np.square(bandwidths, dtype=float),
        enough,
        squares,
        shares,
        sums,
        plane,
        heights,
    )
    by_query = heights[:, : len(queries)].reshape(len(bandwidths), q, -1).transpose(0, 2, 1)
    return by_query.astype(float, order="C")


def _merged(
    points: Floats, targets: Floats, weights: Floats, cell: Ints
) -> tuple[Floats, Floats, Floats]:
    """Make each cell one row at its mean, through which a plane still passes."""
    columns = np.vstack([np.ones(len(cell)), points.T, targets.T]) * weights
    sums: Floats = np.array([np.bincount(cell, column) for column in columns], float).T
    sums = sums[sums[:, 0] > 0]
    means = sums[:, 1:] / sums[:, :1]
    return means[:, : points.shape[1]], means[:, points.shape[1] :], sums[:, 0]


def _table(rows: Floats) -> Floats:
    table = padded_zeros(-(-len(rows) // _SUMS) * _SUMS, rows.shape[1], np.float32)
    table[: len(rows), : rows.shape[1]] = rows
    return table


# `squares`, `shares`, `sums` and `plane` are scratch. Each of their rows is one vector of queries.
@lean_kernel
def _climb_down(
    queries: Floats,
    count: int,
    columns: Floats,
    moments: Floats,
    targets: Floats,
    variances: Floats,
    enough: float,
    squares: Floats,
    shares: Floats,
    sums: Floats,
    plane: Floats,
    heights: Floats,
) -> None:
    """Fill the rows of `heights`, target after target within each of the kernel's `variances`."""
    d, q = len(queries), len(heights) // len(variances)
    for i in range(0, count, width(queries)):
        farthest = filled(queries, 0.0)
        for k in range(len(squares)):
            square = filled(queries, 0.0)
            for a in range(d):
                gap = load(queries, a, i) - spread(columns, a, k)
                square += gap * gap
            store(squares, k, 0, square)
            farthest = maximum(farthest, square)
        nearest = filled(queries, 4 * variances[len(variances) - 1])
        least = 0.25 * _squared_reach(squares, columns, enough, nearest, farthest)
        for rung in range(len(variances)):
            # Once every kernel has had to widen, a narrower one changes nothing.
            if rung == 0 or not all_above(least, filled(queries, variances[rung - 1])):
                _weigh(squares, maximum(least, variances[rung]), shares)
                _multiply(moments, shares, sums)
                _solve_planes(queries, i, sums, plane)
                _tilt(columns, plane, 1.0 / load(sums, 0, 0), shares)
                _multiply(targets, shares, sums)
            for j in range(q):
                store(heights, rung * q + j, i, load(sums, j, 0))


@inlined
def _squared_reach(squares: Floats, columns: Floats, enough: float, low: Any, high: Any) -> Any:
    """The squared distance that holds enough votes, which are the last of the `columns`."""
    high = maximum(high, low)
    for _ in range(_HALVINGS):
        middle, votes = sqrt(low * high), filled(low, 0.0)
        for k in range(len(squares)):
            votes += where_above(middle, load(squares, k, 0), spread(columns, len(columns) - 1, k))
        low = maximum(low, where_above(enough, votes, middle))
        high -= where_above(votes, enough, high - middle)
    return low


@inlined
def _weigh(squares: Floats, variance: Any, shares: Floats) -> None:
    """(1 - x / 64) ** 64 is nearly exp(-x), and is cut off before it would be subnormal."""
    rate = (0.5 / 64) / variance
    for k in range(len(squares)):
        power = 1.0 - rate * load(squares, k, 0)
        power = where_above(power, 0.65, power)
        for _ in range(6):
            power = power * power
        store(shares, k, 0, power)


@inlined
def _multiply(table: Floats, shares: Floats, sums: Floats) -> None:
    """Write `table @ shares` into `sums`."""
    for j in range(0, len(table), _SUMS):
        a = b = c = d = filled(shares, 0.0)
        for k in range(len(shares)):
            share = load(shares, k, 0)
            a, b = a + spread(table, j, k) * share, b + spread(table, j + 1, k) * share
            c, d = c + spread(table, j + 2, k) * share, d + spread(table, j + 3, k) * share
        store(sums, j, 0, a)
        store(sums, j + 1, 0, b)
        store(sums, j + 2, 0, c)
        store(sums, j + 3, 0, d)


@inlined
def _solve_planes(queries: Floats, i: int, sums: Floats, plane: Floats) -> None:
    """Solve scatter @ step = query - mean, as `evaluate_planes` does, in the place of the moments.

    `plane` receives d means, d steps, and the inverse diagonal of the Cholesky factor.
    """
    d, weight, leverage = len(queries), load(sums, 0, 0), filled(sums, 0.0)
    for a in range(d):
        mean, row = load(sums, 1 + a, 0) / weight, 1 + d + a * (a + 1) // 2
        store(plane, a, 0, mean)
        least, step = _RIDGE * load(sums, row + a, 0) + 1e-30, load(queries, a, i) - mean
        for b in range(a + 1):
            rest = load(sums, row + b, 0) - weight * mean * load(plane, b, 0)
            for c in range(b):
                rest -= load(sums, row + c, 0) * load(sums, 1 + d + b * (b + 1) // 2 + c, 0)
            if b < a:
                store(sums, row + b, 0, rest * load(plane, 2 * d + b, 0))
                step -= load(sums, row + b, 0) * load(plane, d + b, 0)
            else:
                inverse = where_above(rest, least, 1.0 / sqrt(maximum(rest, least)))
                store(plane, 2 * d + a, 0, inverse)
                step *= inverse
        store(plane, d + a, 0, step)
        leverage += step * step
    for back in range(d):
        a = d - 1 - back
        step = load(plane, d + a, 0) / maximum(leverage / MOST_LEVERAGE, 1.0)
        for b in range(a + 1, d):
            step -= load(sums, 1 + d + b * (b + 1) // 2 + a, 0) * load(plane, d + b, 0)
        store(plane, d + a, 0, step * load(plane, 2 * d + a, 0))


@inlined
def _tilt(columns: Floats, plane: Floats, even: Any, shares: Floats) -> None:
    """Turn the kernel's weights into each row's share in the height of the plane."""
    d = len(plane) // 3
    for a in range(d):
        even -= load(plane, d + a, 0) * load(plane, a, 0)
    for k in range(len(shares)):
        share = even
        for a in range(d):
            share += load(plane, d + a, 0) * spread(columns, a, k)
        store(shares, k, 0, share * load(shares, k, 0) * spread(columns, d, k))
