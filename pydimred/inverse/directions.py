"""The leading directions of each method, as plain functions of whitened scores."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import lapack

from pydimred.compute.types import Floats
from pydimred.inputs.response import Response
from pydimred.inverse.matrices import SLICED_MATRICES, hessian_matrix, mean_matrices
from pydimred.inverse.slicing import slicings

METHODS = (*SLICED_MATRICES, "phd")
# Every method's matrix is free of units, and an eigenvalue below this is rounding noise.
NEGLIGIBLE = 1e-10
# Of a multivariate response. A start can be rough, so it takes few.
_N_PROJECTIONS = 8
_N_SLICES = 6


def leading_directions(
    methods: Sequence[str],
    scores: Floats,
    response: Response,
    d: int,
    rng: np.random.Generator,
    n_slices: int = _N_SLICES,
) -> list[Floats]:
    """An orthonormal r x d basis for each of the named `METHODS`, as a start for another method.

    The scores are n x r, with mean zero and identity covariance (divisor n - 1). Where a method
    has fewer than d directions, as SIR has with d slices or fewer, directional regression supplies
    the rest. `rng` is used only for a multivariate response.
    """
    sliced = [method for method in methods if method != "phd"]
    cuts = slicings(response, n_slices, _N_PROJECTIONS, rng)
    matrices = mean_matrices(sliced, scores, cuts) if sliced else {}
    bases = []
    for method in methods:
        if method == "phd":
            values, basis = spectrum(hessian_matrix(scores, response, residuals=True)[0])
        else:
            values, basis = _largest_eigenpairs(matrices[method], d)
        basis = basis[:, : min(d, np.count_nonzero(np.abs(values) > NEGLIGIBLE))]
        if basis.shape[1] < d:
            if "dr" not in matrices:
                matrices["dr"] = fallback_matrix(scores, response, rng, n_slices)
            basis = filled_up(basis, matrices["dr"], d)
        bases.append(np.ascontiguousarray(basis))
    return bases


def fallback_matrix(
    scores: Floats, response: Response, rng: np.random.Generator, n_slices: int = _N_SLICES
) -> Floats:
    """The matrix of directional regression, which ranks the directions that a method lacks."""
    return mean_matrices(["dr"], scores, slicings(response, n_slices, _N_PROJECTIONS, rng))["dr"]


def spectrum(matrix: Floats) -> tuple[Floats, Floats]:
    """All eigenvalues of a symmetric matrix by falling size, and their vectors in columns."""
    values, vectors = np.linalg.eigh(matrix)
    order = np.argsort(-np.abs(values), kind="stable")
    return values[order], vectors[:, order]


def filled_up(basis: Floats, matrix: Floats, d: int) -> Floats:
    """Extend a basis to d columns by the best of a semidefinite matrix among those orthogonal."""
    inside = basis @ basis.T
    outside = np.eye(len(basis)) - inside
    # The directions already taken get the eigenvalue -1, which puts them last.
    rest = _largest_eigenpairs(outside @ matrix @ outside - inside, d - basis.shape[1])[1]
    return np.hstack([basis, rest])


def _largest_eigenpairs(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    r = len(matrix)
    # SciPy's eigh spends longer on its checks than LAPACK does on a small matrix.
    values, vectors, found, _, failed = lapack.dsyevr(matrix, range="I", il=r - count + 1, iu=r)
    if failed or found != count:
        # Bisection can lose count within a cluster of equal eigenvalues.
        values, vectors = np.linalg.eigh(matrix)
        values, vectors = values[-count:], vectors[:, -count:]
    return values[:count][::-1], vectors[:, ::-1]
