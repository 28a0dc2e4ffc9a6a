"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pydimred.core.compiled import padded_columns, padded_zeros
from pydimred.core.threads import map_in_order
from pydimred.core.types import Floats
from pydimred.dcov.gradient_kernel import sum_pulls
from pydimred.dcov.solution import Evaluation
from pydimred.distance.blocks import triangle_blocks
from pydimred.distance.sample import Sample
from pydimred.distance.sums import row_sums

# Each d up to this gets a kernel of its own.
_MOST_UNROLLED = 3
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
        self._scores, self._centred = scores, centred
        self._exponent, self._n_threads = exponent, n_threads
        self._blocks = triangle_blocks(len(scores), d + centred.response.values.shape[1])
        self._unrolled = (0,) * d if d <= _MOST_UNROLLED and exponent == 1 else ()
        self._rooms = [padded_zeros(3 * d, len(scores), dtype) for dtype in _PRECISIONS]

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        n, d, room = len(self._scores), basis.shape[1], self._rooms[precise]
        room[:d, :n] = np.dot(self._scores, basis).T
        power = None if self._exponent == 1 else self._exponent
        response = self._centred.packed[precise]
        sum_rows = partial(sum_pulls, room[:d], self._unrolled, power, *response, smoothing)
        if len(self._blocks) == 1:
            exact, clipped = sum_rows(0, n, room[d:])
            pulls: Floats = room[d : 2 * d, :n].T.astype(np.float64)
        else:
            exact, clipped, pulls = self._sum_blocks(sum_rows, d, room.dtype)
        gradient = np.dot(self._scores.T, pulls) * (2 * self._exponent / n**2)
        # The parabolas' share of the value is half of basis . gradient, by Euler's theorem.
        smoothed = float(np.vdot(basis, gradient)) / 2 + (2 - self._exponent) * clipped / n**2
        return Evaluation(2 * exact / n**2, smoothed, gradient)

    def _sum_blocks(
        self, sum_rows: Callable[..., tuple[float, float]], d: int, dtype: Any
    ) -> tuple[float, float, Floats]:
        def sum_block(rows: tuple[int, int]) -> tuple[float, float, Floats]:
            room = padded_zeros(2 * d, rows[1], dtype)
            return *sum_rows(*rows, room), room[:d, : rows[1]]

        exact, clipped, pulls = 0.0, 0.0, np.zeros((d, len(self._scores)))
        for block in map_in_order(sum_block, self._blocks, self._n_threads):
            exact, clipped = exact + block[0], clipped + block[1]
            pulls[:, : block[2].shape[1]] += block[2]
        return exact, clipped, pulls.T
