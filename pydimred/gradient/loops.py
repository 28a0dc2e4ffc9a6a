"""The compiled loops. Each fills its last argument."""

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats, Ints


@kernel
def listed_changes(slopes: Floats, points: Floats, partners: Ints, changes: Floats) -> None:
    """Add slopes[o, i] . (points[j] - points[i]) for each output o, row i and j in partners[i]."""
    (n, k), p = partners.shape, points.shape[1]
    steps = np.empty((p, k))
    for i in range(n):
        for slot in range(k):
            j = partners[i, slot]
            for c in range(p):
                steps[c, slot] = points[j, c] - points[i, c]
        for o in range(len(slopes)):
            for c in range(p):
                slope = slopes[o, i, c]
                for slot in range(k):
                    changes[o, i, slot] += slope * steps[c, slot]


@kernel
def listed_sums(values: Floats, points: Floats, partners: Ints, sums: Floats) -> None:
    """Add values[o, i, j] * (points[j] - points[i]) over each row i's partners j."""
    (n, k), p = partners.shape, points.shape[1]
    for i in range(n):
        for slot in range(k):
            j = partners[i, slot]
            for o in range(len(values)):
                value = values[o, i, slot]
                for c in range(p):
                    sums[o, i, c] += value * (points[j, c] - points[i, c])


@kernel
def shrink_groups(
    pull: Floats, metric: Floats, bounds: Ints, penalties: Floats, shrunk: Floats
) -> None:
    """Minimise sum(metric * c² / 2 - pull * c) + penalty * |c| over each group of flat entries.

    Under a constant metric this is Ye and Xie's threshold (35). In general the length t of a
    group solves |pull / (metric * t + penalty)| = 1. The reciprocal of the left side is concave
    and nearly linear in t, so Newton's method climbs to the root from 0 in a few steps.
    """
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
        for c in range(first, last):
            shrunk[c] = pull[c] * length / (metric[c] * length + penalty) if length > 0 else 0.0
