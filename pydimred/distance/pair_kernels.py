"""Compiled loops over the pairs of rows. Each matrix holds a sample's columns as padded rows."""

from typing import Any

from pydimred.compute.compiled import inlined, lean_kernel
from pydimred.compute.lane_math import exp, log
from pydimred.compute.lanes import (
    absolute,
    all_above,
    filled,
    first_lanes,
    load,
    minimum,
    spread,
    sqrt,
    store,
    total,
    where_above,
    width,
)
from pydimred.compute.types import Floats

# Added to a square so that it has a logarithm, in single precision too.
TINY = 1e-37
# How a sample's distances follow from its columns: as lengths, as their squares, as 0 or 1, or by
# looking them up.
EUCLIDEAN, SQUARED, CLASSES, GIVEN = range(4)
# A sample of many columns is met so many rows k at once, which share each load of the rows l.
TILE = 4
# A squared distance below this share of a squared length is not taken from inner products.
_NEAR = 1e-5


@inlined
def squared_distances(columns: Floats, count: int, k: int, l: int) -> Any:
    """The squared distances from row k to a vector of rows from l on, in `count` columns."""
    squares = filled(columns, 0.0)
    for j in range(count):
        difference = spread(columns, j, k) - load(columns, j, l)
        squares += difference * difference
    return squares


@inlined
def raised(squares: Any, power: float) -> Any:
    """Distances to a power, from their squares."""
    return where_above(squares, TINY, exp(0.5 * power * log(squares + TINY)))


@inlined
def _length(squares: Any, power: float | None) -> Any:
    return sqrt(squares) if power is None else raised(squares, power)


@inlined
def distances(columns: Floats, metric: int, power: float | None, k: int, l: int) -> Any:
    """A sample's distances from row k to a vector of rows from l on."""
    if metric == GIVEN:
        return load(columns, k, l)
    if metric == CLASSES:
        return minimum(absolute(spread(columns, 0, k) - load(columns, 0, l)), 1.0)
    if metric == EUCLIDEAN and power is None and len(columns) == 1:
        return absolute(spread(columns, 0, k) - load(columns, 0, l))
    squares = squared_distances(columns, len(columns), k, l)
    return squares if metric == SQUARED else _length(squares, power)


@inlined
def _fill_tile(
    columns: Floats, halves: Floats, k: int, start: int, stop: int, root: bool, tile: Floats
) -> None:
    """Write the distances from `TILE` rows from k on to those from `start` to `stop`.

    They are squared unless `root`. Inner products and `halves` of the squared lengths give them in
    half the operations that differences take. Only near rows need those, as they would lose digits.
    """
    q = len(columns)
    for l in range(start, stop, width(columns)):
        half = load(halves, 0, l)
        a, b = half + spread(halves, 0, k), half + spread(halves, 0, k + 1)
        c, d = half + spread(halves, 0, k + 2), half + spread(halves, 0, k + 3)
        for j in range(q):
            others = load(columns, j, l)
            a, b = a - spread(columns, j, k) * others, b - spread(columns, j, k + 1) * others
            c, d = c - spread(columns, j, k + 2) * others, d - spread(columns, j, k + 3) * others
        if all_above(minimum(minimum(a, b), minimum(c, d)), _NEAR * half):
            a, b, c, d = a + a, b + b, c + c, d + d
        else:
            a, b = squared_distances(columns, q, k, l), squared_distances(columns, q, k + 1, l)
            c, d = squared_distances(columns, q, k + 2, l), squared_distances(columns, q, k + 3, l)
        if root:
            a, b, c, d = sqrt(a), sqrt(b), sqrt(c), sqrt(d)
        store(tile, 0, l - start, a)
        store(tile, 1, l - start, b)
        store(tile, 2, l - start, c)
        store(tile, 3, l - start, d)


@lean_kernel
def sum_pairs(
    x: Floats,
    x_halves: Floats | None,
    x_metric: int,
    x_power: float | None,
    y: Floats,
    y_halves: Floats | None,
    y_metric: int,
    y_power: float | None,
    weights: Floats | None,
    first: int,
    last: int,
    row_sums: Floats,
    x_tile: Floats,
    y_tile: Floats,
) -> tuple[float, float, float]:
    """Sum ab, aa and bb over l < k for k in a range, where a and b are the distances of x and y.

    Each distance is also added to both of its rows in `row_sums`, times the other's weight. The
    tiles are scratch for the samples that come with `halves`, and their length is that of a strip.
    """
    products = x_squares = y_squares = 0.0
    zero, step, strip = filled(x, 0.0), width(x), x_tile.shape[1]
    # A CPU takes roots beside its other work, so two samples' roots go in different loops.
    root_early = y_halves is not None and x_power is None
    for start in range(0, last, strip):
        ab = aa = bb = zero
        for top in range(max(first, start) // TILE * TILE, last, TILE):
            stop = min(start + strip, top + TILE)
            if x_halves is not None:
                _fill_tile(x, x_halves, top, start, stop, root_early, x_tile)
            if y_halves is not None:
                _fill_tile(y, y_halves, top, start, stop, False, y_tile)
            for k in range(max(top, first), min(top + TILE, last)):
                a_sum = b_sum = row_ab = row_aa = row_bb = zero
                own = filled(x, 1.0) if weights is None else spread(weights, 0, k)
                for l in range(start, min(stop, k), step):
                    if x_halves is None:
                        a = distances(x, x_metric, x_power, k, l)
                    else:
                        a = load(x_tile, k - top, l - start)
                        a = a if root_early else _length(a, x_power)
                    if y_halves is None:
                        b = distances(y, y_metric, y_power, k, l)
                    else:
                        b = _length(load(y_tile, k - top, l - start), y_power)
                    if k - l < step:
                        a, b = first_lanes(a, k - l), first_lanes(b, k - l)
                    store(row_sums, 0, l, load(row_sums, 0, l) + own * a)
                    store(row_sums, 1, l, load(row_sums, 1, l) + own * b)
                    other = filled(x, 1.0) if weights is None else load(weights, 0, l)
                    wa, wb = other * a, other * b
                    a_sum, b_sum = a_sum + wa, b_sum + wb
                    row_ab, row_aa, row_bb = row_ab + wa * b, row_aa + wa * a, row_bb + wb * b
                ab, aa, bb = ab + own * row_ab, aa + own * row_aa, bb + own * row_bb
                row_sums[0, k] += total(a_sum)
                row_sums[1, k] += total(b_sum)
        products += total(ab)
        x_squares += total(aa)
        y_squares += total(bb)
    return products, x_squares, y_squares
