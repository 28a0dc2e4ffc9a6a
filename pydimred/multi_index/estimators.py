"""The multi-index regressor and classifier."""

from __future__ import annotations

from dataclasses import asdict, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from pydimred.arguments import Seed, grid, is_auto, number, whole_number
from pydimred.base import AutoReducer
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import check_n_jobs, serial_blas
from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.scoring import Classifier, Regressor
from pydimred.core.summary import Summary, describe_convergence
from pydimred.errors import DataWarning, InputError, counted, warn, warn_not_converged
from pydimred.inputs.data import warn_of_column_vector
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Principal, warn_of_redundant_columns
from pydimred.multi_index.directions import USUAL_STOPPING, Directions, Pool
from pydimred.multi_index.intervals import fit_spread, margins
from pydimred.multi_index.link import USUAL_LEVEL, Link, limits_of
from pydimred.multi_index.search import (
    Candidate,
    calibration,
    choose,
    dimensions_to_try,
    fit_model,
    thinned,
)
from pydimred.tuning.curve import Curve, path_table
from pydimred.tuning.dimension import DimensionChoice
from pydimred.tuning.scoring import held_out
from pydimred.tuning.validation import CrossValidation

if TYPE_CHECKING:
    from typing_extensions import Self


class _MultiIndex(AutoReducer):
    """Fits y = g(B'x), and keeps the link g as plain arrays."""

    _kind: str

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        ridge: Any = "auto",
        n_centers: Any = "auto",
        cv: Any = 5,
        rule: str | float = "auto",
        tol: float = USUAL_STOPPING.tol,
        max_iter: int = USUAL_STOPPING.max_iter,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.ridge = ridge
        self.n_centers = n_centers
        self.cv = cv
        self.rule = rule
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """Fit the directions and the link. X may have more terms than rows."""
        with serial_blas():
            design, response = self.prepare(
                X, y, self._kind, groups=groups, sample_weight=sample_weight
            )
            if response.classes is not None:
                warn_of_column_vector(y)
            check_n_jobs(self.n_jobs)
            stopping, pool = Stopping.of(self), Pool(design, response)
            rows, whole = pool.rows(pool.order)
            warn_of_redundant_columns(design, whole.scaling)
            candidates = self._candidates(design, response, len(whole.variances))
            # A refit to a fold or a resample is asked only for its directions.
            if design.is_resample and len(candidates) == 1:
                self._keep(*fit_model(rows, candidates[0], USUAL_LEVEL, stopping), pool, whole)
                return self
            validation = CrossValidation.of(self, design, response, cv=self.usable_cv(design))
            validation = thinned(validation, pool, len(whole.axes))
            choice = choose(validation, pool, candidates, stopping)
            chosen = fit_model(rows, candidates[choice.position], choice.level, stopping)
            self._keep(*chosen, pool, whole)
            predicted = self._learn_from(choice.predicted, pool, validation.rows)
            self.held_out_ = held_out(validation, design, response, predicted)
            self._record(choice.curve, candidates, min(rows.contrasts.shape[1], len(whole.axes)))
        return self

    def _candidates(self, design: Design, response: Response, rank: int) -> list[Candidate]:
        """The models to try, simplest first."""
        ridges: Any = [None]
        if not is_auto(self.ridge):
            ridges = grid("ridge", self.ridge) or [number("ridge", self.ridge)]
        counts: Any = [None]
        if not is_auto(self.n_centers):
            listed = self.n_centers if grid("n_centers", self.n_centers) else [self.n_centers]
            counts = sorted({whole_number("n_centers", count, minimum=2) for count in listed})
        if is_auto(self.n_components):
            linear, dimensions = [Candidate(None, one) for one in ridges], dimensions_to_try(rank)
        else:
            linear, dimensions = [], [self.choose_dimension(design, response, rank)]
            if len(ridges) == len(counts) == 1:
                reason = "there is no choice of `n_components`, `ridge` or `n_centers` to make"
                self.check_unused(design, reason, refuse=["rule"])
        return linear + [Candidate(*values) for values in product(dimensions, ridges, counts)]

    def _keep(self, directions: Directions, link: Link, pool: Pool, whole: Principal) -> None:
        self._term_limits = limits_of(pool.design.values)
        signs = self.adopt(whole.to_original(directions.basis), whole.scaling)
        limits, metric = np.sort(link.limits * signs, axis=0), link.metric * signs[:, None]
        self._link = asdict(replace(link, limits=limits, metric=metric))
        self._target_mean, self._target_scale = pool.scaling.mean, pool.scaling.scale
        self.is_linear_ = link.centres is None
        self.n_centers_ = 0 if link.centres is None else len(link.centres)
        self.ridge_, self.n_iter_, self.converged_ = directions[2:]
        if not self.converged_:
            warn_not_converged(self.n_iter_)

    def _record(self, curve: Curve, candidates: list[Candidate], linear_dimension: int) -> None:
        tried = [Candidate(0), *candidates][: len(curve)]
        d, ridge, n_centers = np.array(tried, dtype=float).T
        model = np.where(d > 0, "smooth", np.where(d == 0, "mean", "linear")).astype(object)
        d = np.nan_to_num(d, nan=linear_dimension).astype(int)
        self.model_path_ = path_table(
            curve, model=model, n_components=d, ridge=ridge, n_centers=n_centers
        )
        if is_auto(self.n_components):
            best = self.model_path_.groupby("n_components")["criterion"].idxmin().to_numpy()
            path = path_table(curve.take(best), n_components=d[best])
            self.adopt_choice(DimensionChoice(self.n_components_, path, self.held_out_))

    def _learn_from(self, predicted: Floats, pool: Pool, rows: Ints) -> Floats:
        """Learn the size of the errors from held-out predictions. Give those in the units of y."""
        raise NotImplementedError

    def _finish(self, values: Floats) -> Floats:
        """Turn the values of the link into predictions."""
        raise NotImplementedError

    def _bounded_scores(self, X: Table) -> Floats:
        """The scores of new rows, in which no wild value of one term can outweigh the rest."""
        return self._scores(self._read_new(X).clip(*self._term_limits))

    def link(self, scores: Table) -> Floats:
        """The predictions, or for classes the probabilities, at n x d scores.

        A score is followed past its range in the training rows for the width of that range, and
        no further. `predict` bounds each term of X in the same way.
        """
        check_is_fitted(self)
        values = np.asarray(scores, dtype=float)
        if values.ndim != 2 or values.shape[1] != self.n_components_:
            columns = counted(self.n_components_, "column")
            raise InputError(f"`scores` must be a matrix with {columns}, one for each direction.")
        if np.isnan(values).any():
            raise InputError("`scores` has missing values. Leave out those rows.")
        with serial_blas():
            return self._finish(Link(**self._link)(values))

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        facts = summary.facts
        facts["Link"] = "linear" if self.is_linear_ else f"smooth, with {self.n_centers_} centres"
        facts["Ridge"] = f"{self.ridge_:.3g}"
        if self.is_linear_:
            summary.notes.append(
                "No smooth link predicted held-out rows clearly better, so the linear fit was kept."
            )
        else:
            facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)


