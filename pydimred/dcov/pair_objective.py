"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from dataclasses import dataclass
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


@dataclass(frozen=True)
class CentredDistances:
    """The doubly centred distances B of a response, kept in O(n) memory.

    B_kl is the distance less `means[k] + means[l]`, where these are the row means less half the
    grand mean. A response that `is_line` must be in increasing order.
    """

    response: Sample
    means: Floats

    @classmethod
    def of(cls, response: Sample, n_threads: int = 1) -> CentredDistances:
        """Centre the distances of a response."""
        means = row_sums(response, n_threads) / len(response)
        return cls(response, means - means.sum() / (2 * len(means)))

    def for_lower_triangle(self, dtype: Any) -> tuple[Floats | None, bool, Floats]:
        """The kernel's arguments, from which B_kl = distance + first[k] - second[l] for l < k."""
        if not self.response.is_line:
            terms = padded_columns(np.array([-self.means, self.means]).T, dtype)
            return padded_columns(self.response.values, dtype), self.response.is_classes, terms
        # In increasing order the distance is y[k] - y[l], which folds into the two terms.
        y = self.response.values[:, 0]
        return None, False, padded_columns(np.array([y - self.means, y + self.means]).T, dtype)


class PairObjective:
    """V² of `scores @ basis` and the response, in the response's `unit`. One thread may call it."""

    def __init__(
        self, scores: Floats, centred: CentredDistances, d: int, exponent: float, n_threads: int
    ) -> None:
        n = len(scores)
        self._scores, self._exponent, self._n_threads = scores, exponent, n_threads
        self._blocks = triangle_blocks(n, d + centred.response.values.shape[1])
        unrolled = (0,) * d if d <= _MOST_UNROLLED and exponent == 1 else ()
        power = None if exponent == 1 else exponent
        self._arguments = [
            (padded_zeros(d, n, dtype), unrolled, power, *centred.for_lower_triangle(dtype))
            for dtype in (np.float32, np.float64)
        ]

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        (n, _), d, arguments = self._scores.shape, basis.shape[1], self._arguments[precise]
        points = arguments[0]
        points[:, :n] = basis.T @ self._scores.T

        def sum_block(rows: tuple[int, int]) -> tuple[float, float, Floats]:
            room = padded_zeros(2 * d, rows[1], points.dtype)
            exact, clipped = sum_pulls(*arguments, smoothing, *rows, room[d:], room[:d])
            return exact, clipped, room[:d, : rows[1]]

        exact, clipped, pulls = 0.0, 0.0, np.zeros((d, n))
        for block in map_in_order(sum_block, self._blocks, self._n_threads):
            exact, clipped = exact + block[0], clipped + block[1]
            pulls[:, : block[2].shape[1]] += block[2]
        gradient = self._scores.T @ pulls.T * (2 * self._exponent / n**2)
        # The parabolas' share of the value is half of basis . gradient, by Euler's theorem.
        smoothed = float(np.vdot(basis, gradient)) / 2 + (2 - self._exponent) * clipped / n**2
        return Evaluation(2 * exact / n**2, smoothed, gradient)
