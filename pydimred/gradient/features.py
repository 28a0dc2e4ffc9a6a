"""A kernel as explicit features, whose inner products are the kernel matrix.

They stand for the columns of K^(1/2) in section 4.2 of Ye and Xie, less its null space. A function
is then a vector of coefficients, and its norm in the kernel's space is their length.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError

KERNELS = ("linear", "affine", "balanced", "rbf")
# A name, or a function from two sets of rows to the matrix of their kernel values.
Kernel: TypeAlias = str | Callable[[Floats, Floats], Floats]
# Up to so many terms, the balanced kernel is the affine one.
TERMS_PER_CONSTANT = 100
_LEADING_ROWS = 1000
_EPSILON = float(np.finfo(float).eps)


@dataclass(frozen=True)
class FeatureMap:
    """The map from rows to features: their basis functions, times `projection`.

    Attributes
    ----------
    width : of the Gaussian kernel, or the constant of the balanced one.
    terms : the columns that the kernel looks at.
    landmarks : the rows that the basis functions are centred on. With None, the basis functions
        are the terms themselves.
    """

    kernel: Kernel
    width: float
    terms: Ints
    landmarks: Floats | None
    projection: Floats

    def __call__(self, X: Floats) -> Floats:
        """The features of the rows of X."""
        return _basis(self.kernel, self.width, X[:, self.terms], self.landmarks) @ self.projection


def learn_features(
    X: Floats, terms: Ints, kernel: Kernel, width: float, n_landmarks: int
) -> tuple[FeatureMap, Floats]:
    """Find features with orthogonal columns, and return their map and their values at X.

    The linear and affine kernels are exact. Any other is built on the first `n_landmarks` rows,
    which is Nyström's approximation unless that is all of them.
    """
    rows = X[:, terms]
    is_exact = kernel in ("linear", "affine")
    is_narrow = is_exact or (kernel == "balanced" and len(terms) < n_landmarks)
    if is_narrow and len(terms) < len(rows):
        landmarks = None
        basis = _basis(kernel, width, rows, None)
        _, singular, right = np.linalg.svd(basis, full_matrices=False)
        projection = right[singular > singular[0] * len(right) * _EPSILON].T
    else:
        landmarks = rows if is_exact else rows[:n_landmarks]
        basis = _basis(kernel, width, rows, landmarks)
        values, vectors = np.linalg.eigh(basis[: len(landmarks)])
        if callable(kernel):
            _check_mercer(basis[: len(landmarks)], values)
        nonzero = values > 1e-11 * values[-1]
        projection = vectors[:, nonzero] / np.sqrt(values[nonzero])
        if len(landmarks) < len(rows):
            features = basis @ projection
            projection = projection @ np.linalg.eigh(features.T @ features)[1]
    return FeatureMap(kernel, width, terms, landmarks, projection), basis @ projection


def balancing_constant(rows: Floats, counts: Floats) -> float:
    """The c of the balanced kernel c + x'u.

    Among many terms, x'u drowns the one constant function, and the linear effects with it. So c
    grows with their number, and the faster the more they are correlated.
    """
    p, shares = rows.shape[1], counts[:_LEADING_ROWS] / counts[:_LEADING_ROWS].sum()
    if p <= TERMS_PER_CONSTANT:
        return 1.0
    centred = rows[:_LEADING_ROWS] - shares @ rows[:_LEADING_ROWS]
    products = centred @ centred.T
    variance = shares @ products.diagonal() / p
    # A term's sum of squared correlations with all of them, less what chance would give.
    overlap = shares @ products**2 @ shares / (p * variance**2) - p / counts[:_LEADING_ROWS].sum()
    return float(1 + (p / TERMS_PER_CONSTANT - 1) * max(overlap, 1))


def _basis(kernel: Kernel, width: float, rows: Floats, landmarks: Floats | None) -> Floats:
    if landmarks is not None and callable(kernel):
        return _call_kernel(kernel, rows, landmarks)
    if landmarks is not None and kernel == "rbf":
        return gaussian(squared_distances(rows, landmarks), width)
    constant = {"balanced": width, "affine": 1.0}.get(str(kernel), 0.0)
    if landmarks is not None:
        return rows @ landmarks.T + constant
    return np.column_stack([np.full(len(rows), constant**0.5), rows]) if constant else rows


def _call_kernel(kernel: Callable[..., Floats], rows: Floats, landmarks: Floats) -> Floats:
    values = np.asarray(kernel(rows.copy(), landmarks.copy()))
    shape = len(rows), len(landmarks)
    if values.shape != shape or values.dtype.kind not in "fiub" or not np.isfinite(values).all():
        raise InputError(
            f"Given arrays of {shape[0]} and {shape[1]} rows, the function `kernel` must return a "
            f"{shape[0]} by {shape[1]} matrix of finite numbers, one for each pair of rows."
        )
    return values.astype(float)


def _check_mercer(matrix: Floats, eigenvalues: Floats) -> None:
    slack = 1e-6 * eigenvalues[-1]
    if slack <= 0 or eigenvalues[0] < -slack or np.abs(matrix - matrix.T).max() > slack:
        raise InputError(
            "The function `kernel` must give a symmetric, positive semidefinite matrix. Give a "
            "similarity, such as a Gaussian of the distance, and not a distance."
        )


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


def half_median_distance(
    rows: Floats, counts: Floats | None = None, n_used: int = _LEADING_ROWS
) -> float:
    """The paper's default width, over the pairs of leading rows that differ, or 0 if none do."""
    sample = rows[:n_used]
    if (sample == sample[0]).all():
        sample, counts = np.unique(rows, axis=0)[:n_used], None
    squares = squared_distances(sample, sample)
    # Between equal rows only rounding is left, in proportion to their distance from the centre.
    rounding = 1e-12 * np.square(sample - sample.mean(axis=0)).sum(axis=1, keepdims=True)
    is_apart = np.triu(squares > rounding, 1)
    if not is_apart.any():
        return 0.0
    if counts is None:
        return float(np.median(np.sqrt(squares[is_apart]))) / 2
    weights = np.outer(counts[:n_used], counts[:n_used])[is_apart]
    # Where half of the weight ends exactly, the median lies between two distances.
    middle = np.quantile(
        squares[is_apart], [0.5 - 1e-12, 0.5 + 1e-12], weights=weights, method="inverted_cdf"
    )
    return float(np.sqrt(middle).mean()) / 2
