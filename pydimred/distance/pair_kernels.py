"""Compiled loops over the pairs of rows. Each matrix holds a sample's columns as padded rows."""

from typing import Any

from pydimred.compute.compiled import inlined, kernel
from pydimred.compute.lane_math import exp, log
from pydimred.compute.lanes import (
    absolute,
    filled,
    first_lanes,
    load,
    minimum,
    sqrt,
    store,
    total,
    where_above,
    width,
)
from pydimred.compute.types import Floats

# Added to a square so that it has a logarithm, in single precision too.
TINY = 1e-37
# Rows are met this many at a time, so that they stay in the CPU's nearest cache.
STRIP = 512


@inlined
def squared_distances(columns: Floats, count: int, k: int, l: int) -> Any:
    """The squared distances from row k to a vector of rows from l on, in `count` columns."""
    squares = filled(columns, 0.0)
    for j in range(count):
        difference = columns[j, k] - load(columns, j, l)
        squares += difference * difference
    return squares


@inlined
def raised(squares: Any, power: float) -> Any:
    """Distances to a power, from their squares."""
    return where_above(squares, TINY, exp(0.5 * power * log(squares + TINY)))


@inlined
def distances(columns: Floats, is_classes: bool, power: float | None, k: int, l: int) -> Any:
    """A sample's distances from row k to a vector of rows from l on."""
    if is_classes:
        return minimum(absolute(columns[0, k] - load(columns, 0, l)), 1.0)
    if power is None and len(columns) == 1:
        return absolute(columns[0, k] - load(columns, 0, l))
    squares = squared_distances(columns, len(columns), k, l)
    if power is None:
        return sqrt(squares)
    return raised(squares, power)


@kernel
def sum_pairs(
    x: Floats,
    x_is_classes: bool,
    x_power: float | None,
    y: Floats,
    y_is_classes: bool,
    y_power: float | None,
    first: int,
    last: int,
    row_sums: Floats,
) -> tuple[float, float, float]:
    """Sum ab, aa and bb over l < k for k in a range, where a and b are the distances of x and y.

    Each distance is also added to both of its rows in `row_sums`.
    """
    products = x_squares = y_squares = 0.0
    for start in range(0, last, STRIP):
        for k in range(max(first, start + 1), last):
            ab = aa = bb = a_sum = b_sum = filled(x, 0.0)
            for l in range(start, min(start + STRIP, k), width(x)):
                a = distances(x, x_is_classes, x_power, k, l)
                b = distances(y, y_is_classes, y_power, k, l)
                if k - l < width(x):
                    a, b = first_lanes(a, k - l), first_lanes(b, k - l)
                ab, aa, bb = ab + a * b, aa + a * a, bb + b * b
                a_sum, b_sum = a_sum + a, b_sum + b
                store(row_sums, 0, l, load(row_sums, 0, l) + a)
                store(row_sums, 1, l, load(row_sums, 1, l) + b)
            row_sums[0, k] += total(a_sum)
            row_sums[1, k] += total(b_sum)
            products += total(ab)
            x_squares += total(aa)
            y_squares += total(bb)
    return products, x_squares, y_squares
