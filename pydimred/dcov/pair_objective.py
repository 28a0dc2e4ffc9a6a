"""The exact objective, by a pass over all pairs of rows."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pydimred.core.compiled import aligned_zeros, padded_columns, padded_zeros
from pydimred.core.lanes import STACK_VECTORS
from pydimred.core.threads import map_in_order
from pydimred.core.types import Floats
from pydimred.dcov.gradient_kernel import sum_pulls
from pydimred.dcov.row_kernels import gather, project
from pydimred.dcov.solution import Evaluation
from pydimred.distance.blocks import triangle_blocks
from pydimred.distance.sample import Sample, kernel_power
from pydimred.distance.sums import row_sums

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
