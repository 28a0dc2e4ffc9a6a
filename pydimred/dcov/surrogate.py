"""Wu and Chen's perturbed objective (3.2) and the quadratic that minorises it (3.7)."""

from typing import NamedTuple

import numpy as np

from pydimred.core.compiled import kernel, padded_columns, padded_zeros
from pydimred.core.lane_math import log
from pydimred.core.lanes import (
    filled,
    first_lanes,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    total,
    where_above,
    width,
)
from pydimred.core.threads import map_in_order
from pydimred.core.types import Floats
from pydimred.dcov.pair_objective import CentredDistances
from pydimred.distance.pair_kernels import distances, raised, squared_distances
from pydimred.distance.sample import kernel_power

PERTURBATION = 1e-10
# Projecting two copies of a row can leave them this far apart.
_COINCIDENT = 1e-14
_BLOCK_ROWS = 64
_BLOCK_CELLS = 2**21


class Surrogate(NamedTuple):
    """The objective at a basis, and Q and L of tr(G'QG) / 2 + tr(G'L), which touches it there."""

    value: float
    quadratic: Floats
    linear: Floats


class Minorizer:
    """Builds the surrogate at any basis, a few rows of the n x n weights at a time."""

    def __init__(
        self, scores: Floats, centred: CentredDistances, exponent: float, n_threads: int
    ) -> None:
        self._scores, self._n_threads = scores, n_threads
        self._response = (
            kernel_power(exponent),
            padded_columns(centred.response.values),
            centred.response.is_classes,
            padded_columns(centred.means[:, None]),
        )

    def __call__(self, basis: Floats) -> Surrogate:
        """Lines 4 and 5 of Algorithm 1."""
        scores, projected = self._scores, self._scores @ basis
        points, n = padded_columns(projected), len(scores)
        size = max(min(_BLOCK_ROWS, _BLOCK_CELLS // n), 1)

        def sum_block(first: int) -> tuple[float, Floats, Floats, Floats]:
            last = min(first + size, n)
            room, degrees = padded_zeros(2 * (last - first), last), padded_zeros(2, last)
            C, D = room[: last - first], room[last - first :]
            value = _fill_weights(points, *self._response, first, C, D, degrees)
            # Each pair is held once, so it acts on both of its rows.
            pulled = D[:, :last].T @ projected[first:last]
            pulled[first:] += D[:, :last] @ projected[:last]
            crossed = scores[first:last].T @ (C[:, :last] @ scores[:last])
            return value, degrees[:, :last], crossed, pulled

        value, degrees = 0.0, np.zeros((2, n))
        crossed, pulled = np.zeros((len(basis), len(basis))), np.zeros_like(projected)
        for block in map_in_order(sum_block, range(0, n, size), self._n_threads):
            value, crossed = value + block[0], crossed + block[2]
            degrees[:, : len(block[3])] += block[1]
            pulled[: len(block[3])] += block[3]
        half = (scores.T * degrees[0]) @ scores - 2 * crossed
        linear = scores.T @ (degrees[1][:, None] * projected - pulled)
        return Surrogate(2 * value / n**2, (half + half.T) / n**2, 2 * linear / n**2)


@kernel
def _fill_weights(
    points: Floats,
    power: float | None,
    response: Floats,
    is_classes: bool,
    means: Floats,
    first: int,
    C: Floats,
    D: Floats,
    degrees: Floats,
) -> float:
    """Write rows of C and D below the diagonal, add to their row sums, and sum the objective."""
    value = 0.0
    for row in range(len(C)):
        k = first + row
        row_value = negative_sum = positive_sum = filled(points, 0.0)
        for l in range(0, k, width(points)):
            centred = distances(response, is_classes, power, k, l) - load(means, 0, l) - means[0, k]
            distance = sqrt(squared_distances(points, len(points), k, l))
            # Coincident rows have no direction, so they get no weight.
            centred = first_lanes(where_above(distance, _COINCIDENT, centred), k - l)
            perturbed = distance - PERTURBATION * log(1.0 + distance * (1 / PERTURBATION))
            weight = centred / (distance + PERTURBATION)
            if power is not None:
                weight *= power * raised(perturbed * perturbed, power - 1)
                perturbed = raised(perturbed * perturbed, power)
            row_value += centred * perturbed
            negative, positive = minimum(weight, 0.0), maximum(weight, 0.0)
            negative_sum, positive_sum = negative_sum + negative, positive_sum + positive
            store(C, row, l, negative)
            store(D, row, l, positive)
            store(degrees, 0, l, load(degrees, 0, l) + negative)
            store(degrees, 1, l, load(degrees, 1, l) + positive)
        degrees[0, k] += total(negative_sum)
        degrees[1, k] += total(positive_sum)
        value += total(row_value)
    return value
