"""Distances between rows, and the Gaussian that serves as both kernel and pair weight."""

import numpy as np

from pydimred.compute.types import Floats


def squared_distances(first: Floats, second: Floats) -> Floats:
    """The squared distance from each row of `first` to each row of `second`."""
    # Expanding the square would lose the digits of a large offset.
    centre = second.mean(axis=0)
    first, second = first - centre, second - centre
    squares = first @ (-2 * second.T)
    squares += np.einsum("ij,ij->i", first, first)[:, None]
    squares += np.einsum("ij,ij->i", second, second)
    return np.maximum(squares, 0, out=squares)


def gaussian(squares: Floats, width: float) -> Floats:
    """Equation 5 of Ye and Xie: exp(-d² / (2 width²))."""
    return np.exp(squares * (-0.5 / width / width))


def half_median_distance(rows: Floats, n_used: int = 1000) -> float:
    """The paper's default width, over the pairs of leading rows that differ, or 0 if none do."""
    sample = rows[:n_used]
    if (sample == sample[0]).all():
        sample = np.unique(rows, axis=0)[:n_used]
    squares = squared_distances(sample, sample)
    # Between equal rows only rounding is left, in proportion to their distance from the centre.
    rounding = 1e-12 * np.square(sample - sample.mean(axis=0)).sum(axis=1, keepdims=True)
    apart = squares[np.triu(squares > rounding, 1)]
    return float(np.median(np.sqrt(apart))) / 2 if len(apart) else 0.0
