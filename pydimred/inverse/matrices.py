"""The matrices whose leading eigenvectors are the methods' directions.

The scores are n x r, with mean zero and identity covariance (divisor n - 1). Slice h has a share
p_h of the rows, with mean m_h and covariance V_h. A row counts as often as its weight.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats
from pydimred.inputs.response import Response, degrees_of_freedom
from pydimred.inverse.slicing import Slice


@dataclass(frozen=True)
class SliceMoments:
    """Each slice's number of rows, mean, and uncentred sums of products (H x r x r, if needed)."""

    sizes: Floats
    means: Floats
    products: Floats

    @classmethod
    def of(cls, scores: Floats, slices: list[Slice], second: bool) -> "SliceMoments":
        """Take the means, and the products if `second`, copying one slice at a time."""
        r, n_products = scores.shape[1], len(slices) if second else 0
        check_fits_in_memory(
            2 * n_products * r, r, "The slices' covariances", "Use fewer slices or predictors."
        )
        sizes, sums = np.empty(len(slices)), np.empty((len(slices), r))
        products, ones = np.empty((n_products, r, r)), np.ones(max(len(one.rows) for one in slices))
        for h, (rows, weights) in enumerate(slices):
            block = scores.take(rows, axis=0)
            sizes[h] = len(rows) if weights is None else weights.sum()
            np.dot(ones[: len(rows)] if weights is None else weights, block, out=sums[h])
            if second:
                np.dot(block.T if weights is None else block.T * weights, block, out=products[h])
        return cls(sizes, sums / sizes[:, None], products)

    def outer_means(self, weights: Floats) -> Floats:
        """The H matrices weight_h m_h m_h'."""
        return np.einsum("hi,hj->hij", self.means * weights[:, None], self.means)


def sir_matrix(moments: SliceMoments) -> Floats:
    """Li (1991): the sum of p_h m_h m_h', with every moment divided by its number of rows."""
    return (moments.means.T * (moments.sizes / degrees_of_freedom(moments.sizes))) @ moments.means


def save_matrix(moments: SliceMoments) -> Floats:
    """Cook and Weisberg (1991): the sum of p_h (V_h - I)^2, with the same divisors as SIR."""
    sizes, n = moments.sizes, moments.sizes.sum()
    excess = moments.outer_means(-sizes)
    excess += moments.products
    excess *= (n / degrees_of_freedom(sizes) / sizes)[:, None, None]
    excess -= np.eye(excess.shape[1])
    return _weighted_squares(excess, sizes / n)


def directional_matrix(moments: SliceMoments) -> Floats:
    """Li and Wang (2007): the sum over pairs of slices of p_h p_k (2I - A_hk)^2.

    A_hk = V_h + V_k + (m_h - m_k)(m_h - m_k)', where V_h divides by n_h - 1 and is zero for a lone
    row. Write E_h = V_h + m_h m_h' - I, and let E and M be the means of E_h and m_h m_h'. Since the
    m_h have mean zero, the double sum is exactly 2 (sum of p_h E_h^2 + E^2 + M^2 + tr(M) M).
    """
    sizes, means = moments.sizes, moments.means
    shares = sizes / sizes.sum()
    divisors = np.maximum(sizes - 1, 1)
    excess = moments.outer_means(divisors - sizes)
    excess += moments.products
    excess *= (1 / divisors)[:, None, None]
    excess -= np.eye(excess.shape[1])
    E = (shares @ excess.reshape(len(sizes), -1)).reshape(excess.shape[1:])
    M = (means.T * shares) @ means
    return 2 * (_weighted_squares(excess, shares) + E @ E + M @ M + M.trace() * M)


def _weighted_squares(symmetric: Floats, weights: Floats) -> Floats:
    """The sum of weight_h S_h^2 as one product, overwriting the S_h."""
    symmetric *= np.sqrt(weights)[:, None, None]
    stacked = symmetric.reshape(-1, symmetric.shape[1])
    return stacked.T @ stacked


SLICED_MATRICES: dict[str, Callable[[SliceMoments], Floats]] = {
    "sir": sir_matrix,
    "save": save_matrix,
    "dr": directional_matrix,
}


def mean_matrices(
    methods: Collection[str], scores: Floats, slicings: Iterable[list[Slice]]
) -> dict[str, Floats]:
    """Each method's matrix from the same moments, averaged over the slicings."""
    totals = {method: np.zeros((scores.shape[1],) * 2) for method in methods}
    count = 0
    for slices in slicings:
        moments = SliceMoments.of(scores, slices, second=set(methods) != {"sir"})
        count += 1
        for method, total in totals.items():
            total += SLICED_MATRICES[method](moments)
    return {method: total / count for method, total in totals.items()}


# Residuals below this share of the response are what rounding leaves of an exact fit.
_EXACT_FIT = 1e-12


def hessian_matrix(scores: Floats, response: Response, residuals: bool) -> tuple[Floats, float]:
    """A matrix whose eigenvalues rank the directions by their size, and the unit that it is in.

    For one numeric response it is the average Hessian H, with moments divided by n. For several,
    or for the indicators of classes, it is the square root of the sum of their H^2. The unit is
    the root of the responses' total variance, so that rounding noise can be told from signal.
    """
    r, squares, variance = scores.shape[1], np.zeros((scores.shape[1],) * 2), 0.0
    weights = np.ones(len(scores)) if response.weights is None else response.weights
    # Working in units of the range keeps squares from overflowing or vanishing.
    span = float(np.ptp(response.points, axis=0).max()) or 1.0
    for column in _columns(response):
        column = centred_response(scores, column / span, weights, residuals)
        hessian = (scores.T * (weights * column)) @ scores / degrees_of_freedom(weights)
        squares += hessian @ hessian
        variance += weights @ column**2 / weights.sum()
    unit = float(np.sqrt(variance)) or 1.0
    if response.classes is None and response.points.shape[1] == 1:
        return hessian / unit, unit * span
    values, vectors = np.linalg.eigh(squares / unit**2)
    # The square root would magnify the rounding in a zero eigenvalue.
    values[values < r * np.finfo(float).eps * values[-1]] = 0.0
    return (vectors * np.sqrt(values)) @ vectors.T, unit * span


def centred_response(scores: Floats, column: Floats, weights: Floats, residuals: bool) -> Floats:
    """A response less its mean, or less its linear fit to the scores."""
    column = column - weights @ column / weights.sum()
    if residuals:
        size = np.linalg.norm(column)
        column -= scores @ ((weights * column) @ scores / degrees_of_freedom(weights))
        column *= np.linalg.norm(column) > _EXACT_FIT * size
    return column


def _columns(response: Response) -> Iterator[Floats]:
    values = response.points
    if response.classes is None:
        return (column - column[0] for column in values.T)
    return ((values[:, 0] == code).astype(float) for code in np.unique(values))
