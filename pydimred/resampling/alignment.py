"""Comparing a resample's directions with the fit's, by way of their scores on the full data.

Angles between scores are angles between whitened directions, and exist for wide data too.
"""

import numpy as np

from pydimred.core.types import Floats


class Reference:
    """The directions of the full fit."""

    def __init__(self, values: Floats, mean: Floats, components: Floats) -> None:
        self._values, self._mean = values, mean
        self._scores = self._scores_of(components)
        self._span = _span(self._scores)

    def compare(self, components: Floats) -> tuple[Floats, float]:
        """Rotate or reflect other components as near as they go to these. Also give the distance.

        If a penalty has left a different number of directions, the distance is 1.
        """
        scores = self._scores_of(components)
        left, _, right = np.linalg.svd(self._scores.T @ scores, full_matrices=False)
        return left @ right @ components, self._distance(_span(scores))

    def _scores_of(self, components: Floats) -> Floats:
        return (self._values - self._mean) @ components.T

    def _distance(self, span: Floats) -> float:
        if span.shape != self._span.shape:
            return 1.0
        outside = span - self._span @ (self._span.T @ span)
        return min(float(np.linalg.svd(outside, compute_uv=False).max(initial=0.0)), 1.0)


def _span(scores: Floats) -> Floats:
    """Orthonormal columns that span the scores."""
    lengths = np.linalg.norm(scores, axis=0)
    unit = scores[:, lengths > 0] / lengths[lengths > 0]
    left, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return left[:, singular > 1e-10]
