"""Steps on the manifold of subspaces, each held as an orthonormal r x d basis."""

import numpy as np

from pydimred.core.compiled import kernel
from pydimred.core.types import Floats


def tangent(basis: Floats, matrix: Floats) -> Floats:
    """The part of a matrix that moves the subspace instead of turning the basis within it."""
    return matrix - np.dot(basis, np.dot(basis.T, matrix))


def retract(moved: Floats) -> Floats:
    """The QR retraction: make a basis orthonormal again after a step, in place."""
    _gram_schmidt(moved)
    return moved


@kernel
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
