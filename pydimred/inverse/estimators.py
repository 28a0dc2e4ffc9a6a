"""The four estimators: whiten, form one matrix, and take its leading eigenvectors."""

from __future__ import annotations

from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from pydimred.arguments import Seed, flag, generator, is_auto, whole_number
from pydimred.base import AutoReducer
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.summary import Summary, eigenvalue_table, rows_to_show
from pydimred.errors import DataWarning, counted, warn
from pydimred.inputs.response import Response
from pydimred.inverse.directions import NEGLIGIBLE, fallback_matrix, filled_up, spectrum
from pydimred.inverse.matrices import hessian_matrix, mean_matrices
from pydimred.inverse.slicing import slicings
from pydimred.linalg.whitening import whiten

if TYPE_CHECKING:
    from typing_extensions import Self


class InverseRegression(AutoReducer):
    """A reducer whose directions are the eigenvectors of one matrix of the whitened predictors."""

    response: str
    scale_y: bool
    random_state: Seed

    def fit(self, X: Table, y: Target, *, groups: Any = None) -> Self:
        """Find the directions. X needs more rows than terms."""
        with serial_blas():
            design, response = self.prepare(X, y, self.response, groups=groups)
            target = response.balanced() if flag("scale_y", self.scale_y) else response
            whitening, scores = whiten(design)
            rng = generator(self.random_state)
            matrix, unit = self._matrix(scores, target, rng)
            values, vectors = spectrum(matrix)
            found = int(np.count_nonzero(np.abs(values) > NEGLIGIBLE))
            self.eigenvalues_ = np.where(np.arange(len(values)) < found, values * unit, 0.0)
            most = max(found, 1) if is_auto(self.n_components) else whitening.rank
            d = self.choose_dimension(design, response, most)
            basis = vectors[:, : min(d, found)]
            if d > found:
                _warn_of_missing_directions(found, d)
                basis = filled_up(basis, fallback_matrix(scores, target, rng), d)
            self.adopt(whitening.to_original(basis), whitening.scaling)
        return self

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        """The method's r x r matrix, free of units, and the unit of its eigenvalues."""
        raise NotImplementedError

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        summary.tables["Leading eigenvalues"] = eigenvalue_table(
            self.eigenvalues_, self.n_components_
        )
        if np.count_nonzero(self.eigenvalues_) < self.n_components_:
            summary.notes.append(
                "The directions whose eigenvalue is zero come from directional regression."
            )


def _warn_of_missing_directions(found: int, d: int) -> None:
    amount = f"only {counted(found, 'direction')}" if found else "no direction"
    fix = "Lower `n_components`, or use another method." if found else "Use another method."
    warn(
        DataWarning(
            f"This method finds {amount} in these data, so directional regression supplied "
            f"{d - found}{' more' if found else ''}. {fix}"
        )
    )


if TYPE_CHECKING:
    from typing_extensions import Self

# Of a multivariate response.
_N_PROJECTIONS = 100


class SlicedRegression(InverseRegression):
    """The arguments and the slicing of the three estimators."""

    _method: str

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        n_slices: int | str = "auto",
        response: str = "auto",
        scale_y: bool = True,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
        cv: Any = 5,
        rule: str | float = "auto",
    ) -> None:
        self.n_components = n_components
        self.n_slices = n_slices
        self.response = response
        self.scale_y = scale_y
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.cv = cv
        self.rule = rule

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        if is_auto(self.n_slices):
            n_slices = max(8, scores.shape[1] + 3)
        else:
            n_slices = whole_number("n_slices", self.n_slices, minimum=2)
        cuts = slicings(response, n_slices, _N_PROJECTIONS, rng)
        first = next(cuts)
        self.n_slices_ = len(first)
        return mean_matrices([self._method], scores, chain([first], cuts))[self._method], 1.0

    def describe(self, summary: Summary) -> None:
        summary.facts["Slices"] = str(self.n_slices_)
        if len(self.response_names_) > 1:
            summary.facts["Slices"] += f" in each of {_N_PROJECTIONS} projections of the response"
        super().describe(summary)


