"""The reduced-rank regressor and classifier."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.utils import Tags

from pydimred.arguments import Seed, flag
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.scoring import class_positions, labels_of
from pydimred.errors import InputError, quoted
from pydimred.inputs.containers import unpack
from pydimred.inputs.data import check_row_order, read_new_response, read_weights
from pydimred.inputs.response import Response
from pydimred.reduced_rank.base import ReducedRankModel
from pydimred.reduced_rank.outcomes import (
    check_ranges,
    questions_third_argument,
    read_families,
    read_likelihood,
    rows_kept,
)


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
    alpha : float, list of floats or "auto"
        The strength of `penalty`, the paper's lambda. A list is the grid to choose from.
    penalty_shape : float or None
        Berhu's knot M (by default set from the data), Schatten's power (0.5) or SCAD's a (3.7).
    ridge : float, list of floats or "auto"
        The paper's eta. "auto" tunes it by ordinary cross-validation for the rank constraint and
        for "hard_ridge", and is 0 for the other penalties. A list is the grid to choose from.
    criterion : {"auto", "cv", "pcv", "pcv_bic"}
        How the rank or `alpha` is tuned. "cv" is ordinary cross-validation, which compares the
        ranks under each of four ridges. "auto" is a quicker search by the same criterion, which
        tunes the rank and the ridge in turn. "pcv" is the paper's projective cross-validation, and
        "pcv_bic" adds log(n) for each effective slope, where n counts weights and trials.
    cv : int, splitter or list of (train, test) pairs
    rule : "auto", "min", "1se" or a number of standard errors
        Each choice is the simplest model within this distance of the best. "auto" is "1se" for
        the rank under the default criterion, except that of classes. Otherwise it is "min", but
        passes over gains of less than a quarter of a unit of deviance.
    reduce_to : int or None
        First reduce the predictors to at most this many features, learnt from the responses.
    decorrelate : bool
        Whether `transform` gives the paper's uncorrelated type-II features instead of type I.
    scale_y : bool
        Whether Gaussian responses are divided by their standard deviations, so that they count
        equally. Among other families they always do: each is divided by its residual one.
    tol : float
        The fit ends when the objective can fall by less than `tol ** 2` of its size.
    max_iter : int
    n_jobs : int or None
        The number of processes for the folds.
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
    output_scale_ : array of shape (m,), what each response was divided by in the fit
    held_out_ : if anything was tuned, the error in held-out rows beside a linear model's
    deviance_, null_deviance_, log_likelihood_ : float
    degrees_of_freedom_ : float, the effective number of coefficients
    dimension_path_, ridge_path_, path_ : DataFrame
        The ranks, ridges and values of `alpha` that were tried. Each exists only if tuned.
        `criterion` is a held-out deviance over its dispersion.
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
        alpha: float | Sequence[float] | str = "auto",
        penalty_shape: float | None = None,
        ridge: float | Sequence[float] | str = "auto",
        criterion: str = "auto",
        cv: Any = 5,
        rule: float | str = "auto",
        reduce_to: int | None = None,
        decorrelate: bool = False,
        scale_y: bool = False,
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
            rule=rule,
            reduce_to=reduce_to,
            decorrelate=decorrelate,
            tol=tol,
            max_iter=max_iter,
            n_jobs=n_jobs,
            random_state=random_state,
            verbose=verbose,
        )
        self.family = family
        self.scale_y = scale_y

    @questions_third_argument
    def fit(
        self,
        X: Table,
        y: Target,
        offset: Table = None,
        *,
        sample_weight: Any = None,
        groups: Any = None,
        trials: Table = None,
    ) -> "ReducedRankRegressor":
        """Fit to the columns of y, leaving its missing cells out of the likelihood.

        Parameters
        ----------
        offset : a number, a value for each row, or one for each cell of y
            It is added to the linear predictor, as the logarithm of an exposure is for counts.
        sample_weight : how often each row counts
        groups : a label for each row
            Rows that share one stay in one fold.
        trials : a number, a value for each row, or one for each cell of y
            The totals of the binomial responses, which then count successes. Responses of other
            families have none. `predict` still gives probabilities.
        """
        check_row_order(X=X, y=y, offset=offset, trials=trials)
        rows = {"groups": groups, "sample_weight": sample_weight}
        design, response = self.prepare(X, y, "numeric", partial=True, **rows)
        names, kept = response.names, rows_kept(sample_weight, design)
        families = read_families(self.family, names)
        if flag("scale_y", self.scale_y) and "gaussian" not in families:
            self.check_unused(design, "no response is Gaussian", ["scale_y"])
        likelihood = read_likelihood(
            response.values, families, names, design.weights, offset, trials, kept
        )
        if trials is not None:
            design = replace(design, weights=likelihood.weights)
        self._is_vector = len(families) == 1 and (
            isinstance(y, Response) or np.asarray(y).ndim == 1
        )
        self.output_names_ = np.array(names, object)
        self.has_offset_, self.has_trials_ = offset is not None, trials is not None
        self._fit(design, response, likelihood, self.scale_y)
        return self

    def predict(self, X: Table, offset: Table = None) -> Floats:
        """The expected responses: n x m, or a vector if y was one."""
        mean = self._mean(X, offset)
        return mean[:, 0] if self._is_vector else mean

    def score(
        self,
        X: Table,
        y: Target,
        *,
        offset: Table = None,
        sample_weight: Any = None,
        trials: Table = None,
    ) -> float:
        """The share of deviance explained, averaged over the responses: R^2 for Gaussian ones.

        As in R^2, the yardstick is the mean of each column of this y.
        """
        deviances, likelihood = self._deviances(X, y, offset, sample_weight, trials)
        constant = np.broadcast_to(likelihood.intercept()[:, None], likelihood.y.shape)
        null = likelihood.without_empty().deviances(constant).sum(axis=1)
        return float(np.mean(1 - deviances[null > 0] / null[null > 0])) if null.any() else np.nan


class ReducedRankClassifier(ClassifierMixin, ReducedRankModel):
    """Logistic regression whose classes or labels share a few directions (She, 2013).

    A column of class labels has the multinomial likelihood. A 0/1 matrix, in which a row may have
    any number of labels and cells may be missing, has an independent logit for each column.

    Parameters
    ----------
    n_components, penalty, alpha, penalty_shape, ridge, criterion, cv, rule, reduce_to, decorrelate
        As in `ReducedRankRegressor`. With k classes, the rank is at most k - 1.
    tol, max_iter, n_jobs, random_state, verbose
        As in `ReducedRankRegressor`.

    Attributes
    ----------
    classes_ : array
        The class labels, or the positions of the columns of a 0/1 matrix.
    coef_, intercept_ : arrays of shape (m, p) and (m,)
        A row for each column of a 0/1 matrix, or for each class, summing to zero over the classes.
        Two classes have one row: the log-odds of the second.

    The others are those of `ReducedRankRegressor`.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pydimred import ReducedRankClassifier
    >>> X, y = load_iris(return_X_y=True)
    >>> fit = ReducedRankClassifier(n_components=1).fit(X, y)
    >>> fit.predict_proba(X).shape, fit.score(X, y) > 0.95
    ((150, 3), True)
    """

    title = "Reduced-rank logistic regression"

    @questions_third_argument
    def fit(
        self,
        X: Table,
        y: Target,
        offset: Table = None,
        *,
        sample_weight: Any = None,
        groups: Any = None,
    ) -> "ReducedRankClassifier":
        """Fit to class labels or a 0/1 matrix.

        `offset` is added to the logits. It has a column for each row of `coef_`; independent
        logits can also share one. The rest is as in `ReducedRankRegressor.fit`.
        """
        check_row_order(X=X, y=y, offset=offset)
        rows = {"groups": groups, "sample_weight": sample_weight}
        if _is_matrix(y):
            design, response = self.prepare(X, y, "numeric", partial=True, **rows)
            _check_binary(response)
            values, names = response.values, response.names
            self.classes_ = np.arange(len(names))
            family = "binomial"
        else:
            design, response = self.prepare(X, y, "classes", **rows)
            values = self._indicators(response.codes)
            names = tuple(map(str, self.classes_[-values.shape[1] :]))
            family = "binomial" if len(names) == 1 else "multinomial"
        families, kept = (family,) * len(names), rows_kept(sample_weight, design)
        likelihood = read_likelihood(values, families, names, design.weights, offset, kept=kept)
        self.output_names_, self.has_offset_ = np.array(names, object), offset is not None
        self._fit(design, response, likelihood)
        return self

    def decision_function(self, X: Table, offset: Table = None) -> Floats:
        """The logits: n x m, or a vector for two classes."""
        linear = self._linear(X, offset)
        return linear[:, 0] if linear.shape[1] == 1 else linear

    def predict_proba(self, X: Table, offset: Table = None) -> Floats:
        """The probability of each class, or of each label of a 0/1 matrix."""
        mean = self._mean(X, offset)
        return np.hstack([1 - mean, mean]) if mean.shape[1] == 1 else mean

    def predict(self, X: Table, offset: Table = None) -> NDArray[Any]:
        """The likeliest class, or a 0/1 matrix of the labels that are likelier than not."""
        probabilities = self.predict_proba(X, offset)
        if self.response_ == "classes":
            return self.classes_[probabilities.argmax(axis=1)]
        return (probabilities > 0.5).astype(int)

    def score(
        self, X: Table, y: Target, *, offset: Table = None, sample_weight: Any = None
    ) -> float:
        """The share of rows whose class is right, or all of whose observed labels are."""
        check_row_order(X=X, y=y, offset=offset, sample_weight=sample_weight)
        predicted = self.predict(X, offset)
        n = len(predicted)
        if self.response_ == "classes":
            is_right = self._read_labels(X, y, n) == predicted
        else:
            labels = self._read_outcomes(X, y, n)
            check_ranges(labels, tuple(self.family_), tuple(self.output_names_))
            is_right = ((predicted == labels) | np.isnan(labels)).all(axis=1)
        weights = None if sample_weight is None else read_weights(sample_weight, n)
        return float(np.average(is_right, weights=weights))

    def _indicators(self, codes: Ints) -> Floats:
        k = len(self.classes_)
        check_fits_in_memory(len(codes), 8 * k, f"A fit to {k} classes", "Merge rare classes.")
        return np.equal.outer(codes, [1] if k == 2 else np.arange(k)).astype(float)

    def _read_labels(self, X: Table, y: Target, n: int) -> NDArray[Any]:
        return labels_of(read_new_response(X, y, n, "classes", self.response_names_), self.classes_)

    def _read_outcomes(self, X: Table, y: Target, n: int) -> Floats:
        if self.response_ == "numeric":
            return super()._read_outcomes(X, y, n)
        return self._indicators(class_positions(self._read_labels(X, y, n), self.classes_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags


def _is_matrix(y: Target) -> bool:
    if y is None or isinstance(y, Response):
        return y is not None and len(y.names) > 1
    table = unpack(y, "y")
    return table.ndim == 2 and table.shape[1] > 1


def _check_binary(response: Response) -> None:
    values = response.values
    is_other = ((values != 0) & (values != 1) & ~np.isnan(values)).any(axis=0)
    if is_other.any():
        raise InputError(
            f"The response {quoted(np.array(response.names)[is_other])} has values other than 0 "
            "and 1. Give one column of classes, or a 0/1 column for each label. For proportions, "
            'use `ReducedRankRegressor(family="binomial")`.'
        )
