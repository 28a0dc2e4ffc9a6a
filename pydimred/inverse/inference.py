"""Large-sample tests of the number of directions, and of each predictor given the others.

Where the null law is a weighted sum of chi-squares, it is matched in mean and variance by a scaled
chi-square (Bentler and Xie 2000), as in the R package dr.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import chdtrc

from pydimred.compute.compiled import kernel, padded_columns
from pydimred.compute.lanes import filled, load, store, total, width
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.design import Recipe
from pydimred.inputs.response import Response, degrees_of_freedom
from pydimred.inputs.rows import spread_evenly
from pydimred.inverse.matrices import SliceMoments, centred_response, sir_matrix
from pydimred.inverse.slicing import Slice
from pydimred.linalg.whitening import Whitening

# With more rows than this, the variance of a null law is estimated from the pairs among so many.
_MOST_PAIRED = 512


def dimension_table(statistic: Floats, df: Ints, general: Floats | None = None) -> pd.DataFrame:
    """Tests of 0, 1, ... directions against more, with or without a general p-value."""
    normal = chdtrc(df, statistic)
    columns = {"n_components": np.arange(len(df)), "statistic": statistic, "df": df}
    if general is None:
        return pd.DataFrame(columns | {"p_value": normal})
    return pd.DataFrame(columns | {"p_value": general, "p_value_normal": normal})


def no_test() -> pd.DataFrame:
    """The table for data to which a general test does not apply."""
    return dimension_table(np.empty(0), np.empty(0, dtype=int), np.empty(0))


def sir_dimension_test(eigenvalues: Floats, n_slices: int, n: float) -> pd.DataFrame:
    """Li's (1991) test, for normal predictors."""
    r, d = len(eigenvalues), np.arange(min(len(eigenvalues), n_slices - 1))
    return dimension_table(n * _tails(eigenvalues)[d], (r - d) * (n_slices - d - 1))


