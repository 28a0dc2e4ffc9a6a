"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pydimred.compute.compiled import aligned_zeros, lean_kernel, padded_columns, padded_zeros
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

    def among_copies(self, scores: Floats) -> float:
        """The sum of B over the pairs of rows that have the same scores."""
        # Whitening can round equal rows differently.
        labels = np.unique(scores.round(10), axis=0, return_inverse=True)[1].ravel()
        result = 0.0
        for label in np.flatnonzero(np.bincount(labels) > 1):
            rows = np.flatnonzero(labels == label)
            copies = self.response.take(rows)
            counts = copies.counts()
            result += counts @ (row_sums(copies) / 2 - (counts.sum() - counts) * self.means[rows])
        return float(result)


class PairObjective:
    """V² of `scores @ basis` and the response, in the response's `unit`. One thread may call it.

    The scores must be `aligned_rows`. Smoothing leaves out the pairs whose B adds up to `copied`.
    """

    def __init__(
        self,
        scores: Floats,
        centred: CentredDistances,
        d: int,
        exponent: float,
        n_threads: int,
        copied: float = 0.0,
    ) -> None:
        n, self._copied = len(scores), copied
        self._scores, self._exponent, self._n_threads = scores, exponent, n_threads
        self._blocks = triangle_blocks(n, d + centred.response.n_columns)
        self._scratch = aligned_zeros(d, scores.shape[1])
        # Each has d rows of points, and then the room for their pulls.
        self._rooms = [padded_zeros(2 * d + 1, n, dtype) for dtype in _PRECISIONS]
        self._passes = []
        for room, response in zip(self._rooms, centred.packed, strict=True):
            if d <= STACK_VECTORS and exponent == 1:
                sum_rows = partial(sum_few_pulls, room[:d], (0,) * d, *response)
            else:
                sum_rows = partial(sum_pulls, room[:d], kernel_power(exponent), *response)
            self._passes.append((room[d:], sum_rows))

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        n, (single, double) = len(self._scores), self._rooms
        room, sum_rows = self._passes[precise]
        basis, gradient = np.ascontiguousarray(basis), np.empty(basis.shape)
        _project(self._scores, basis, self._scratch, single, double)
        if len(self._blocks) == 1:
            exact, clipped = sum_rows(smoothing, 0, n, room)
        else:

            def sum_block(rows: tuple[int, int]) -> tuple[float, float, Floats]:
                own = padded_zeros(len(room), rows[1], room.dtype)
                return *sum_rows(smoothing, *rows, own), own[:-1, : rows[1]]

            exact, clipped, pulls = 0.0, 0.0, double[basis.shape[1] : -1]
            for block in map_in_order(sum_block, self._blocks, self._n_threads):
                exact, clipped = exact + block[0], clipped + block[1]
                pulls[:, : block[2].shape[1]] += block[2]
        _gather(self._scores, single, double, 2 * self._exponent / n**2, self._scratch, gradient)
        clipped -= self._copied * smoothing**self._exponent
        # The parabolas' share of the value is half of basis . gradient, by Euler's theorem.
        smoothed = float(np.vdot(basis, gradient)) / 2 + (2 - self._exponent) * clipped / n**2
        return Evaluation(2 * exact / n**2, smoothed, gradient)


