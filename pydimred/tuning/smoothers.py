"""The local linear regressor and classifier."""

from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.utils import Tags

from pydimred.arguments import grid, is_auto, number
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.threads import check_n_jobs, serial_blas, thread_count
from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.estimator import Estimator
from pydimred.core.scoring import Classifier, Regressor, scoring_weights
from pydimred.core.summary import Summary
from pydimred.errors import InputError
from pydimred.inputs.data import check_paired, warn_of_column_vector
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response, read_response
from pydimred.inputs.rows import content_order, original_rows, spread_evenly
from pydimred.linalg.whitening import standardize, warn_of_redundant_columns
from pydimred.smoothing.local_linear import MOST_CELLS, Cells, LeftOut, LocalFits, partition, smooth
from pydimred.smoothing.survival import concordance, restricted_times
from pydimred.tuning.bandwidth import choose_bandwidth
from pydimred.tuning.curve import path_table, read_rule
from pydimred.tuning.folds import count_units
from pydimred.tuning.scoring import held_out
from pydimred.tuning.validation import CrossValidation

_MOST_INPUTS = 50
_MOST_LEFT_OUT = 2000
_GROUP_FOLDS, _LINEAR_FOLDS = 10, 5
# How far the plane is followed past the range of the data, in standard deviations.
_MARGIN = 1.0


class _LocalLinear(Estimator):
    """Smooths a matrix of targets against standardised inputs."""

    def __init__(
        self,
        bandwidth: Any = "auto",
        *,
        n_jobs: int | None = None,
        cv: Any = None,
        rule: str | float = "auto",
    ) -> None:
        self.bandwidth = bandwidth
        self.n_jobs = n_jobs
        self.cv = cv
        self.rule = rule

    def _fit_targets(self, design: Design, response: Response, targets: Floats) -> None:
        _check_size(len(design), design.values.shape[1], targets.shape[1])
        check_n_jobs(self.n_jobs)
        scaling, points = standardize(design.values, design.weights)
        warn_of_redundant_columns(design, scaling)
        self.mean_, self.scale_ = scaling.mean, scaling.scale
        self._limits = np.array([points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN])
        cell = partition(points)
        self._moments = Cells.of(points, targets, cell, design.weights).moments
        if is_auto(self.bandwidth) or grid("bandwidth", self.bandwidth, strict=True):
            with serial_blas():
                self._tune(design, response, points, targets, cell)
        else:
            self.check_unused(design, "`bandwidth` is given", refuse=("cv", "rule"))
            self.bandwidth_ = number("bandwidth", self.bandwidth, strict=True)

    def _tune(
        self, design: Design, response: Response, points: Floats, targets: Floats, cell: Ints
    ) -> None:
        """Choose the bandwidth, and note how well it predicts."""
        is_one_out = self.cv is None and design.groups is None
        if is_one_out:
            rows, copies = _rows_to_leave_out(design, targets)
            everyone, rule = np.arange(len(design)), read_rule(self.rule)
            validation = CrossValidation([(everyone, rows)], everyone, design.weights, rule, 1)
            left_out = LeftOut(cell[rows], targets[rows], copies)
            fits = [LocalFits(Cells(self._moments), points[rows], left_out)]
        else:
            validation, weights = self._folds(design, response), _weights_of(design)
            fits = [
                LocalFits(Cells.of(points[a], targets[a], cell[a], weights[a]), points[b])
                for a, b in validation.folds
            ]
        actual, mean_of = targets[validation.rows], validation.curve([]).mean
        self.bandwidth_, widths, curve = choose_bandwidth(
            validation,
            fits,
            lambda values: (self._finish(values) - actual) ** 2,
            grid("bandwidth", self.bandwidth),
        )
        departures = actual - np.average(targets, 0, design.weights)
        curve = curve.scaled(1 / float(mean_of(np.mean(departures**2, axis=1))))
        self.bandwidth_path_ = path_table(curve, bandwidth=widths)
        self.cv_score_ = float(1 - mean_of(curve.losses[widths.index(self.bandwidth_)]))
        predicted = self._in_units(np.concatenate([fit.at(self.bandwidth_) for fit in fits]))
        if is_one_out:
            # The linear model has so few coefficients that folds of these rows serve it as well.
            design, response = design.take(rows), response.take(rows)
            validation = CrossValidation.of(SimpleNamespace(cv=_LINEAR_FOLDS), design, response)
            predicted, points = predicted[validation.rows], points[rows]
        if response.is_censored:
            refit = partial(_refitted_lives, points, response, self.bandwidth_)
            predicted = np.concatenate([refit(*fold) for fold in validation.folds])
        self.held_out_ = held_out(validation, design, response, predicted)

    def _folds(self, design: Design, response: Response) -> CrossValidation:
        """The folds of `cv`, each with no more test rows than a choice needs."""
        cv = min(max(count_units(design), 2), _GROUP_FOLDS) if self.cv is None else self.cv
        options = SimpleNamespace(cv=cv, rule=self.rule, n_jobs=1)
        validation = CrossValidation.of(options, design, response)
        most = -(-_MOST_LEFT_OUT // len(validation.folds))
        folds = [(a, b[_spread(b, design, response.values, most)]) for a, b in validation.folds]
        return replace(validation, folds=folds)

    def _in_units(self, values: Floats) -> Floats:
        """Turn smoothed targets into predictions of the response."""
        return self._finish(values)

    def _finish(self, values: Floats) -> Floats:
        """Turn smoothed targets into predictions of them."""
        return values

    def _smooth(self, X: Table) -> Floats:
        centred = self._read_new(X) - self.mean_
        with np.errstate(over="ignore"):
            points = centred / np.where(self.scale_ > 0, self.scale_, np.inf)
        queries = np.clip(points, *self._limits)
        with serial_blas():
            values = smooth(
                Cells(self._moments), queries, self.bandwidth_, thread_count(self.n_jobs)
            )
        return self._in_units(values)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "bandwidth_")

    def describe(self, summary: Summary) -> None:
        summary.facts["Bandwidth"] = f"{self.bandwidth_:.3g} standard deviations"
        if hasattr(self, "cv_score_"):
            summary.facts["Bandwidth"] += " (cross-validated)"
        # Fits that were saved without `held_out_` say what they can.
        if hasattr(self, "cv_score_") and not hasattr(self, "held_out_"):
            summary.facts["Leave-one-out R-squared"] = f"{self.cv_score_:.3f}"
        if hasattr(self, "horizon_"):
            summary.facts["Predicts"] = f"the mean survival time, restricted to {self.horizon_:g}"


