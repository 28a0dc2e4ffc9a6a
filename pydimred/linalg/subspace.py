"""Bases, steps between them, and the distances between the spaces that they span."""

import numpy as np

from pydimred.compute.compiled import lean_kernel
from pydimred.compute.types import Floats, Table
from pydimred.errors import InputError
from pydimred.inputs.data import read_matrix


def subspace_distance(A: Table, B: Table) -> float:
    """The distance between two subspaces: the spectral norm of the difference of the projections.

    It is the sine of the largest principal angle: 0 for the same space, and 1 when one space has a
    direction orthogonal to the other, as it always does if their dimensions differ.

    Parameters
    ----------
    A, B : array of shape (d, p) or (p,)
        The rows span each space, as in `components_`. They need not be orthonormal.

    Examples
    --------
    >>> from pydimred import subspace_distance
    >>> round(subspace_distance([[1, 0, 0]], [[1, 1, 0]]), 4)
    0.7071
    """
    first, second = _span(A, "A"), _span(B, "B")
    if len(first) != len(second):
        raise InputError(
            f"The directions of `A` have {len(first)} coordinates and those of `B` have "
            f"{len(second)}. Both must be bases for the same predictors."
        )
    if first.shape != second.shape:
        return 1.0
    return min(float(np.linalg.norm(second - first @ (first.T @ second), 2)), 1.0)


def _span(basis: Table, argument: str) -> Floats:
    """Orthonormal columns that span the rows of a user's basis."""
    rows = read_matrix(basis, argument)
    if len(rows) > rows.shape[1]:
        raise InputError(
            f"`{argument}` has more rows than columns. Its rows are the directions: transpose it.",
            in_r=f"`{argument}` has more columns than rows. Its columns are the directions: "
            "transpose it.",
        )
    lengths = np.abs(rows).max(axis=1, keepdims=True)
    if not lengths.any():
        raise InputError(f"`{argument}` is all zeros, so it spans nothing.")
    left, singular, _ = np.linalg.svd((rows / np.where(lengths, lengths, 1)).T, full_matrices=False)
    return left[:, singular > singular[0] * max(rows.shape) * np.finfo(float).eps]


def orthonormalize(basis: Floats) -> Floats:
    """The Q of a QR decomposition whose R has a positive diagonal."""
    q, r = np.linalg.qr(basis)
    return q * np.where(np.diag(r) < 0, -1.0, 1.0)


def direction_signs(loadings: Floats) -> Floats:
    """For each row, the sign that makes its largest entry positive."""
    sizes = np.abs(loadings)
    # The first of nearly equal entries decides, so that rounding cannot.
    largest = np.argmax(sizes >= sizes.max(axis=1, keepdims=True) * (1 - 1e-9), axis=1)
    return np.where(loadings[np.arange(len(loadings)), largest] < 0, -1.0, 1.0)


def tangent(basis: Floats, matrix: Floats) -> Floats:
    """The part of a matrix that moves the subspace instead of turning the basis within it."""
    return matrix - basis.dot(basis.T.dot(matrix))


def retract(moved: Floats) -> Floats:
    """The QR retraction: make a basis orthonormal again after a step, in place."""
    _gram_schmidt(moved)
    return moved


@lean_kernel
def _gram_schmidt(basis: Floats) -> None:
    r, d = basis.shape
    for j in range(d):
        for earlier in range(j + 1):
            product = 0.0
            for i in range(r):
                product += basis[i, earlier] * basis[i, j]
            for i in range(r):
                if earlier < j:
                    basis[i, j] -= product * basis[i, earlier]
                else:
                    basis[i, j] /= np.sqrt(product)
