"""Reduced-rank regression of measurements, counts and proportions."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from sklearn.base import RegressorMixin

from pydimred.arguments import Seed
from pydimred.compute.types import Floats, Table, Target
from pydimred.inputs.data import check_row_order
from pydimred.reduced_rank.base import ReducedRankModel
from pydimred.reduced_rank.outcomes import check_ranges, read_families


class ReducedRankRegressor(RegressorMixin, ReducedRankModel):
    """A generalised linear model of several responses that share a few directions (She, 2013).

    It minimises half the deviance plus `ridge / 2` times the sum of squared slopes, with the rank
    of the slopes either limited or penalised. Penalties act on standardised predictors, and never
    on the intercepts.

    Parameters
    ----------
    n_components : int or "auto"
        The rank. With a `penalty`, a number is only a cap.
    family : {"gaussian", "binomial", "poisson"}, or a list or dict of them
        One for all the responses, or one for each. The links are the identity, logit and log.
    penalty : {"nuclear", "ridge", "rank", "hard_ridge", "berhu", "schatten", "scad"} or None
        A penalty on the singular values of the slopes. None is the rank constraint.
    alpha : float or "auto"
        The strength of `penalty`, the paper's lambda.
    penalty_shape : float or None
        Berhu's knot M (by default set from the data), Schatten's power (0.5) or SCAD's a (3.7).
    ridge : float or "auto"
        The paper's eta. "auto" tunes it by ordinary cross-validation for the rank constraint and
        for "hard_ridge", and is 0 for the other penalties.
    criterion : {"pcv_bic", "pcv", "cv"}
        How the rank or `alpha` is tuned: projective cross-validation with or without the BIC
        correction, or ordinary cross-validation.
    cv : int, splitter or list of (train, test) pairs
    reduce_to : int or None
        First reduce the predictors to at most this many features, learnt from the responses.
    decorrelate : bool
        Whether `transform` gives the paper's uncorrelated type-II features instead of type I.
    tol : float
        The fit ends when the objective can fall by less than `tol ** 2` of its size.
    max_iter : int
    n_jobs : int or None
        The number of processes for the folds of ordinary cross-validation.
    random_state : int, Generator or None
        Decides the folds. Nothing else is random.
    verbose : bool

    Attributes
    ----------
    coef_, intercept_ : arrays of shape (m, p) and (m,), in the units of X and y
    components_ : array of shape (d, p)
    loadings_, centred_intercept_ : arrays of shape (m, d) and (m,)
        The linear predictor is `transform(X) @ loadings_.T + centred_intercept_`.
    singular_values_ : array of shape (d,), those of the slopes of the standardised predictors
    n_components_, ridge_, alpha_, penalty_shape_ : the values used
    family_, output_names_, dispersion_ : arrays of shape (m,)
    deviance_, null_deviance_, log_likelihood_ : float
    degrees_of_freedom_ : float, the effective number of coefficients
    dimension_path_, ridge_path_, path_ : DataFrame
        The ranks, ridges and values of `alpha` that were tried. Each exists only if tuned.
    coefficient_path_, singular_value_path_ : arrays with a row for each row of `path_`
    objective_, history_, n_iter_, converged_ : of the final run of the solver

    Examples
    --------
    >>> from pydimred import ReducedRankRegressor
    >>> from pydimred.datasets import make_reduced_rank
    >>> X, counts, _ = make_reduced_rank("poisson", n_samples=500, n_components=2)
    >>> fit = ReducedRankRegressor(family="poisson").fit(X, counts)
    >>> fit.n_components_, fit.coef_.shape, fit.transform(X).shape
    (2, (8, 15), (500, 2))
    """

    title = "Reduced-rank generalised linear model"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        family: str | Sequence[str] | Mapping[str, str] = "gaussian",
        penalty: str | None = None,
        alpha: float | str = "auto",
        penalty_shape: float | None = None,
        ridge: float | str = "auto",
        criterion: str = "pcv_bic",
        cv: Any = 5,
        reduce_to: int | None = None,
        decorrelate: bool = False,
        tol: float = 1e-7,
        max_iter: int = 2000,
        n_jobs: int | None = None,
        random_state: Seed = 0,
        verbose: bool = False,
    ) -> None:
        super().__init__(
            n_components,
            penalty=penalty,
            alpha=alpha,
            penalty_shape=penalty_shape,
            ridge=ridge,
            criterion=criterion,
            cv=cv,
            reduce_to=reduce_to,
            decorrelate=decorrelate,
            tol=tol,
            max_iter=max_iter,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )
        self.family = family

    def fit(self, X: Table, y: Target, offset: Table = None) -> "ReducedRankRegressor":
        """Fit to the columns of y, leaving its missing cells out of the likelihood.

        `offset` is added to the linear predictor, as the logarithm of an exposure is for counts.
        It has a value for each row, or for each cell of y.
        """
        check_row_order(X=X, y=y, offset=offset)
        design, response = self.prepare(X, y, "numeric", partial=True)
        families = read_families(self.family, response.names)
        check_ranges(response.values, families, response.names)
        self._is_vector = len(families) == 1 and (y is response or np.asarray(y).ndim == 1)
        self._fit(design, response, response.values, families, response.names, offset)
        return self

    def predict(self, X: Table, offset: Table = None) -> Floats:
        """The expected responses: n x m, or a vector if y was one."""
        mean = self._mean(X, offset)
        return mean[:, 0] if self._is_vector else mean

    def score(self, X: Table, y: Target, *, offset: Table = None) -> float:
        """The share of deviance explained, averaged over the responses: R^2 for Gaussian ones.

        As in R^2, the yardstick is the mean of each column of this y.
        """
        deviances, likelihood = self._deviances(X, y, offset)
        constant = np.broadcast_to(likelihood.intercept()[:, None], likelihood.y.shape)
        null = likelihood.without_empty().deviances(constant).sum(axis=1)
        return float(np.mean(1 - deviances[null > 0] / null[null > 0])) if null.any() else np.nan
