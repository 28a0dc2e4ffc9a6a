"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numba import carray

from pydimred.compute.compiled import aligned_zeros, kernel, padded_columns, padded_zeros
from pydimred.compute.lanes import (
    STACK_VECTORS,
    absolute,
    filled,
    first_lanes,
    load,
    maximum,
    minimum,
    spread,
    sqrt,
    stack_room,
    store,
    total,
    width,
)
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats
from pydimred.dcov.solvers import Evaluation
from pydimred.distance.pair_kernels import distances, raised, squared_distances
from pydimred.distance.sample import Sample, kernel_power, padded_weights, weighted
from pydimred.distance.sums import row_sums, triangle_blocks

_PRECISIONS = (np.float32, np.float64)
# Rows are met this many at a time, so that they stay in the CPU's nearest cache.
_STRIP = 1024


@dataclass(frozen=True)
class CentredDistances:
    """The doubly centred distances B of a response, kept in O(n) memory.

    B_kl is the distance less `means[k] + means[l]`, where these are the row means less half the
    grand mean, times both rows' weights, which have a mean of one. `packed` has the kernel's
    arguments in single and in double precision.
    """

    response: Sample
    means: Floats
    packed: tuple[tuple[Floats | None, int, Floats, Floats | None], ...]

    @classmethod
    def of(cls, response: Sample, n_threads: int = 1, excess: float = 0.0) -> CentredDistances:
        """Centre the distances of a response. One that `is_line` must be in increasing order.

        All of them then lose the share `excess` of their grand mean.
        """
        response = replace(response, weights=response.relative_weights())
        means = row_sums(response, n_threads) / len(response)
        means -= (1 - excess) * weighted(means, response.weights).sum() / (2 * len(means))
        # For l < k, B_kl is a distance plus a term of k less a term of l. On a line the distance
        # is y[k] - y[l], which folds into those terms.
        y = response.values[:, 0] if response.is_line else 0.0
        terms = np.array([y - means, y + means]).T
        packed = tuple(
            (
                None if response.is_line else response.columns(dtype),
                response.metric,
                padded_columns(terms, dtype),
                padded_weights(response.weights, dtype),
            )
            for dtype in _PRECISIONS
        )
        return cls(response, means, packed)


class PairObjective:
    """V² of `scores @ basis` and the response, in the response's `unit`. One thread may call it.

    The scores must be `aligned_rows`.
    """

    def __init__(
        self, scores: Floats, centred: CentredDistances, d: int, exponent: float, n_threads: int
    ) -> None:
        n = len(scores)
        self._scores, self._exponent, self._n_threads = scores, exponent, n_threads
        self._scratch = aligned_zeros(d, scores.shape[1])
        self._blocks = triangle_blocks(n, d + centred.response.n_columns)
        unrolled = (0,) * d if d <= STACK_VECTORS and exponent == 1 else ()
        self._passes = []
        for dtype, response in zip(_PRECISIONS, centred.packed, strict=True):
            room = padded_zeros(2 * d + 1, n, dtype)
            sum_rows = partial(sum_pulls, room[:d], unrolled, kernel_power(exponent), *response)
            self._passes.append((room[:d], room[d:], sum_rows))

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        n, (points, room, sum_rows) = len(self._scores), self._passes[precise]
        basis, gradient = np.ascontiguousarray(basis), np.empty(basis.shape)
        project(self._scores, basis, self._scratch, points)
        if len(self._blocks) == 1:
            exact, clipped = sum_rows(smoothing, 0, n, room)
            pulls = room
        else:

            def sum_block(rows: tuple[int, int]) -> tuple[float, float, Floats]:
                own = padded_zeros(len(room), rows[1], room.dtype)
                return *sum_rows(smoothing, *rows, own), own[:-1, : rows[1]]

            exact, clipped, pulls = 0.0, 0.0, np.zeros((len(points), n))
            for block in map_in_order(sum_block, self._blocks, self._n_threads):
                exact, clipped = exact + block[0], clipped + block[1]
                pulls[:, : block[2].shape[1]] += block[2]
        gather(self._scores, pulls, 2 * self._exponent / n**2, self._scratch, gradient)
        # The parabolas' share of the value is half of basis . gradient, by Euler's theorem.
        smoothed = float(np.vdot(basis, gradient)) / 2 + (2 - self._exponent) * clipped / n**2
        return Evaluation(2 * exact / n**2, smoothed, gradient)


