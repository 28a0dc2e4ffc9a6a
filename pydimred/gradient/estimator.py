"""The estimator."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, flag, generator, is_auto
from pydimred.base import AutoReducer
from pydimred.compute.threads import check_n_jobs, serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Selector
from pydimred.core.summary import Summary, describe_convergence, eigenvalue_table
from pydimred.errors import warn_not_converged
from pydimred.gradient import report
from pydimred.gradient.features import FeatureMap, Kernel
from pydimred.gradient.path import best_with_count, trace_to_alpha, trace_to_count
from pydimred.gradient.rounds import Point, Round, idle_caps, pose
from pydimred.gradient.settings import (
    GradientUnits,
    Settings,
    balanced,
    check_target,
)
from pydimred.gradient.tuning import GradientFolds
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize, warn_of_redundant_columns
from pydimred.tuning.curve import path_table, read_rule
from pydimred.tuning.dimension import USUAL_MOST_COMPONENTS, dimension_choice
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.scoring import held_out
from pydimred.tuning.validation import CrossValidation


class SparseGradientLearning(Selector, AutoReducer):
    """Nonlinear variable selection and sparse directions, from the gradient of the regression.

    Each partial derivative is a function in a kernel's space, fitted so that first-order
    expansions between nearby rows match the response. A penalty on each one's norm sets whole
    derivatives to zero. The directions are the eigenvectors of the matrix of their inner products.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" cross-validates it.
    alpha : float, list of floats or "auto"
        The penalty, on the paper's scale. "auto" cross-validates it, and so does a list to try.
    n_features_to_select : int or None
        Instead of `alpha`: find a penalty that keeps this many columns of X.
    kernel : {"auto", "affine", "balanced", "rbf", "linear", "affine_or_rbf"} or callable
        What a partial derivative may be. "affine" is 1 + x'u, which allows a + b'x. "balanced" is
        c + x'u, where c rises from 1 as the terms pass 100, to keep linear effects in sight. "rbf"
        allows any smooth function, and "linear" only b'x. "auto" is "balanced" for standardised
        terms, and otherwise "rbf". "affine_or_rbf" is "affine" for standardised terms that are
        fewer than the rows and than 300, and otherwise "rbf". A function is any Mercer kernel: from
        arrays of m and k rows on the scale fitted, it makes an m x k matrix. A fit that is to be
        pickled needs a function that can be imported, and not a lambda.
    kernel_width, bandwidth : float or "auto"
        The standard deviations of the Gaussian kernel and of the Gaussian pair weights, on the
        scale fitted. "auto" is half the median distance between rows.
    ridge : float or "auto"
        For classes, the penalty on the squared norm of the log odds. "auto" weighs as much as
        one row: the mean pair weight, times the mean of K(x, x), over n.
    n_neighbors : int, None or "auto"
        Pair each row with only this many nearest rows, or with None with all. "auto" uses all
        pairs up to 300 rows (fewer with many classes or responses), and beyond that draws 32
        neighbours for each row by their weights.
    n_landmarks : int or "auto"
        The most rows that any kernel but the affine and linear ones is built on, which caps its
        rank. "auto" is 300.
    adaptive : bool
        Whether to recompute the weights and kernel from the variables that survive. It helps when
        many irrelevant predictors blur the distances.
    standardize : bool
        Whether to centre the predictors and give them unit variance.
    rule : {"auto", "min", "1se"} or float
        Choose the fewest variables and directions within this many standard errors of the least
        error. "auto" is 1, and asks 1.5 of the first direction.
    cv : int, scikit-learn splitter or list of (train, test) pairs
        The folds for `alpha` and `n_components`.
    response : {"auto", "numeric", "classes"}
        What y is. By default text, booleans and categoricals are classes.
    scale_y : bool
        Whether several responses are given unit variance each.
    tol : float
        How closely the optimality conditions must hold, relative to the penalty.
    max_iter : int
        The most iterations at one penalty.
    random_state : int, Generator or None
        Decides the folds, and any neighbours and landmarks that are drawn.
    n_jobs : int or None
        How many folds run at once. None follows joblib's context.
    verbose : bool
        Whether to draw progress bars.

    Attributes
    ----------
    support_ : whether each column of X was selected.
    feature_importances_ : the norm of each column's partial derivatives, on the scale fitted.
    components_ : the d x p directions in the units of X. They are orthonormal on the scale fitted.
    eigenvalues_ : the nonzero eigenvalues of the gradient covariance matrix, largest first.
    alpha_, alpha_max_ : the penalty, and the least that selects nothing.
    alpha_min_, alpha_1se_ : the choice of each rule, if the penalty was tuned.
    path_, coefficient_path_ : the penalties tried, and the norm of each term's derivative at each.
        They fall by twelve steps a decade. A tuned path is solved only roughly, and on a draw of
        the pairs if those are many, except at `alpha_`. Its `criterion` is the held-out error of
        kernel ridge regression on so many variables, relative to that of none.
    held_out_ : how well a smoother of a tuned fit's scores predicts, beside a linear model.
    kernel_, bandwidth_, kernel_width_, ridge_ : the values used. The last two are None if unused.
    objective_, n_iter_, converged_ : the minimum at `alpha_`, and how it was reached.
    history_ : the objective at `alpha_`, at the warm start and after each iteration.

    Examples
    --------
    >>> from pydimred import SparseGradientLearning
    >>> from pydimred.datasets import make_gradient_example
    >>> X, y, _ = make_gradient_example()
    >>> fit = SparseGradientLearning(kernel="affine").fit(X, y)
    >>> fit.get_support(indices=True), fit.n_components_
    (array([0, 1, 2, 3, 4]), 2)
    """

    title = "Sparse gradient learning"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        alpha: float | Sequence[float] | str = "auto",
        n_features_to_select: int | None = None,
        kernel: Kernel = "auto",
        kernel_width: float | str = "auto",
        bandwidth: float | str = "auto",
        ridge: float | str = "auto",
        n_neighbors: int | str | None = "auto",
        n_landmarks: int | str = "auto",
        adaptive: bool = False,
        standardize: bool = True,
        rule: str | float = "auto",
        cv: Any = 5,
        response: str = "auto",
        scale_y: bool = True,
        tol: float = 1e-4,
        max_iter: int = 10000,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.n_features_to_select = n_features_to_select
        self.kernel = kernel
        self.kernel_width = kernel_width
        self.bandwidth = bandwidth
        self.ridge = ridge
        self.n_neighbors = n_neighbors
        self.n_landmarks = n_landmarks
        self.adaptive = adaptive
        self.standardize = standardize
        self.rule = rule
        self.cv = cv
        self.response = response
        self.scale_y = scale_y
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None
    ) -> SparseGradientLearning:
        """Learn the gradient, and from it the variables and the directions.

        A row counts `sample_weight` times, and the rows of one of the `groups` stay in one fold.
        """
        with serial_blas():
            design, response = self.prepare(
                X, y, self.response, groups=groups, sample_weight=sample_weight
            )
            scaling = standardize(design.values, design.weights)[0]
            warn_of_redundant_columns(design, scaling)
            units = GradientUnits.of(scaling, flag("standardize", self.standardize))
            target, self._y_scale = balanced(response, flag("scale_y", self.scale_y))
            rng = generator(self.random_state)
            settings = self._settings(design, int(rng.integers(2**63)))
            varying = np.array(design.recipe.column_of_term)[scaling.scale > 0]
            alphas, count = check_target(self.alpha, self.n_features_to_select, len(set(varying)))
            d = (
                0
                if is_auto(self.n_components)
                else self.choose_dimension(design, target, len(varying))
            )
            first = Round(
                pose(units.sample(design, target), settings, np.arange(self.n_features_in_)),
                settings,
            )
            self._check_unused(design, response, first)
            report.warn_of_blind_spots(first, design.recipe)
            folds = None
            if self._tunes_alpha or d == 0:
                options = SimpleNamespace(**vars(self) | {"cv": self.usable_cv(design)})
                folds = GradientFolds(first, CrossValidation.of(options, design, response, rng))
            point = self._choose_point(first, folds, alphas, count, d)
            self._adopt_point(point, units)
            self.eigenvalues_, vectors = point.directions(len(scaling.scale))
            found = len(vectors)
            if folds is not None:
                d = self._score_directions(folds, point, design, response, d, found)
            report.warn_of_missing_directions(
                found, d, self.alpha_max_, not isinstance(self.alpha, Real)
            )
            # Any directions that are asked for and do not exist are zero.
            self.adopt(
                np.pad(vectors[:d], [(0, max(d - found, 0)), (0, 0)]) * units.factor, scaling
            )
        return self

    def gradient(self, X: Table) -> Floats:
        """The partial derivatives at the rows of X, in units of y for each unit of X.

        The result is n x p, with a column for each of `term_names_`. For two classes it is the
        gradient of the log odds of the second. For q responses, or q > 2 classes, it is n x p x q,
        and the difference between two classes is the gradient of their log odds.

        This is the penalised estimate. The defaults are made for selecting, and flatten it: a
        curved effect can come out at a fifth of its size or less. For the values themselves, fit
        again to the selected columns, with `n_neighbors=10` and a tiny `alpha`.

        Examples
        --------
        >>> from pydimred import SparseGradientLearning
        >>> from pydimred.datasets import make_gradient_example
        >>> X, y, _ = make_gradient_example(500)
        >>> fit = SparseGradientLearning(2).fit(X, y)
        >>> kept = X[:, fit.support_]
        >>> close = SparseGradientLearning(2, alpha=fit.alpha_max_ / 1e5, n_neighbors=10)
        >>> close.fit(kept, y).gradient(kept)[:, 1:].mean(axis=0).round()
        array([1., 1., 1., 1.])
        """
        rows = self._read_new(X)
        units = GradientUnits(**self._units)
        features = FeatureMap(**self._feature_map)(units(rows))
        gradient = np.zeros((*rows.shape, self._slopes.shape[1]))
        gradient[:, self._terms] = np.tensordot(features, self._slopes, axes=(1, 2))
        gradient *= units.factor[:, None] * self._y_scale
        return gradient[:, :, 0] if gradient.shape[2] == 1 else gradient

    @property
    def _tunes_alpha(self) -> bool:
        return not isinstance(self.alpha, Real) and self.n_features_to_select is None

    def _settings(self, design: Design, seed: int) -> Settings:
        read_rule(self.rule)
        check_n_jobs(self.n_jobs)
        return Settings.of(
            self.get_params(deep=False), design.total_weight, len(self.term_names_), seed
        )

    def _check_unused(self, design: Design, response: Response, first: Round) -> None:
        kernel, is_tuned = first.settings.kernel, self._tunes_alpha or is_auto(self.n_components)
        for names, is_used, reason in (
            (["kernel_width"], kernel == "rbf", 'the kernel is not "rbf"'),
            (["n_landmarks"], kernel not in ("linear", "affine"), f"the {kernel} kernel is exact"),
            (idle_caps(first.posed.sample, first.settings), False, "these data never reach it"),
            (["ridge"], response.classes is not None, "the response is not classes"),
            (["scale_y"], len(response.names) > 1, "there is only one response"),
            (["cv", "rule"], is_tuned, "neither the penalty nor the number of directions is tuned"),
        ):
            if not is_used:
                self.check_unused(design, reason, warn_of=names)

    def _choose_point(
        self, first: Round, folds: GradientFolds | None, alphas: Any, count: int | None, d: int
    ) -> Point:
        """Trace the path that the arguments call for, record it, and pick a point of it."""
        curve = None
        if count is not None:
            points = trace_to_count(first, count)
            point = best_with_count(points, count)
            report.warn_of_missed_count(point, count)
        elif folds is None or not self._tunes_alpha:
            points, point = trace_to_alpha(first, alphas)
        else:
            scored, rule = folds.score_penalties(alphas, d), folds.validation.rule_or(1.0)
            self.alpha_min_, self.alpha_1se_ = (scored.choose(k, d).alpha for k in (0, 1))
            point, curve = scored.choose(rule, d), scored.curve
            point = point if self.adaptive else first.at(point.alpha, point)
            points = [point if step.alpha == point.alpha else step for step in scored.points]
            report.warn_of_no_signal(scored.choose(rule), point)
        self.alpha_max_ = first.alpha_max
        self.path_ = path_table(
            curve,
            alpha=[step.alpha for step in points],
            n_selected=[len(step) for step in points],
            objective=[step.solution.history[-1] for step in points],
        )
        self.coefficient_path_ = np.zeros((len(points), len(self.term_names_)))
        for row, step in zip(self.coefficient_path_, points, strict=True):
            row[step.terms] = np.linalg.norm(step.slopes, axis=(1, 2))
        self.converged_ = all(
            step.solution.converged for step in (points if curve is None else [point])
        )
        return point

    def _adopt_point(self, point: Point, units: GradientUnits) -> None:
        self.alpha_, self.objective_ = point.alpha, point.solution.history[-1]
        self.n_iter_, self.history_ = (
            len(point.solution.history) - 1,
            np.array(point.solution.history),
        )
        if not self.converged_:
            warn_not_converged(self.max_iter)
        self.feature_importances_ = np.zeros(self.n_features_in_)
        self.feature_importances_[point.variables] = point.solution.norms
        self.select(np.isin(np.arange(len(units.factor)), point.terms))
        self.kernel_, self.bandwidth_ = point.feature_map.kernel, point.bandwidth
        self.kernel_width_ = point.feature_map.width if self.kernel_ == "rbf" else None
        self.ridge_ = point.ridge if self.response_ == "classes" else None
        # A saved fit holds only plain values.
        self._units, self._feature_map = vars(units), vars(point.feature_map)
        self._terms, self._slopes = point.terms, point.slopes

    def _score_directions(
        self,
        folds: GradientFolds,
        point: Point,
        design: Design,
        response: Response,
        d: int,
        found: int,
    ) -> int:
        """Say how well the directions predict, and choose their number if `d` is 0."""
        loss, is_open = SmootherLoss(response, folds.validation), d == 0 and found > 1
        if not (is_open or self._tunes_alpha):
            self.check_unused(
                design, "the selection leaves no choice of dimension", warn_of=["rule"]
            )
        tried = range(1, min(found, USUAL_MOST_COMPONENTS) + 1) if is_open else [d or found]
        walk = folds.walk_dimensions(point, loss, tried)
        d = self.adopt_choice(dimension_choice(folds.validation, walk)) if is_open else tried[0]
        predicted = loss.predictions(walk.outcomes[tried.index(d)])
        self.held_out_ = held_out(
            folds.validation, design, response, predicted, optimism=loss.optimism()
        )
        return d

    def describe(self, summary: Summary) -> None:
        kernel = self.kernel_ if isinstance(self.kernel_, str) else "a function"
        kernel = f"Gaussian (width {self.kernel_width_:.4g})" if self.kernel_width_ else kernel
        how = " (chosen by cross-validation)" if "criterion" in self.path_ else ""
        summary.facts.update(
            {
                "Kernel": kernel,
                "Bandwidth": f"{self.bandwidth_:.4g}" + (" (adaptive)" if self.adaptive else ""),
                "Penalty": f"{self.alpha_:.4g}{how}",
                "Selected": f"{self.support_.sum()} of {self.n_features_in_}",
                "Iterations": describe_convergence(self.n_iter_, self.converged_),
            }
        )
        if self.kernel_ == "linear":
            summary.notes.append(
                "A linear kernel has no constant derivative, so it can miss linear effects."
            )
        if not self.support_.any():
            summary.notes.append("No predictor was selected, so there are no directions.")
            return
        summary.notes.append(
            "The penalty and the bandwidth flatten the gradient, curved effects most of all, so "
            "its norms and values are too small. The help says how to estimate them more closely."
        )
        norms = pd.Series(self.feature_importances_, self._recipe.columns, name="norm")
        norms = norms[self.support_].sort_values(ascending=False, kind="stable")
        summary.tables["Importance (the norm of each partial derivative)"] = norms.to_frame()
        summary.tables["Leading eigenvalues"] = eigenvalue_table(
            self.eigenvalues_, self.n_components_
        )
        super().describe(summary)
