"""Wu and Chen's perturbed objective (3.2) and the quadratic that minorises it (3.7)."""

from typing import NamedTuple

import numpy as np

from pydimred.core.compiled import kernel, padded_columns, padded_zeros
from pydimred.core.lane_math import inverse_sqrt, log
from pydimred.core.lanes import (
    filled,
    load,
    maximum,
    minimum,
    store,
    total,
    where_above,
    width,
    within,
)
from pydimred.core.threads import map_in_order
from pydimred.core.types import Floats
from pydimred.dcov.pair_objective import CentredDistances
from pydimred.distance.pair_kernels import TINY, distances, raised, squared_distances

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
            None if exponent == 1 else exponent,
            padded_columns(centred.response.values),
            centred.response.is_classes,
            padded_columns(centred.means[:, None]),
        )

    def __call__(self, basis: Floats) -> Surrogate:
        """Lines 4 and 5 of Algorithm 1."""
        scores, projected = self._scores, self._scores @ basis
        points, n = padded_columns(projected), len(scores)
        size = max(min(_BLOCK_ROWS, _BLOCK_CELLS // n), 1)

        def sum_block(first: int) -> tuple[float, Floats, Floats]:
            rows = slice(first, min(first + size, n))
            negative, positive = np.split(padded_zeros(2 * (rows.stop - first), n), 2)
            value = _fill_laplacians(points, *self._response, n, first, negative, positive)
            return value, negative[:, :n] @ scores, positive[:, :n] @ projected

        blocks = map_in_order(sum_block, range(0, n, size), self._n_threads)
        values, by_negative, by_positive = zip(*blocks, strict=True)
        quadratic = scores.T @ np.vstack(by_negative) / n**2
        linear = scores.T @ np.vstack(by_positive) * (2 / n**2)
        return Surrogate(sum(values) / n**2, quadratic + quadratic.T, linear)


@kernel
def _fill_laplacians(
    points: Floats,
    power: float | None,
    response: Floats,
    is_classes: bool,
    means: Floats,
    n: int,
    first: int,
    negative: Floats,
    positive: Floats,
) -> float:
    """Write rows of diag(C1) - C and diag(D1) - D, and return their share of the objective."""
    value = 0.0
    for row in range(len(negative)):
        k = first + row
        row_value = negative_sum = positive_sum = filled(points, 0.0)
        for l in range(0, n, width(points)):
            centred = distances(response, is_classes, power, k, l) - load(means, 0, l) - means[0, k]
            squares = squared_distances(points, len(points), k, l)
            distance = squares * inverse_sqrt(squares + TINY)
            # Coincident rows have no direction, so they get no weight.
            centred = within(where_above(distance, _COINCIDENT, centred), 0, n - l)
            perturbed = distance - PERTURBATION * log(1.0 + distance * (1 / PERTURBATION))
            weight = centred / (distance + PERTURBATION)
            if power is not None:
                weight *= power * raised(perturbed * perturbed, power - 1)
                perturbed = raised(perturbed * perturbed, power)
            row_value += centred * perturbed
            negative_sum += minimum(weight, 0.0)
            positive_sum += maximum(weight, 0.0)
            store(negative, row, l, 0.0 - minimum(weight, 0.0))
            store(positive, row, l, 0.0 - maximum(weight, 0.0))
        negative[row, k], positive[row, k] = total(negative_sum), total(positive_sum)
        value += total(row_value)
    return value