# With r the distance between two projected rows and B the doubly centred distance of their
# responses, the objective sums B r^a. Its kink at r = 0 is rounded as in Huber's loss: below the
# smoothing s, r^a gives way to the parabola with the same value and slope at s. The pair then pulls
# its rows together or apart with the weight a B max(r, s)^(a - 2).
@kernel
def sum_pulls(
    points: Floats,
    unrolled: tuple[int, ...],
    power: float | None,
    response: Floats | None,
    metric: int,
    terms: Floats,
    weights: Floats | None,
    smoothing: float,
    first: int,
    last: int,
    room: Floats,
) -> tuple[float, float]:
    """Sum B r^a and B max(r, s)^a over l < k for k in a range, and the pulls on each row.

    `points` is d padded rows and `room` is d + 1. The first d receive the pulls, without the factor
    a. The length of `unrolled` is either d, up to `STACK_VECTORS`, which makes that a constant for
    the compiler, or zero to serve any d. Then row k's own pulls do not fit in registers, so the
    last row of `room` holds its strengths for a loop in each direction.
    """
    d, step = len(unrolled) if len(unrolled) else len(points), width(points)
    own = carray(stack_room(points), (len(unrolled), step))
    zero, radius = filled(points, 0.0), filled(points, smoothing)
    inverse_radius = filled(points, 1 / smoothing)
    least = radius if power is None else filled(points, smoothing**power)
    for j in range(d):
        for l in range(0, last, step):
            store(room, j, l, zero)
    exact = clipped = 0.0
    for start in range(0, last, _STRIP):
        for k in range(max(first, start + 1), last):
            row_exact = row_clipped = zero
            stop = min(start + _STRIP, k)
            for j in range(len(unrolled)):
                store(own, j, 0, zero)
            for l in range(start, stop, step):
                centred = spread(terms, 0, k) - load(terms, 1, l)
                if response is not None:
                    centred += distances(response, metric, power, k, l)
                if weights is not None:
                    centred *= spread(weights, 0, k) * load(weights, 0, l)
                if k - l < step:
                    centred = first_lanes(centred, k - l)
                if len(unrolled) == 1:
                    difference = spread(points, 0, k) - load(points, 0, l)
                    distance, strength = absolute(difference), centred * inverse_radius
                elif power is None:
                    distance = sqrt(squared_distances(points, d, k, l))
                    strength = centred / maximum(distance, radius)
                else:
                    squares = squared_distances(points, d, k, l)
                    distance = raised(squares, power)
                    strength = (
                        centred * maximum(distance, least) / maximum(squares, radius * radius)
                    )
                row_exact += centred * distance
                row_clipped += centred * maximum(distance, least)
                if not len(unrolled):
                    store(room, d, l, strength)
                for j in range(len(unrolled)):
                    difference = spread(points, j, k) - load(points, j, l)
                    if len(unrolled) == 1:
                        difference = minimum(maximum(difference, zero - radius), radius)
                    store(own, j, 0, load(own, j, 0) + strength * difference)
                    store(room, j, l, load(room, j, l) - strength * difference)
            for j in range(d):
                pulls = load(own, j, 0) if len(unrolled) else zero
                if not len(unrolled):
                    point = spread(points, j, k)
                    for l in range(start, stop, step):
                        pull = load(room, d, l) * (point - load(points, j, l))
                        pulls += pull
                        store(room, j, l, load(room, j, l) - pull)
                room[j, k] += total(pulls)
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
