"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numba import carray

from pydimred.compute.compiled import aligned_zeros, inlined, kernel, padded_columns, padded_zeros
from pydimred.compute.lanes import (
    STACK_VECTORS,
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
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats
from pydimred.dcov.solvers import Evaluation
from pydimred.distance.pair_kernels import STRIP, distances, raised, squared_distances
from pydimred.distance.sample import Sample, kernel_power
from pydimred.distance.sums import row_sums, triangle_blocks

_PRECISIONS = (np.float32, np.float64)


@dataclass(frozen=True)
class CentredDistances:
    """The doubly centred distances B of a response, kept in O(n) memory.

    B_kl is the distance less `means[k] + means[l]`, where these are the row means less half the
    grand mean. `packed` has the kernel's arguments in single and in double precision.
    """

    response: Sample
    means: Floats
    packed: tuple[tuple[Floats | None, bool, Floats], ...]

    @classmethod
    def of(cls, response: Sample, n_threads: int = 1) -> CentredDistances:
        """Centre the distances of a response. One that `is_line` must be in increasing order."""
        means = row_sums(response, n_threads) / len(response)
        means -= means.sum() / (2 * len(means))
        # For l < k, B_kl is a distance plus a term of k less a term of l. On a line the distance
        # is y[k] - y[l], which folds into those terms.
        y = response.values[:, 0] if response.is_line else 0.0
        terms = np.array([y - means, y + means]).T
        packed = tuple(
            (
                None if response.is_line else padded_columns(response.values, dtype),
                response.is_classes,
                padded_columns(terms, dtype),
            )
            for dtype in _PRECISIONS
        )
        return cls(response, means, packed)


class PairObjective:
    """V² of `scores @ basis` and the response, in the response's `unit`. One thread may call it."""

    def __init__(
        self, scores: Floats, centred: CentredDistances, d: int, exponent: float, n_threads: int
    ) -> None:
        n, r = scores.shape
        self._scores, self._scratch = aligned_zeros(n, r), aligned_zeros(d, r)
        self._scores[:, :r] = scores
        self._exponent, self._n_threads = exponent, n_threads
        self._blocks = triangle_blocks(n, d + centred.response.values.shape[1])
        unrolled = (0,) * d if d <= STACK_VECTORS and exponent == 1 else ()
        power = kernel_power(exponent)
        self._passes = []
        for dtype, response in zip(_PRECISIONS, centred.packed, strict=True):
            room = padded_zeros(3 * d, n, dtype)
            sum_rows = partial(sum_pulls, room[:d], unrolled, power, *response)
            self._passes.append((room[:d], room[d:], sum_rows))

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        n, (points, pulls, sum_rows) = len(self._scores), self._passes[precise]
        basis, gradient = np.ascontiguousarray(basis), np.empty(basis.shape)
        project(self._scores, basis, self._scratch, points)
        if len(self._blocks) == 1:
            exact, clipped = sum_rows(smoothing, 0, n, pulls)
        else:
            exact, clipped, pulls = self._sum_blocks(partial(sum_rows, smoothing), points.dtype)
        gather(self._scores, pulls, 2 * self._exponent / n**2, self._scratch, gradient)
        # The parabolas' share of the value is half of basis . gradient, by Euler's theorem.
        smoothed = float(np.vdot(basis, gradient)) / 2 + (2 - self._exponent) * clipped / n**2
        return Evaluation(2 * exact / n**2, smoothed, gradient)

    def _sum_blocks(
        self, sum_rows: Callable[..., tuple[float, float]], dtype: Any
    ) -> tuple[float, float, Floats]:
        d = len(self._scratch)

        def sum_block(rows: tuple[int, int]) -> tuple[float, float, Floats]:
            room = padded_zeros(2 * d, rows[1], dtype)
            return *sum_rows(*rows, room), room[:d, : rows[1]]

        exact, clipped, pulls = 0.0, 0.0, np.zeros((d, len(self._scores)))
        for block in map_in_order(sum_block, self._blocks, self._n_threads):
            exact, clipped = exact + block[0], clipped + block[1]
            pulls[:, : block[2].shape[1]] += block[2]
        return exact, clipped, pulls


# With r the distance between two projected rows and B the doubly centred distance of their
# responses, the objective sums B r^a. Its kink at r = 0 is rounded as in Huber's loss: below the
# smoothing s, r^a gives way to the parabola with the same value and slope at s. The pair then pulls
# its rows together or apart with the weight a B max(r, s)^(a - 2).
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


# `scores` has rows of whole vectors, padded with zeros, and so has `scratch`, which has d of them.
@kernel
def project(scores: Floats, basis: Floats, scratch: Floats, points: Floats) -> None:
    """Write `scores @ basis` into the rows of `points`. The sums are double, whatever those are."""
    for j in range(len(scratch)):
        for i in range(len(basis)):
            scratch[j, i] = basis[i, j]
    for k in range(len(scores)):
        for j in range(len(scratch)):
            products = filled(scores, 0.0)
            for i in range(0, scores.shape[1], width(scores)):
                products += load(scores, k, i) * load(scratch, j, i)
            points[j, k] = total(products)


@kernel
def gather(scores: Floats, pulls: Floats, factor: float, scratch: Floats, gradient: Floats) -> None:
    """Write `factor * scores.T @ pulls.T` into `gradient`."""
    for j in range(len(scratch)):
        for i in range(scratch.shape[1]):
            scratch[j, i] = 0.0
    n = len(scores)
    for k in range(0, n, 2):
        # Two rows at a time halve the waits for the sums in memory.
        l = min(k + 1, n - 1)
        for j in range(len(scratch)):
            first, second = pulls[j, k], pulls[j, l] * (l - k)
            for i in range(0, scores.shape[1], width(scores)):
                both = first * load(scores, k, i) + second * load(scores, l, i)
                store(scratch, j, i, load(scratch, j, i) + both)
    for j in range(len(scratch)):
        for i in range(len(gradient)):
            gradient[i, j] = factor * scratch[j, i]