class SIR(SlicedRegression):
    """Sliced inverse regression (Li 1991): the directions in which the slices' means differ.

    It is good at monotone trends and blind to symmetric ones, such as y = x^2. H slices or classes
    give at most H - 1 directions.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" chooses it by cross-validation.
    n_slices : int or "auto"
        About how many slices to cut a numeric response into, at most half the number of rows.
        "auto" is max(8, p + 3), as in the R package dr. Classes are their own slices.
    response : {"auto", "numeric", "classes"}
        How to read y. With "auto", numbers are a quantity and anything else is classes.
    scale_y : bool
        Give the columns of a multivariate response unit variance.
    random_state : int, Generator or None
        Decides the folds, and the projections of a multivariate response.
    n_jobs : int or None
        The number of cores for the folds.
    verbose : bool
        Draw a progress bar while choosing the number of directions.
    cv : int, scikit-learn splitter or list of (train, test) pairs
        The folds that choose the number of directions.
    rule : {"auto", "min", "1se"} or float
        By how many standard errors their error may exceed the least. "auto" is 1.5.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X. Their scores are uncorrelated, with unit variance.
    eigenvalues_ : array
        One for each dimension of the predictors, falling.
    n_slices_ : int
        The number of slices made, which ties can lower and leftover rows can raise.
    dimension_test_ : DataFrame
        Li's chi-squared test of each `n_components` against more, with `statistic`, `df` and
        `p_value`. It assumes normal predictors, and is empty for a multivariate response.

    Examples
    --------
    >>> from pydimred import SIR
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> fit = SIR(n_components=2, n_slices=6).fit(X, y)
    >>> fit.eigenvalues_[:3].round(3)
    array([0.814, 0.34 , 0.042])
    """

    title = "Sliced inverse regression"
    _method = "sir"

    def fit(self, X: Table, y: Target, *, groups: Any = None) -> Self:
        """Find the directions, and test how many there are. X needs more rows than terms."""
        super().fit(X, y, groups=groups)
        r, n_slices = len(self.eigenvalues_), self.n_slices_
        # An average over projections of the response has another distribution.
        d = np.arange(min(r, n_slices - 1) if len(self.response_names_) == 1 else 0)
        statistic = self.n_samples_ * self.eigenvalues_[::-1].cumsum()[::-1][d]
        df = (r - d) * (n_slices - d - 1)
        self.dimension_test_ = pd.DataFrame(
            {"n_components": d, "statistic": statistic, "df": df, "p_value": chdtrc(df, statistic)}
        )
        return self

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        test = self.dimension_test_.head(rows_to_show(self.n_components_))
        if len(test):
            test.index = [f"{d} against more" for d in test["n_components"]]
            summary.tables["Chi-squared test of the number of directions"] = test.drop(
                columns="n_components"
            ).rename(columns={"p_value": "p-value"})
            summary.notes.append("The test assumes many rows and normal predictors.")


class SAVE(SlicedRegression):
    """Sliced average variance estimation (Cook and Weisberg 1991).

    It finds the directions in which the slices' covariances differ from the overall one. So it sees
    symmetric trends, but it needs many rows in each slice, and is weak on monotone trends.

    The parameters and attributes are those of `SIR`, without the dimension test.

    Examples
    --------
    >>> from pydimred import SAVE
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> SAVE(n_components=2, n_slices=6).fit(X, y).eigenvalues_[:3].round(3)
    array([1.531, 1.403, 0.941])
    """

    title = "Sliced average variance estimation"
    _method = "save"


class DirectionalRegression(SlicedRegression):
    """Directional regression (Li and Wang 2007), from the differences between pairs of slices.

    It uses both the means and the covariances of the slices, so it sees monotone and symmetric
    trends alike.

    The parameters and attributes are those of `SIR`, without the dimension test.

    Examples
    --------
    >>> from pydimred import DirectionalRegression
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> DirectionalRegression(n_components=2, n_slices=6).fit(X, y).eigenvalues_[:3].round(3)
    array([6.789, 3.86 , 3.086])
    """

    title = "Directional regression"
    _method = "dr"


class PHD(InverseRegression):
    """Principal Hessian directions (Li 1992): those along which the mean of y curves most.

    It needs no slices, and is blind to linear trends.

    Parameters
    ----------
    residuals : bool
        Use the residuals of a linear fit in place of y, so that a linear trend adds no noise.
    n_components, response, scale_y, random_state, n_jobs, verbose, cv, rule
        As for `SIR`.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X. Their scores are uncorrelated, with unit variance.
    eigenvalues_ : array
        By falling size, in the units of y: positive where the mean curves up and negative where it
        curves down. Classes and several responses have a Hessian each, and the eigenvalues are
        then those of the square root of their summed squares.

    Examples
    --------
    >>> from pydimred import PHD
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston(trimmed=True)
    >>> PHD(n_components=2).fit(X, y).eigenvalues_[:4].round(2)
    array([ 2.47,  1.62,  1.24, -1.11])
    """

    title = "Principal Hessian directions"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        residuals: bool = True,
        response: str = "auto",
        scale_y: bool = True,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
        cv: Any = 5,
        rule: str | float = "auto",
    ) -> None:
        self.n_components = n_components
        self.residuals = residuals
        self.response = response
        self.scale_y = scale_y
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.cv = cv
        self.rule = rule

    def _matrix(
        self, scores: Floats, response: Response, rng: np.random.Generator
    ) -> tuple[Floats, float]:
        return hessian_matrix(scores, response, flag("residuals", self.residuals))

    def describe(self, summary: Summary) -> None:
        summary.facts["Curvature of"] = "linear residuals" if self.residuals else "the response"
        super().describe(summary)