# With r the distance between two projected rows and B the doubly centred distance of their
# responses, the objective sums B r^a. Its kink at r = 0 is rounded as in Huber's loss: below the
# smoothing s, r^a gives way to the parabola with the same value and slope at s. The pair then pulls
# its rows together or apart with the weight a B max(r, s)^(a - 2).
@lean_kernel
def sum_pulls(
    points: Floats,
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

    `points` is d padded rows and `room` is d + 1. The pulls are added to the first d, without the
    factor a. The last holds the strengths of row k's pulls, for a loop in each direction.
    """
    d, step = len(points), width(points)
    zero, radius = filled(points, 0.0), filled(points, smoothing)
    least = radius if power is None else filled(points, smoothing**power)
    exact = clipped = 0.0
    for start in range(0, last, _STRIP):
        for k in range(max(first, start + 1), last):
            row_exact = row_clipped = zero
            stop = min(start + _STRIP, k)
            for l in range(start, stop, step):
                centred = spread(terms, 0, k) - load(terms, 1, l)
                if response is not None:
                    centred += distances(response, metric, power, k, l)
                if weights is not None:
                    centred *= spread(weights, 0, k) * load(weights, 0, l)
                if k - l < step:
                    centred = first_lanes(centred, k - l)
                squares = squared_distances(points, d, k, l)
                if power is None:
                    distance = sqrt(squares)
                    strength = centred / maximum(distance, radius)
                else:
                    distance = raised(squares, power)
                    strength = (
                        centred * maximum(distance, least) / maximum(squares, radius * radius)
                    )
                row_exact += centred * distance
                row_clipped += centred * maximum(distance, least)
                store(room, d, l, strength)
            for j in range(d):
                pulls, point = zero, spread(points, j, k)
                for l in range(start, stop, step):
                    pull = load(room, d, l) * (point - load(points, j, l))
                    pulls += pull
                    store(room, j, l, load(room, j, l) - pull)
                room[j, k] += total(pulls)
            exact += total(row_exact)
            clipped += total(row_clipped)
    return exact, clipped


@lean_kernel
def sum_few_pulls(
    points: Floats,
    directions: tuple[int, ...],
    response: Floats | None,
    metric: int,
    terms: Floats,
    weights: Floats | None,
    smoothing: float,
    first: int,
    last: int,
    room: Floats,
) -> tuple[float, float]:
    """The same for an exponent of 1 and d up to `STACK_VECTORS`, with row k's pulls in registers.

    The length of `directions` is d, which makes that a constant for the compiler.
    """
    d, step, own = len(directions), width(points), stack_room(points)
    zero, radius = filled(points, 0.0), filled(points, smoothing)
    inverse_radius = filled(points, 1 / smoothing)
    exact = clipped = 0.0
    for start in range(0, last, _STRIP):
        for k in range(max(first, start + 1), last):
            row_exact = row_clipped = zero
            for j in range(d):
                store(own, j, 0, zero)
            for l in range(start, min(start + _STRIP, k), step):
                centred = spread(terms, 0, k) - load(terms, 1, l)
                if response is not None:
                    centred += distances(response, metric, None, k, l)
                if weights is not None:
                    centred *= spread(weights, 0, k) * load(weights, 0, l)
                if k - l < step:
                    centred = first_lanes(centred, k - l)
                if d == 1:
                    distance = absolute(spread(points, 0, k) - load(points, 0, l))
                    strength = centred * inverse_radius
                else:
                    distance = sqrt(squared_distances(points, d, k, l))
                    strength = centred / maximum(distance, radius)
                row_exact += centred * distance
                row_clipped += centred * maximum(distance, radius)
                for j in range(d):
                    difference = spread(points, j, k) - load(points, j, l)
                    if d == 1:
                        difference = minimum(maximum(difference, zero - radius), radius)
                    store(own, j, 0, load(own, j, 0) + strength * difference)
                    store(room, j, l, load(room, j, l) - strength * difference)
            for j in range(d):
                room[j, k] += total(load(own, j, 0))
            exact += total(row_exact)
            clipped += total(row_clipped)
    return exact, clipped


# `scores` has rows of whole vectors, padded with zeros, and so has `scratch`, which has d of them.
# These take the rooms of both precisions, so that each is compiled only once.
@lean_kernel
def _project(
    scores: Floats, basis: Floats, scratch: Floats, single: Floats, double: Floats
) -> None:
    """Write `scores @ basis` into the points of both rooms, and clear their pulls."""
    r, d = basis.shape
    for j in range(d):
        for i in range(r):
            scratch[j, i] = basis[i, j]
    for k in range(len(scores)):
        for j in range(d):
            products = filled(scores, 0.0)
            for i in range(0, r, width(scores)):
                products += load(scores, k, i) * load(scratch, j, i)
            single[j, k] = double[j, k] = total(products)
    for j in range(d, 2 * d):
        for k in range(0, len(scores), width(double)):
            store(double, j, k, filled(double, 0.0))
        for k in range(0, len(scores), width(single)):
            store(single, j, k, filled(single, 0.0))


@lean_kernel
def _gather(
    scores: Floats, single: Floats, double: Floats, factor: float, scratch: Floats, gradient: Floats
) -> None:
    """Write `factor * scores.T @ pulls.T` into `gradient`."""
    (r, d), n = gradient.shape, len(scores)
    for j in range(d):
        for i in range(0, r, width(scores)):
            store(scratch, j, i, filled(scores, 0.0))
    for k in range(0, n, 2):
        # Two rows at a time halve the waits for the sums in memory. Padding has no pull.
        l = min(k + 1, n - 1)
        for j in range(d):
            # One of the rooms is still clear.
            first = single[d + j, k] + double[d + j, k]
            second = single[d + j, k + 1] + double[d + j, k + 1]
            for i in range(0, r, width(scores)):
                both = first * load(scores, k, i) + second * load(scores, l, i)
                store(scratch, j, i, load(scratch, j, i) + both)
    for j in range(d):
        for i in range(r):
            gradient[i, j] = factor * scratch[j, i]
