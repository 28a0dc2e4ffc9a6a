"""A kernel as explicit features, whose inner products are the kernel matrix.

They stand for the columns of K^(1/2) in section 4.2 of Ye and Xie, less its null space. A function
is then a vector of coefficients, and its norm in the kernel's space is their length.
"""

from dataclasses import dataclass

import numpy as np

from pydimred.compute.types import Floats, Ints

KERNELS = ("linear", "affine", "rbf")
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class FeatureMap:
    """The map from rows to features: their basis functions, times `projection`.

    Attributes
    ----------
    kernel : one of `KERNELS`.
    width : of the Gaussian kernel.
    terms : the columns that the kernel looks at.
    landmarks : the rows that the basis functions are centred on. With None, the basis functions
        are the terms themselves.
    """

    kernel: str
    width: float
    terms: Ints
    landmarks: Floats | None
    projection: Floats

    def __call__(self, X: Floats) -> Floats:
        """The features of the rows of X."""
        return _basis(self.kernel, self.width, X[:, self.terms], self.landmarks) @ self.projection


def learn_features(
    X: Floats, terms: Ints, kernel: str, width: float, n_landmarks: int
) -> tuple[FeatureMap, Floats]:
    """Find features with orthogonal columns, and return their map and their values at X.

    A Gaussian kernel is built on the first `n_landmarks` rows, which is Nyström's approximation
    unless that is all of them. The other kernels are always exact.
    """
    rows = X[:, terms]
    if kernel != "rbf" and len(terms) < len(rows):
        landmarks = None
        basis = _basis(kernel, width, rows, None)
        _, singular, right = np.linalg.svd(basis, full_matrices=False)
        projection = right[singular > singular[0] * len(right) * _EPSILON].T
    else:
        landmarks = rows[:n_landmarks] if kernel == "rbf" else rows
        basis = _basis(kernel, width, rows, landmarks)
        values, vectors = np.linalg.eigh(basis[: len(landmarks)])
        nonzero = values > 1e-11 * values[-1]
        projection = vectors[:, nonzero] / np.sqrt(values[nonzero])
        if len(landmarks) < len(rows):
            features = basis @ projection
            projection = projection @ np.linalg.eigh(features.T @ features)[1]
    return FeatureMap(kernel, width, terms, landmarks, projection), basis @ projection


def _basis(kernel: str, width: float, rows: Floats, landmarks: Floats | None) -> Floats:
    if kernel == "affine":
        rows = _with_ones(rows)
        landmarks = None if landmarks is None else _with_ones(landmarks)
    if landmarks is None:
        return rows
    if kernel == "rbf":
        return gaussian(squared_distances(rows, landmarks), width)
    return rows @ landmarks.T


def _with_ones(rows: Floats) -> Floats:
    return np.column_stack([np.ones(len(rows)), rows])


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
