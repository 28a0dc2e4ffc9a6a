"""The two compiled loops."""

import numpy as np

from pydimred.core.compiled import kernel
from pydimred.core.types import Floats, Ints


@kernel
def listed_changes(slopes: Floats, points: Floats, partners: Ints) -> Floats:
    """slopes[i] . (points[j] - points[i]) for each row i and each j in partners[i]."""
    changes = np.empty(partners.shape)
    for i in range(partners.shape[0]):
        for slot in range(partners.shape[1]):
            j, total = partners[i, slot], 0.0
            for c in range(points.shape[1]):
                total += slopes[i, c] * (points[j, c] - points[i, c])
            changes[i, slot] = total
    return changes


@kernel
def shrink_groups(pull: Floats, metric: Floats, bounds: Ints, penalties: Floats) -> Floats:
    """Minimise sum(metric * c² / 2 - pull * c) + penalty * |c| over each group of flat entries.

    Under a constant metric this is Ye and Xie's threshold (35). In general the length t of a
    group solves |pull / (metric * t + penalty)| = 1. The reciprocal of the left side is concave
    and nearly linear in t, so Newton's method climbs to the root from 0 in a few steps.
    """
    shrunk = np.zeros(len(pull))
    for group in range(len(penalties)):
        first, last, penalty = bounds[group], bounds[group + 1], penalties[group]
        length = 1.0 if penalty == 0 else 0.0
        for _ in range(0 if penalty == 0 else 100):
            square = slope = 0.0
            for c in range(first, last):
                inverse = 1 / (metric[c] * length + penalty)
                share = (pull[c] * inverse) ** 2
                square += share
                slope += share * inverse * metric[c]
            if square <= 1 + 1e-13:
                break
            length += (np.sqrt(square) - 1) * square / slope
        if length > 0:
            for c in range(first, last):
                shrunk[c] = pull[c] * length / (metric[c] * length + penalty)
    return shrunk