def _check_size(n: int, d: int, q: int) -> None:
    if d > _MOST_INPUTS:
        raise InputError(
            f"A local linear smoother takes at most {_MOST_INPUTS} predictors, and there are {d}. "
            "Reduce them to a few directions first."
        )
    check_fits_in_memory(
        min(n, MOST_CELLS), (1 + d) * (1 + d + q), "The smoother", "Smooth fewer responses at once."
    )


def _refitted_lives(
    points: Floats, response: Response, bandwidth: float, train: Ints, test: Ints
) -> Floats:
    """A fold's predictions, with its censored times filled in without the test rows' help."""
    known, part = points[train], response.take(train)
    lives = restricted_times(known, part.values[:, 0], part.values[:, 1], part.weights)
    return smooth(
        Cells.of(known, lives[:, None], partition(known), part.weights), points[test], bandwidth
    )


def _weights_of(design: Design) -> Floats:
    return np.ones(len(design)) if design.weights is None else design.weights


def _rows_to_leave_out(design: Design, targets: Floats) -> tuple[Ints, Floats]:
    """Rows spread evenly over the targets, and the total weight of each with its copies."""
    rows, copies = np.arange(len(design)), _weights_of(design)
    if (origin := original_rows(design, targets)) is not None:
        _, rows, original = np.unique(origin, return_index=True, return_inverse=True)
        copies = np.bincount(original, copies).astype(float)
    chosen = _spread(rows, design, targets, _MOST_LEFT_OUT)
    return rows[chosen], copies[chosen]


def _spread(rows: Ints, design: Design, targets: Floats, most: int) -> Ints:
    """The positions of at most so many of the rows, spread evenly over the targets."""
    if len(rows) <= most:
        return np.arange(len(rows))
    return spread_evenly(content_order(targets[rows], design.values[rows]), most)


