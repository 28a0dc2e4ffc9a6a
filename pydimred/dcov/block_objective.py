"""An estimate of the objective from the pairs within a few blocks of rows.

Every row still counts, so it loses little precision, and it is enough to compare fits in folds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pydimred.compute.compiled import aligned_rows
from pydimred.compute.types import Floats, Ints
from pydimred.dcov.pair_objective import CentredDistances, PairObjective
from pydimred.dcov.solvers import Evaluation
from pydimred.distance.sample import Sample

# Smaller blocks, or more of them, would begin to hide weak dependence.
_LEAST_ROWS, _MOST_BLOCKS = 280, 4


@dataclass(frozen=True)
class Blocks:
    """The rows of each block, their centred distances, and the block's share of the weight."""

    rows: list[Ints]
    centred: list[CentredDistances]
    shares: list[float]

    @classmethod
    def of(cls, scores: Floats, response: Sample) -> Blocks:
        """Deal out the rows by the length of their scores, which no unit or order changes."""
        count = min(max(len(scores) // _LEAST_ROWS, 1), _MOST_BLOCKS)
        order = np.einsum("ij,ij->i", scores, scores).round(6).argsort(kind="stable")
        rows = [np.sort(order[first::count]) for first in range(count)]
        samples = [response.take(own) for own in rows]
        # A block's V² has more bias than that of all the rows, and the excess would draw the
        # directions towards scores without tails.
        centred = [CentredDistances.of(one, 1, _bias(one) - _bias(response)) for one in samples]
        return cls(rows, centred, [one.size / response.size for one in samples])


def _bias(sample: Sample) -> float:
    """The share of the pairs that join a row to itself."""
    return float(np.sum(sample.counts() ** 2)) / sample.size**2


class BlockObjective:
    """The mean of the blocks' `PairObjective`s."""

    def __init__(self, scores: Floats, blocks: Blocks, d: int, exponent: float) -> None:
        self._parts = [
            (share, PairObjective(aligned_rows(scores[rows]), centred, d, exponent, 1))
            for rows, centred, share in zip(blocks.rows, blocks.centred, blocks.shares, strict=True)
        ]

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""
        exact, smoothed, gradient = 0.0, 0.0, np.zeros(basis.shape)
        for share, objective in self._parts:
            own = objective(basis, smoothing, precise)
            exact, smoothed = exact + share * own.exact, smoothed + share * own.smoothed
            gradient += share * own.gradient
        return Evaluation(exact, smoothed, gradient)
