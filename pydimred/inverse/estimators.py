"""The estimators: SIR, SAVE, directional regression and principal Hessian directions."""

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, flag, is_auto, whole_number
from pydimred.compute.types import Floats
from pydimred.core.summary import Summary
from pydimred.errors import InputError
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inverse import inference
from pydimred.inverse.base import InverseRegression
from pydimred.inverse.matrices import SliceMoments, hessian_matrix, mean_matrices
from pydimred.inverse.slicing import Slice, slicings
from pydimred.linalg.whitening import standardize, whiten_standardized

# Of a multivariate response.
_N_PROJECTIONS = 100


class SlicedRegression(InverseRegression):
    """The arguments and the slicing of the three estimators."""

    _method: str
    response_kinds = ("numeric", "classes", "censored")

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
        cuts = slicings(response, self._count(scores, response), _N_PROJECTIONS, rng)
        first = next(cuts)
        self.n_slices_ = len(first)
        return mean_matrices([self._method], scores, chain([first], cuts))[self._method], 1.0

    def _count(self, scores: Floats, response: Response) -> int:
        """How many slices to ask for."""
        if not is_auto(self.n_slices):
            return whole_number("n_slices", self.n_slices, minimum=2)
        usual = max(8, scores.shape[1] + 3)
        if not response.is_censored:
            return usual
        # Slices differ only by their events, which can be far fewer than the rows.
        seen = response.values[:, 1] * (1 if response.weights is None else response.weights)
        return min(max(int(seen.sum()) // (2 * scores.shape[1]), 3), usual)

    def _slices(self, scores: Floats, response: Response) -> list[Slice]:
        """The slices of a single response."""
        count = self._count(scores, response)
        return next(slicings(response, count, 1, np.random.default_rng(0)))

    def _test_columns(
        self, design: Design, response: Response, make_test: Callable[[Floats, list[Slice]], Any]
    ) -> pd.DataFrame:
        if design.groups is not None or len(response.names) > 1:
            raise InputError(
                "The large-sample test needs independent rows and one uncensored response. Use "
                "`coordinate_test`, which then tests on held-out rows."
            )
        scaling, standard = standardize(design.values, design.weights)
        whitening, scores = whiten_standardized(scaling, standard, design.weights)
        test = make_test(scores, self._slices(scores, response))
        return inference.coordinate_table(test, whitening, design.recipe)

    def describe(self, summary: Summary) -> None:
        summary.facts["Slices"] = str(self.n_slices_)
        if len(self.response_names_) > 1 and self.response_ == "numeric":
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
        "auto" is max(8, p + 3), as in the R package dr, but for censored times it leaves 2 p
        events in each of at least 3. Classes are their own slices.
    response : {"auto", "numeric", "classes", "censored"}
        How to read y. With "auto", numbers are a quantity, a scikit-survival record is censored
        times, and anything else is classes. "censored" takes two columns, time and event.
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
        By how many standard errors their error may exceed the least. "auto" is 1.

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
        `p_value`. It assumes normal predictors, and is empty for several responses, censored
        times or groups.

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
    _assumptions = "many rows and normal predictors"
    _compares_spreads = False

    def _test_dimension(
        self, scores: Floats, vectors: Floats, response: Response, is_testable: bool
    ) -> None:
        n = getattr(self, "total_weight_", self.n_samples_)
        test = inference.sir_dimension_test(self.eigenvalues_, self.n_slices_, n)
        self.dimension_test_ = test if is_testable else test[:0]

    def test_coordinates(self, design: Design, response: Response) -> pd.DataFrame:
        """Cook's (2004) test of each column of the checked training data, for `coordinate_test`."""

        def make_test(scores: Floats, slices: list[Slice]) -> Any:
            moments = SliceMoments.of(scores, slices, second=False)
            return partial(inference.sir_coordinate_test, moments, self.n_components_)

        return self._test_columns(design, response, make_test)


class SAVE(SlicedRegression):
    """Sliced average variance estimation (Cook and Weisberg 1991).

    It finds the directions in which the slices' covariances differ from the overall one. So it sees
    symmetric trends, but it needs many rows in each slice, and is weak on monotone trends.

    The parameters and attributes are those of `SIR`. Its `dimension_test_` is that of Shao, Cook
    and Weisberg (2007): `p_value` holds in general, and `df` and `p_value_normal` for normal
    predictors. Above 512 rows, the variance of the general law is estimated from that many.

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

    def _test_dimension(
        self, scores: Floats, vectors: Floats, response: Response, is_testable: bool
    ) -> None:
        if not is_testable:
            self.dimension_test_ = inference.no_test()
        else:
            rotated = inference.Whitened.of(scores @ vectors, response)
            slices = self._slices(scores, response)
            self.dimension_test_ = inference.save_dimension_test(rotated, slices)

    def test_coordinates(self, design: Design, response: Response) -> pd.DataFrame:
        """Shao, Cook and Weisberg's (2007) test of each column, for `coordinate_test`."""

        def make_test(scores: Floats, slices: list[Slice]) -> Any:
            whitened = inference.Whitened.of(scores, response)
            return partial(inference.save_coordinate_test, whitened, slices)

        return self._test_columns(design, response, make_test)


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
        As for `SIR`, except that censored times are not taken.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X. Their scores are uncorrelated, with unit variance.
    eigenvalues_ : array
        By falling size, in the units of y: positive where the mean curves up and negative where it
        curves down. Classes and several responses have a Hessian each, and the eigenvalues are
        then those of the square root of their summed squares.
    dimension_test_ : DataFrame
        As for `SAVE`, with the tests of Li (1992) and Cook (1998). It needs one numeric response.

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

    def _test_dimension(
        self, scores: Floats, vectors: Floats, response: Response, is_testable: bool
    ) -> None:
        if not is_testable or response.classes is not None:
            self.dimension_test_ = inference.no_test()
        else:
            rotated = scores @ vectors
            self.dimension_test_ = inference.phd_dimension_test(rotated, response, self.residuals)

    def describe(self, summary: Summary) -> None:
        summary.facts["Curvature of"] = "linear residuals" if self.residuals else "the response"
        super().describe(summary)