class MultiIndexRegressor(Regressor, _MultiIndex):
    """Predict numbers by a smooth function of a few linear combinations of X: y = g(B'x).

    The directions and the link are fitted together, as in MAVE (Xia, Tong, Li and Zhu 2002), under
    a ridge. They describe the mean of y alone. Several responses share the directions, and each
    counts equally.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" cross-validates ridge regression and smooth links of 1, 2,
        3, 4, 6, 8, 12 and 16 directions, until two more bring no clear gain.
    ridge : float, list of floats or "auto"
        The penalty on the directions. For a straight link it is ridge regression's, added to the
        correlations of the terms. "auto" estimates it by the marginal likelihood.
    n_centers : int, list of ints or "auto"
        The most rows that the link has a kernel about. "auto" is 30 d² up to 300.
    cv : int, scikit-learn splitter or list of (train, test) pairs
        The folds choose the model and its smoothness, and give the intervals. Each is fitted to at
        most 4000 of its rows, or 20 for each term.
    rule : {"auto", "min", "1se"} or float
        The simplest model within this many standard errors of the best is kept. "auto" is 1 for
        keeping a model that is linear or has at most two directions, and otherwise 0.5.
    tol : float
        Stop when a round of steps takes less than this share off the error. Folds stop sooner.
    max_iter : int
        The most rounds.
    random_state : int, generator or None
        Decides the folds.
    n_jobs : int or None
        The most folds to fit at once. None uses a thread for each core.
    verbose : bool
        Draw a progress bar.

    Attributes
    ----------
    components_ : array of shape (d, p)
        The directions in the units of X, with whitened scores. The link is steepest in the first.
    is_linear_ : bool
        Whether the linear fit was kept.
    held_out_ : HeldOut
        The cross-validated error, beside a linear model's.
    model_path_, dimension_path_ : DataFrame
        Every model tried, and the best one of each dimension. `criterion` is the held-out
        squared error relative to the mean's. A value that was left to the fit is missing.
    ridge_, n_centers_, n_components_, n_iter_, converged_, mean_, term_names_
        The values in use, how the steps fared, and the terms.

    Examples
    --------
    >>> from pydimred import MultiIndexRegressor
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=300, n_features=6)
    >>> model = MultiIndexRegressor().fit(X, y)
    >>> model.n_components_, model.predict_interval(X[:5]).shape
    (2, (5, 2))
    """

    title = "Multi-index regression"
    _kind = "numeric"

    def _learn_from(self, predicted: Floats, pool: Pool, rows: Ints) -> Floats:
        scores, residuals = self._scores(pool.design.values)[rows], pool.targets[rows] - predicted
        spread, self._quantiles = fit_spread(scores, residuals, pool.weights[rows])
        self._spread = asdict(spread)
        return self._finish(predicted)

    def _finish(self, values: Floats) -> Floats:
        values = values * self._target_scale + self._target_mean
        return values[:, 0] if values.shape[1] == 1 else values

    def predict(self, X: Table) -> Floats:
        """A vector of predictions, or a matrix for several responses."""
        return self.link(self._bounded_scores(X))

    def predict_interval(self, X: Table, level: float = 0.9) -> Floats:
        """The limits that hold a new response with this chance: n x 2, or n x q x 2 for several.

        They are quantiles of the held-out residuals, scaled by how their size varies with the
        scores, so they assume no normal law and need not be symmetric.
        """
        scores, level = self._bounded_scores(X), number("level", level, 0, 1, strict=True)
        if (1 - level) / 2 < (least := 1 / (self.n_samples_ + 1)):
            warn(
                DataWarning(
                    f"{counted(self.n_samples_, 'row')} support a `level` of at most "
                    f"{1 - 2 * least:.3g}, so the intervals may be too narrow. Lower `level`."
                )
            )
        with serial_blas():
            added = margins(Link(**self._spread), self._quantiles, scores, level)
        limits = self.link(scores).reshape(len(scores), -1, 1) + added * self._target_scale[:, None]
        return limits[:, 0] if limits.shape[1] == 1 else limits

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