class LocalLinearRegressor(Regressor, _LocalLinear):
    """Predict a quantity by a plane fitted to the rows near each new point.

    It is meant for a few inputs, such as the scores of a reducer. The kernel is Gaussian on
    standardised inputs, and widens where rows are sparse. One standard deviation past the range
    of the data, predictions level off.

    Parameters
    ----------
    bandwidth : float, list of floats or "auto"
        The kernel's standard deviation, in standard deviations of the inputs. "auto" minimises
        the held-out squared error, as does a list among its values. Several outputs share one.
    n_jobs : int or None
        The most threads that a large prediction uses.
    cv : None, int, scikit-learn splitter or list of (train, test) pairs
        None leaves out one row at a time or, with `groups`, a tenth of the groups.
    rule : {"auto", "min", "1se"} or float
        The widest bandwidth within so many standard errors of the best wins. "auto" is "min".
    response : {"auto", "numeric", "censored"}
        "censored" reads two columns as time and event, as "auto" does a scikit-survival record.
        The prediction is then the mean survival time, restricted to `horizon_`.

    Attributes
    ----------
    bandwidth_ : the bandwidth in use.
    bandwidth_path_, cv_score_, held_out_
        If it was tuned: the bandwidths tried, the held-out R-squared of what is smoothed, and the
        held-out error beside a linear model's.
    horizon_ : the longest time, for a censored response.
    mean_, scale_ : the means and standard deviations of the inputs.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import LocalLinearRegressor
    >>> x = np.linspace(0, 6, 200)[:, None]
    >>> LocalLinearRegressor().fit(x, np.sin(x[:, 0])).predict([[np.pi / 2]]).round(2)
    array([1.])
    """

    title = "Local linear regression"
    response_kinds = ("numeric", "censored")

    def __init__(
        self,
        bandwidth: Any = "auto",
        *,
        n_jobs: int | None = None,
        cv: Any = None,
        rule: str | float = "auto",
        response: str = "auto",
    ) -> None:
        super().__init__(bandwidth, n_jobs=n_jobs, cv=cv, rule=rule)
        self.response = response

    def fit(
        self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None
    ) -> "LocalLinearRegressor":
        """Fit to one numeric response or several, or to censored times."""
        design, response = self.prepare(
            X, y, self.response, groups=groups, sample_weight=sample_weight
        )
        values = response.values
        if response.is_censored:
            points, (times, events) = standardize(design.values, design.weights)[1], values.T
            self.horizon_ = float(times.max())
            if times[events > 0].min() == self.horizon_:
                raise InputError(
                    "Every event is at the longest time, so the mean survival time up to then is "
                    "the same for all. Predict the events as classes."
                )
            values = restricted_times(points, times, events, design.weights)[:, None]
        scaling, targets = standardize(values, design.weights)
        self._target_mean, self._target_scale = scaling.mean, scaling.scale
        self._fit_targets(design, response, targets)
        return self

    def _in_units(self, values: Floats) -> Floats:
        values = values * self._target_scale + self._target_mean
        return values.clip(0, self.horizon_) if hasattr(self, "horizon_") else values

    def predict(self, X: Table) -> Floats:
        """A vector of predictions, or a matrix for several responses."""
        values = self._smooth(X)
        return values[:, 0] if values.shape[1] == 1 else values

    def score(self, X: Table, y: Target, sample_weight: Any = None) -> float:
        """The R-squared of the predictions or, for censored times, their concordance."""
        if not hasattr(self, "horizon_"):
            return super().score(X, y, sample_weight)
        predicted, observed = self.predict(X), read_response(y, "censored")
        check_paired(X, y, len(predicted), len(observed), "X")
        weights = scoring_weights(X, y, sample_weight, len(predicted))
        return concordance(predicted, observed.values[:, 0], observed.values[:, 1], weights)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class LocalLinearClassifier(Classifier, _LocalLinear):
    """Predict a class by local linear regression of the indicator of each class.

    The smoothed indicators are kept above 1 / (2 n), so that no class is called impossible, and
    rescaled to add to 1. Otherwise it works as `LocalLinearRegressor` does.

    Parameters
    ----------
    bandwidth, n_jobs, cv, rule
        As for `LocalLinearRegressor`. The error that is minimised is the Brier score.

    Attributes
    ----------
    classes_ : the labels, in the order of the columns of `predict_proba`.
    bandwidth_, bandwidth_path_, cv_score_, held_out_, mean_, scale_
        As for `LocalLinearRegressor`.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import LocalLinearClassifier
    >>> x = np.linspace(-3, 3, 200)[:, None]
    >>> labels = np.where(abs(x[:, 0]) < 1, "in", "out")
    >>> LocalLinearClassifier().fit(x, labels).predict([[-2], [0], [2]]).tolist()
    ['out', 'in', 'out']
    """

    title = "Local linear classification"

    def fit(
        self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None
    ) -> "LocalLinearClassifier":
        """Fit to class labels."""
        design, response = self.prepare(X, y, "classes", groups=groups, sample_weight=sample_weight)
        warn_of_column_vector(y)
        self._fit_targets(design, response, response.indicators())
        return self

    def _finish(self, values: Floats) -> Floats:
        positive = np.maximum(values, 0.5 / getattr(self, "total_weight_", self.n_samples_))
        return positive / positive.sum(axis=1, keepdims=True)

    def predict_proba(self, X: Table) -> Floats:
        """The probability of each class, a column for each of `classes_`."""
        return self._smooth(X)

    def predict(self, X: Table) -> NDArray[Any]:
        """The most probable class."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