@dataclass(frozen=True)
class Whitened:
    """Scores whose covariance, divided by n, is the identity, and their case weights."""

    scores: Floats
    weights: Floats

    @classmethod
    def of(cls, scores: Floats, response: Response) -> "Whitened":
        """From the scores that `whiten` gives, or from orthonormal combinations of them."""
        weights = np.ones(len(scores)) if response.weights is None else response.weights
        return cls(scores * np.sqrt(weights.sum() / degrees_of_freedom(weights)), weights)

    def traces(self, factors: Floats) -> tuple[Floats, Floats]:
        """The traces of S and S^2, where S is the covariance of vec(factor (z z' - I)).

        There is one for each d, with z the scores from d on. The mean matrix must be diagonal.
        """
        z, shares = self.scores, self.weights / self.weights.sum()
        squares, sizes = z**2, shares * factors**2
        mean, sums = (shares * factors) @ squares - shares @ factors, np.zeros((4, z.shape[1]))
        _sum_over_rows(squares, sizes, mean, sums)
        # The rows that matter most all take part in the pairs, and each other stands for several.
        order = np.argsort(sizes * np.einsum("ij->i", squares) ** 2)
        light, heavy = np.split(order, [max(len(z) - _MOST_PAIRED // 2, 0)])
        drawn = spread_evenly(light, _MOST_PAIRED // 2)
        sizes[drawn] *= len(light) / max(len(drawn), 1)
        rows = np.append(drawn, heavy)
        offsets, counted = _tails(squares[rows] - 0.5), padded_columns(sizes[rows, None])
        _sum_over_pairs(
            padded_columns(z[rows]), padded_columns(offsets), counted, len(rows), sums[3]
        )
        own, own_squares, with_mean, pairs = sums
        size = _tails(mean**2)
        return own - size, 2 * pairs + own_squares - 2 * with_mean + size**2


# Two rows' matrices z z' - I have the inner product (z_i' z_j)^2 - offset_i - offset_j, where an
# offset is the sum of z^2 - 1/2.
@kernel
def _sum_over_rows(squares: Floats, sizes: Floats, mean: Floats, sums: Floats) -> None:
    """For each d, add up the rows' inner products with themselves, and with the mean matrix."""
    for i in range(len(squares)):
        length = offset = with_mean = 0.0
        for d in range(len(mean) - 1, -1, -1):
            length, offset = length + squares[i, d], offset + squares[i, d] - 0.5
            with_mean += (squares[i, d] - 1) * mean[d]
            own = sizes[i] * (length**2 - 2 * offset)
            sums[0, d] += own
            sums[1, d] += own**2
            sums[2, d] += sizes[i] * with_mean**2


@kernel
def _sum_over_pairs(z: Floats, offsets: Floats, sizes: Floats, n: int, sums: Floats) -> None:
    """For each d, add size_i size_j times the squared inner product for the pairs i < j."""
    products, later = np.empty_like(sizes), sizes.copy()
    for i in range(n):
        first = i - i % width(z)
        products[0, first:], later[0, i] = 0.0, 0.0
        for d in range(len(z) - 1, -1, -1):
            running = filled(z, 0.0)
            for j in range(first, n, width(z)):
                product = load(products, 0, j) + load(z, d, j) * z[d, i]
                store(products, 0, j, product)
                inner = product * product - load(offsets, d, j) - offsets[d, i]
                running += inner * inner * load(later, 0, j)
            sums[d] += sizes[0, i] * total(running)


def _tails(values: NDArray[Any]) -> NDArray[Any]:
    """The sums from each position on, along the last axis."""
    return values[..., ::-1].cumsum(axis=-1)[..., ::-1]


def _p_value(statistic: Floats, trace: Floats, trace_of_square: Floats) -> Floats:
    """For a weighted sum of chi-squares, from the sums of its weights and of their squares."""
    # A score that takes only the values -1 and 1 has no null variance, and cannot be tested so.
    with np.errstate(divide="ignore", invalid="ignore"):
        scale = np.where(trace > 1e-9, trace_of_square / trace, np.nan)
        return chdtrc(trace / scale, statistic / scale)


def save_dimension_test(
    rotated: Whitened, slices: list[Slice], is_unbiased: bool = True
) -> pd.DataFrame:
    """Shao, Cook and Weisberg's (2007) tests, from scores along SAVE's directions in order.

    `is_unbiased` divides the covariance of the null law by n - 1.
    """
    moments = SliceMoments.of(rotated.scores, slices, second=True)
    (count, r), sizes = moments.means.shape, moments.sizes
    excess = (moments.products + moments.outer_means(-sizes)) / sizes[:, None, None] - np.eye(r)
    statistic = _tails(_tails(np.tensordot(sizes / 2, excess**2, 1)).T).diagonal()
    trace, second = rotated.traces(np.full(len(rotated.scores), np.sqrt(0.5)))
    unit = sizes.sum() / degrees_of_freedom(sizes) if is_unbiased else 1.0
    general = _p_value(statistic / unit, (count - 1) * trace, (count - 1) * second)
    return dimension_table(statistic, (count - 1) * _tails(np.arange(r, 0, -1)), general)


def phd_dimension_test(scores: Floats, response: Response, residuals: bool) -> pd.DataFrame:
    """Li's (1992) and Cook's (1998) tests, from scores along the directions in order."""
    rotated, y = Whitened.of(scores, response), response.values[:, 0]
    weights = rotated.weights
    errors = centred_response(scores, (y - y[0]) / np.ptp(y), weights, residuals)
    errors /= np.sqrt(2 * (weights @ errors**2) / degrees_of_freedom(weights)) or 1.0
    statistic = _tails(((weights * errors) @ rotated.scores**2) ** 2) / weights.sum()
    general = _p_value(statistic, *rotated.traces(errors))
    return dimension_table(statistic, _tails(np.arange(len(statistic), 0, -1)), general)


def coordinate_table(
    test: Callable[[Floats], dict[str, float]], whitening: Whitening, recipe: Recipe
) -> pd.DataFrame:
    """Test each column of X. `test` gets a basis of what its terms add to the other terms."""
    column_of_score = np.array(recipe.column_of_term)[whitening.kept]
    added = (whitening.inverse_root[column_of_score == j].T for j in range(len(recipe.columns)))
    rows = [test(np.linalg.qr(span)[0]) if span.size else {} for span in added]
    return pd.DataFrame(rows, pd.Index(recipe.columns))


def sir_coordinate_test(moments: SliceMoments, d: int, added: Floats) -> dict[str, float]:
    """Cook's (2004) test, with the number of directions left open and given to be d."""
    matrix, (r, count) = sir_matrix(moments), added.shape
    others = np.eye(r) - added @ added.T
    # There is an eigenvalue for each contrast of the slices, which past the r-th is zero.
    full, reduced = (
        np.append(np.linalg.eigvalsh(one)[::-1], np.zeros(len(moments.sizes)))
        for one in (matrix, others @ matrix @ others)
    )
    results: dict[str, float] = {}
    for suffix, most in {"": len(moments.sizes) - 1, "_given_d": d}.items():
        leading = slice(min(most, len(moments.sizes) - 1))
        statistic = moments.sizes.sum() * max((full - reduced)[leading].sum(), 0.0)
        law = 1 - full[leading]
        p_value = _p_value(statistic, count * law.sum(), count * law @ law)
        results |= {f"statistic{suffix}": float(statistic), f"p_value{suffix}": float(p_value)}
    return results


def save_coordinate_test(
    whitened: Whitened, slices: list[Slice], added: Floats
) -> dict[str, float]:
    """Shao, Cook and Weisberg's (2007) test, which is that of no direction among those added."""
    table = save_dimension_test(Whitened(whitened.scores @ added, whitened.weights), slices, False)
    return {name: table[name][0] for name in ("statistic", "p_value", "df", "p_value_normal")}
