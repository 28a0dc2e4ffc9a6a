"""Standardising and whitening a design matrix."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.linalg import blas, lapack

from pydimred.compute.threads import interruptibly
from pydimred.compute.types import Floats, Ints
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import degrees_of_freedom

_EPSILON = float(np.finfo(float).eps)
# A column with less than this share of its spread left after the earlier ones, as in R's lm().
_COLLINEAR = 1e-7
# With less than this share left, what remains is probably rounding.
_NEARLY_COLLINEAR = 1e-5
# Beyond this variance inflation, the correlation matrix has lost too many digits.
_ILL_CONDITIONED = 1e5
_BLOCK_CELLS = 2**18
_LONG_BLOCK_CELLS = 2**22


@dataclass(frozen=True)
class Scaling:
    """Column means and standard deviations (divisor n - 1). A constant column has scale 0."""

    mean: Floats
    scale: Floats

    @property
    def divisor(self) -> Floats:
        """The scale, with 1 for constant columns."""
        return np.where(self.scale > 0, self.scale, 1.0)


def standardize(values: Floats, weights: Floats | None = None) -> tuple[Scaling, Floats]:
    """Centre and scale into a new C-ordered array, in which constant columns are exactly zero.

    A weight counts as that many copies of its row.

    Examples
    --------
    >>> standardize(np.array([[1.0], [2.0], [3.0]]))[1].ravel()
    array([-1.,  0.,  1.])
    """
    # Subtracting a row first removes large offsets without rounding.
    centred = interruptibly(np.subtract, values, values[0], order="C")
    if weights is None:
        shift = np.einsum("ij->j", centred) / len(centred)
    else:
        shift = weights @ centred / weights.sum()
    centred -= shift
    mean = values[0] + shift
    rooted, divisor = _rooted(centred, weights)
    scale = _root_sum_of_squares(rooted) / np.sqrt(divisor)
    scale[scale <= 2 * _EPSILON * np.abs(mean)] = 0.0
    centred *= np.divide(1.0, scale, out=np.zeros_like(scale), where=scale > 0)
    return Scaling(mean, scale), centred


def _rooted(centred: Floats, weights: Floats | None) -> tuple[Floats, float]:
    """The rows times the roots of their weights, and the divisor of their covariance."""
    if weights is None:
        return centred, max(len(centred) - 1, 1)
    rooted = interruptibly(np.multiply, centred, np.sqrt(weights)[:, None])
    return rooted, degrees_of_freedom(weights)


def _root_sum_of_squares(centred: Floats) -> Floats:
    norms = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    # Squares overflow or vanish in extreme units.
    for j in np.flatnonzero((norms < 1e-140) | (norms > 1e140)):
        largest = np.abs(centred[:, j]).max()
        if largest > 0:
            norms[j] = largest * np.linalg.norm(centred[:, j] / largest)
    return norms


def warn_of_redundant_columns(design: Design, scaling: Scaling) -> None:
    """Name the constant and the copied columns, for a method that does not whiten."""
    _check_constants(design, scaling)
    # Columns that differ in the full data may agree in a resample.
    if design.is_resample:
        return
    copies, originals = copied_columns(design.values, scaling.mean, scaling.scale)
    if len(copies):
        terms = design.recipe.terms
        warn(
            DataWarning(
                "Some predictors repeat others, perhaps in other units: "
                f"{quoted(terms[j] for j in copies)} (the same as "
                f"{quoted(terms[j] for j in originals)}). The fit cannot tell which of a pair "
                "matters. Leave out the copies."
            )
        )


def _check_constants(design: Design, scaling: Scaling) -> None:
    """Name the columns that never vary, and refuse a design that has no others."""
    if scaling.scale.all():
        return
    constant = np.flatnonzero(scaling.scale == 0)
    names = quoted(design.recipe.terms[j] for j in constant)
    if len(constant) == len(scaling.scale):
        raise InputError(f"Every predictor is constant ({names}). Give one that varies.")
    warn(DataWarning(f"Constant predictors were left out, with coefficients of zero: {names}."))


@dataclass(frozen=True)
class Whitening:
    """The map from p terms to r scores with mean zero and identity covariance (divisor n - 1).

    The scores are `(X - mean) / scale` on the `kept` terms, times `inverse_root`, the inverse of
    the upper triangular Cholesky factor of their correlation matrix. Under a ridge it is another
    root, and the scores are uncorrelated with variances of at most 1.
    """

    scaling: Scaling
    kept: Ints
    inverse_root: Floats

    @property
    def rank(self) -> int:
        """The number of scores."""
        return self.inverse_root.shape[1]

    def to_original(self, basis: Floats) -> Floats:
        """Turn an r x d basis of the scores into d x p components in the units of X."""
        components = np.zeros((basis.shape[1], len(self.scaling.scale)))
        components[:, self.kept] = (self.inverse_root @ basis).T / self.scaling.scale[self.kept]
        return components


def whiten(design: Design) -> tuple[Whitening, Floats]:
    """Whiten a design, leaving out constant and collinear terms with a warning that names them.

    Examples
    --------
    >>> from pydimred import SIR
    >>> from pydimred.datasets import load_boston
    >>> whitening, scores = whiten(SIR().prepare(*load_boston())[0])
    >>> whitening.rank, scores.shape
    (13, (506, 13))
    """
    n, p = design.values.shape
    if p >= n:
        raise InputError(
            f"This method needs more rows than predictors, but there are {counted(n, 'row')} and "
            f"{counted(p, 'predictor')}. Use fewer predictors, let `DCovSDR` choose its `ridge`, "
            "or select some with `DCovSVS`."
        )
    scaling, standard = standardize(design.values, design.weights)
    _check_constants(design, scaling)
    whitening, scores = whiten_standardized(scaling, standard, design.weights)
    _warn_of_collinear_columns(design.recipe.terms, whitening)
    return whitening, scores


def _warn_of_collinear_columns(terms: tuple[str, ...], whitening: Whitening) -> None:
    scale, kept = whitening.scaling.scale, whitening.kept
    if whitening.rank < np.count_nonzero(scale):
        collinear = np.setdiff1d(np.flatnonzero(scale), kept)
        warn(
            DataWarning(
                "Predictors that are collinear with earlier ones were left out, with coefficients "
                f"of zero: {quoted(terms[j] for j in collinear)}."
            )
        )
    nearly = kept[whitening.inverse_root.diagonal() > 1 / _NEARLY_COLLINEAR]
    if len(nearly):
        warn(
            DataWarning(
                "Predictors that are nearly collinear with earlier ones, as a rounded copy is, "
                f"make the coefficients unstable: {quoted(terms[j] for j in nearly)}. Leave them "
                "out unless their last digits matter."
            )
        )


def whiten_standardized(
    scaling: Scaling, standard: Floats, weights: Floats | None = None
) -> tuple[Whitening, Floats]:
    """Whiten the output of `standardize` in silence, reusing its memory."""
    kept = np.flatnonzero(scaling.scale)
    if len(kept) < standard.shape[1]:
        standard = interruptibly(np.take, standard, kept, axis=1)
    rooted, divisor = _rooted(standard, weights)
    root, failed = lapack.dpotrf(_cross_product(rooted) / divisor)
    if not failed:
        inverse_root = lapack.dtrtri(root)[0]
    if failed or np.abs(inverse_root).max() ** 2 > _ILL_CONDITIONED:
        # What rounding a large offset leaves in a column, relative to its spread.
        noise = _EPSILON * np.abs(scaling.mean[kept]) / scaling.scale[kept]
        independent, root = _independent_columns(rooted, noise)
        inverse_root = lapack.dtrtri(root / np.sqrt(divisor))[0]
        kept, standard = kept[independent], interruptibly(np.take, standard, independent, axis=1)
    scores = np.ascontiguousarray(standard)
    for block in _long_blocks(scores):
        # This is `block @ inverse_root`, in place.
        blas.dtrmm(1.0, inverse_root, block.T, trans_a=True, overwrite_b=True)
    return Whitening(scaling, kept, inverse_root), scores


def _long_blocks(matrix: Floats) -> list[Floats]:
    """Views of so many rows that BLAS is at full speed, and so few that Ctrl-C is soon seen."""
    size = max(_LONG_BLOCK_CELLS // max(matrix.shape[1], 1), 1)
    return [matrix[first : first + size] for first in range(0, len(matrix), size)]


def _cross_product(matrix: Floats) -> Floats:
    return reduce(np.add, (block.T @ block for block in _long_blocks(matrix)))


@dataclass(frozen=True)
class Principal:
    """The principal axes of standardised terms: fewer than the rows, however many the terms.

    Attributes
    ----------
    axes : r x p orthonormal rows.
    coordinates : n x r, centred and uncorrelated, with falling `variances`.
    """

    scaling: Scaling
    axes: Floats
    coordinates: Floats
    variances: Floats

    @classmethod
    def of(cls, design: Design) -> "Principal":
        """From a design of any shape, in silence."""
        scaling, standard = standardize(design.values, design.weights)
        axes = principal_axes(_rooted(standard, design.weights)[0]) * (scaling.scale > 0)
        coordinates = standard @ axes.T
        rooted, divisor = _rooted(coordinates, design.weights)
        return cls(scaling, axes, coordinates, np.einsum("ij,ij->j", rooted, rooted) / divisor)

    def to_original(self, coefficients: Floats) -> Floats:
        """Turn r x d coefficients of the coordinates into d x p components in the units of X."""
        return coefficients.T @ self.axes / self.scaling.divisor


def principal_axes(centred: Floats) -> Floats:
    """The right singular vectors of a centred matrix, as rows, without those of no spread."""
    n, p = centred.shape
    if 0 < p < n:
        variances, vectors = np.linalg.eigh(_cross_product(centred))
        # The eigenvalues of a cross-product are accurate enough while they are this close.
        if variances[0] > 1e-7 * variances[-1]:
            return vectors.T[::-1].copy()
        centred = np.asarray(np.linalg.qr(centred, mode="r"))
    vectors, singular, _ = np.linalg.svd(centred.T, full_matrices=False)
    rank = np.count_nonzero(singular > _COLLINEAR * singular.max(initial=0.0))
    return vectors.T[: min(rank, n - 1)].copy()


def _independent_columns(standard: Floats, noise: Floats) -> tuple[Ints, Floats]:
    """The columns that add something to those before them, and the R of their QR decomposition."""
    n, p = standard.shape
    # Taking the rows in blocks spares a copy of the whole matrix.
    size = max(_BLOCK_CELLS // p, 4 * p)
    triangle: Floats = np.empty((0, p))
    for first in range(0, n, size):
        triangle = _triangle(np.vstack([triangle, standard[first : first + size]]))
    kept: list[int] = []
    span, floor = np.empty((len(triangle), 0)), 0.0
    for j, column in enumerate(triangle.T):
        rest = column - span @ (span.T @ column)
        rest -= span @ (span.T @ rest)
        floor = max(floor, min(4 * noise[j], 1e-3))
        if np.linalg.norm(rest) > max(_COLLINEAR, floor) * np.linalg.norm(column):
            kept.append(j)
            span = np.column_stack([span, rest / np.linalg.norm(rest)])
    return np.array(kept), _triangle(triangle[:, kept])


def _triangle(matrix: Floats) -> Floats:
    """The R of a QR decomposition, with a positive diagonal as a Cholesky factor has."""
    triangle = np.asarray(np.linalg.qr(matrix, mode="r"))
    return triangle * np.where(np.diag(triangle) < 0, -1.0, 1.0)[:, None]


def copied_columns(values: Floats, mean: Floats, scale: Floats) -> tuple[Ints, Ints]:
    """The columns that are a linear function of one earlier column, and that column for each.

    Once standardised, copies agree up to sign in two random sums of the rows. Others do not.
    """
    varying = np.flatnonzero(scale)
    weights = np.random.default_rng(0).standard_normal((2, len(values))) / np.sqrt(len(values))
    sums = (weights @ values - np.outer(weights.sum(axis=1), mean))[:, varying] / scale[varying]
    marks = np.round((sums[0] + 1j * sums[1]) * np.sign(sums[0]), 7)
    _, first, group = np.unique(marks, return_index=True, return_inverse=True)
    originals = varying[first[group]]
    is_copy = originals != varying
    return varying[is_copy], originals[is_copy]
