"""The compiled pass over pairs that gives the objective and its gradient together.

With r the distance between two projected rows and B the doubly centred distance of their
responses, the objective sums B r^a. Its kink at r = 0 is rounded as in Huber's loss: below the
smoothing s, r^a gives way to the parabola with the same value and slope at s. The pair then pulls
its rows together or apart with the weight a B max(r, s)^(a - 2).
"""

from typing import Any

from numba import carray

from pydimred.core.compiled import inlined, kernel
from pydimred.core.lanes import (
    absolute,
    filled,
    first_lanes,
    load,
    maximum,
    minimum,
    sqrt,
    stack_room,
    store,
    total,
    width,
)
from pydimred.core.types import Floats
from pydimred.distance.pair_kernels import STRIP, distances, raised, squared_distances


@inlined
def _centred(
    response: Floats | None, is_classes: bool, power: float | None, means: Floats, k: int, l: int
) -> Any:
    """B for row k and a vector of rows from l on. See `CentredDistances`."""
    if response is None:
        return means[0, k] - load(means, 1, l)
    return distances(response, is_classes, power, k, l) + (means[0, k] - load(means, 1, l))


@inlined
def _pull(weight: Any, difference: Any, j: int, l: int, own: Floats, gradient: Floats) -> None:
    store(own, j, 0, load(own, j, 0) + weight * difference)
    store(gradient, j, l, load(gradient, j, l) - weight * difference)


@kernel
def sum_pulls(
    points: Floats,
    unrolled: tuple[int, ...],
    power: float | None,
    response: Floats | None,
    is_classes: bool,
    means: Floats,
    smoothing: float,
    first: int,
    last: int,
    room: Floats,
) -> tuple[float, float]:
    """Sum B r^a and B max(r, s)^a over l < k for k in a range, and the pulls on each row.

    `points` is d padded rows and `room` is 2d. The first d receive the pulls, without the factor
    a. The length of `unrolled` is either d, up to `STACK_VECTORS`, which makes that a constant for
    the compiler, or zero to serve any d.
    """
    d = len(unrolled) if len(unrolled) else len(points)
    gradient = room[:d]
    own = carray(stack_room(points), (d, width(points))) if len(unrolled) else room[d:]
    for j in range(d):
        for l in range(0, last, width(points)):
            store(gradient, j, l, filled(points, 0.0))
    zero, radius = filled(points, 0.0), filled(points, smoothing)
    inverse_radius = filled(points, 1 / smoothing)
    least = radius if power is None else filled(points, smoothing**power)
    exact = clipped = 0.0
    for start in range(0, last, 2 * STRIP):
        for k in range(max(first, start + 1), last):
            row_exact = row_clipped = zero
            for j in range(d):
                store(own, j, 0, zero)
            for l in range(start, min(start + 2 * STRIP, k), width(points)):
                centred = _centred(response, is_classes, power, means, k, l)
                if k - l < width(points):
                    centred = first_lanes(centred, k - l)
                if power is None and len(unrolled) == 1:
                    difference = points[0, k] - load(points, 0, l)
                    distance = absolute(difference)
                    difference = minimum(maximum(difference, zero - radius), radius)
                    _pull(centred * inverse_radius, difference, 0, l, own, gradient)
                else:
                    squares = squared_distances(points, d, k, l)
                    if power is None:
                        distance = sqrt(squares)
                        weight = centred / maximum(distance, radius)
                    else:
                        distance = raised(squares, power)
                        weight = (
                            centred * maximum(distance, least) / maximum(squares, radius * radius)
                        )
                    for j in range(d):
                        _pull(weight, points[j, k] - load(points, j, l), j, l, own, gradient)
                row_exact += centred * distance
                row_clipped += centred * maximum(distance, least)
            for j in range(d):
                gradient[j, k] += total(load(own, j, 0))
            exact += total(row_exact)
            clipped += total(row_clipped)
    return exact, clipped