class MultiIndexClassifier(Classifier, _MultiIndex):
    """Predict classes whose logits are smooth functions of a few linear combinations of X.

    The directions are those that best predict the class indicators. The link maximises the
    penalised multinomial likelihood, and its logits are then scaled to suit held-out rows. Models
    are compared by their Brier score, and the linear one is ridge logistic regression.

    The parameters and attributes are those of `MultiIndexRegressor`, and `classes_`.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import MultiIndexClassifier
    >>> X = np.random.default_rng(0).normal(size=(300, 4))
    >>> labels = np.where(abs(X[:, 0]) < 0.7, "in", "out")
    >>> model = MultiIndexClassifier().fit(X, labels)
    >>> model.n_components_, model.predict([[0, 1, 1, 1], [2, 1, 1, 1]]).tolist()
    (1, ['in', 'out'])
    """

    title = "Multi-index classification"
    _kind = "classes"

    def _learn_from(self, predicted: Floats, pool: Pool, rows: Ints) -> Floats:
        self._link["coefficients"] *= calibration(predicted, pool.targets[rows], pool.weights[rows])
        return predicted

    def _finish(self, values: Floats) -> Floats:
        return softmax(values, axis=1)

    def predict_proba(self, X: Table) -> Floats:
        """The probability of each class, a column for each of `classes_`."""
        return self.link(self._bounded_scores(X))

    def predict(self, X: Table) -> NDArray[Any]:
        """The most probable class."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
