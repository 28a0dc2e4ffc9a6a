"""The sparse single-index model."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from pydimred.arguments import Seed, flag, grid, is_auto, number, positive_or_auto
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import check_n_jobs, serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer, Selector
from pydimred.core.scoring import Regressor
from pydimred.core.summary import Summary, describe_convergence
from pydimred.errors import DataWarning, InputError, quoted, warn, warn_not_converged
from pydimred.inputs.data import warn_of_column_vector
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.single_index.alternation import (
    IndexFit,
    IndexProblem,
    IndexUnits,
    fit_index,
    to_working_units,
)
from pydimred.single_index.path import (
    IndexPath,
    beats_the_mean,
    fit_pilot,
    penalty_grid,
    walk_penalties,
)
from pydimred.tuning.curve import Curve, Unpaired, path_table, read_rule
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.scoring import held_out
from pydimred.tuning.smoothers import LocalLinearRegressor
from pydimred.tuning.validation import CrossValidation

_FOLDS = 10
_FEW_VALUES = 32
_NOISE = (
    "The model does not clearly predict held-out rows better than the mean of the response. It "
    "always selects something, so the index may be only noise, and is no evidence of a "
    "relationship."
)


class SimLasso(Regressor, Selector, Reducer):
    """Fit y = m(theta'x) + noise, for an unknown smooth link m and a sparse unit vector theta.

    Local linear fits along the index alternate with a lasso on theta, which great circle descent
    solves on the unit sphere (Zeng and Wu's equation 11). There may be more predictors than rows.

    Parameters
    ----------
    alpha : float, list of floats or "auto"
        The penalty, on the paper's scale: in units of y times units of the index. "auto"
        cross-validates up to 30 falling values, until the error stops falling. They run from the
        penalty that flattens an average local line to 0.001 of it, or 0.02 if n <= 2p. A list is
        tried in full.
    bandwidth : float or "auto"
        The standard deviation of the Gaussian kernel, in units of the index. With "auto", theta
        is fitted with the paper's s (4 / ((2p + 1) n))^(1 / (p + 4)), for s the median standard
        deviation of the terms as fitted, and the link cross-validates its own.
    standardize : bool
        Give the predictors unit variance first, so that the penalty treats them alike.
    rule : {"auto", "min", "1se", "1se_unpaired"} or float
        Take the largest penalty within this many standard errors of the least cross-validated
        error. "auto" is "min", which is best for estimation. "1se" selects fewer predictors, and
        "1se_unpaired", which is glmnet's rule, fewer still.
    cv : int, splitter or list of (train, test) pairs
        The folds for the penalty. The link's bandwidth follows `cv` and `rule` too, but it takes
        the least leave-one-out error if they are left alone, under "1se_unpaired", or if `alpha`
        is a number and there are no groups.
    tol : float
        Stop when no coordinate of the standardised index moves by more than this. Tuning
        uses at least 0.003 except at `alpha_`, `alpha_min_` and `alpha_1se_`.
    max_iter : int
        The most alternations at each penalty.
    random_state : int, Generator or None
        Decides the folds. Nothing else is random.
    n_jobs : int or None
        The number of processes that share the folds.
    verbose : bool
        Draw a progress bar over the folds.

    Attributes
    ----------
    theta_ : the index vector, of unit length on the scale fitted, with exact zeros.
    components_ : the same direction, 1 x p, in the units of X.
    support_ : which columns of X are in the index. A factor is if any of its levels is.
    link_ : the `LocalLinearRegressor` of y on `transform(X)`.
    bandwidth_ : the bandwidth with which theta was fitted.
    alpha_ : the penalty in use. A tuned fit also has `alpha_min_` and `alpha_1se_`.
    path_ : a row for each penalty: `alpha`, `n_selected` (terms), `objective`, `converged` and, if
        tuned, the cross-validated mean squared error `criterion` and `criterion_se`, the standard
        error of its difference from the least.
    coefficient_path_ : the index vector at each penalty, per standard deviation of each term.
    held_out_ : how well a tuned fit predicts held-out rows, beside ridge regression.
    cv_score_ : the cross-validated R-squared at `alpha_`, if it was tuned.
    objective_, history_, n_iter_, converged_ : equation 11, and the last penalty's iterations.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import SimLasso
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston()
    >>> fit = SimLasso(alpha=0.01).fit(X, np.log(y))
    >>> list(X.columns[~fit.support_])
    ['zn', 'indus', 'age']
    >>> round(fit.bandwidth_, 4)
    0.6197
    """

    title = "Sparse single-index model (sim-lasso)"

    def __init__(
        self,
        alpha: float | Sequence[float] | str = "auto",
        *,
        bandwidth: float | str = "auto",
        standardize: bool = True,
        rule: str | float = "auto",
        cv: Any = _FOLDS,
        tol: float = 1e-4,
        max_iter: int = 200,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.alpha = alpha
        self.bandwidth = bandwidth
        self.standardize = standardize
        self.rule = rule
        self.cv = cv
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(
        self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None
    ) -> "SimLasso":
        """Fit to one numeric response.

        A row counts `sample_weight` times, and the rows of one of the `groups` stay in one fold.
        """
        design, response = self.prepare(X, y, "numeric", groups=groups, sample_weight=sample_weight)
        given = self._given_penalties(design)
        check_response(y, response)
        with serial_blas():
            units, problem = to_working_units(
                design, response, self.standardize, self.bandwidth, Stopping.of(self)
            )
            is_tuned = not isinstance(self.alpha, Real)
            guide = problem.loosened() if is_tuned else problem
            pilot, needs_local = fit_pilot(guide)
            alphas = penalty_grid(guide, pilot) * units.alpha if given is None else given
            path, curve, chosen = IndexPath(guide, alphas / units.alpha, pilot, []), None, 0
            if is_tuned:
                curve, chosen = self._tune(path, needs_local, design, response)
                curve, alphas = curve.scaled(units.y_variance), alphas[: len(curve)]
            fits = path.reaching(len(alphas)).fits
            if curve is not None:
                rule = read_rule(self.rule)
                named = [curve.choose(0), curve.choose(rule if isinstance(rule, Unpaired) else 1)]
                self.alpha_min_, self.alpha_1se_ = alphas[named].tolist()
                for k in {chosen, *named}:
                    fits[k] = fit_index(problem, fits[k].alpha, fits[k].theta)
            self.path_ = _path_table(alphas, fits, units, curve)
            self._adopt_index(fits, chosen, units)
            self.link_ = self._fit_link(design, response)
            if len(units.terms) > 1:
                warn_of_poor_fit(problem, fits[chosen])
        return self

    def predict(self, X: Table) -> Floats:
        """The fitted link at each row's index."""
        scores = self._scores(self._read_new(X))  # This comes first, to refuse an unfitted model.
        return self.link_.predict(scores)

    def _given_penalties(self, design: Design) -> Floats | None:
        """Check the arguments, and give the penalties unless they are automatic."""
        positive_or_auto("bandwidth", self.bandwidth)
        read_rule(self.rule)
        flag("standardize", self.standardize)
        flag("verbose", self.verbose)
        check_n_jobs(self.n_jobs)
        if isinstance(self.alpha, Real) and not self._link_follows_tuning(design):
            self.check_unused(design, "`alpha` is given", warn_of=("cv", "rule"))
        if is_auto(self.alpha):
            return None
        return np.array(grid("alpha", self.alpha) or [number("alpha", self.alpha)])

    def _tune(
        self, path: IndexPath, needs_local: bool, design: Design, response: Response
    ) -> tuple[Curve, int]:
        """The curve of the penalties tried, and the position of the one to use."""
        validation, problem = CrossValidation.of(self, design, response), path.problem
        curve, outcomes, paths = walk_penalties(
            path, validation, needs_local, not is_auto(self.alpha)
        )
        chosen = curve.choose(validation.rule_or(0.0))
        self.cv_score_ = float(
            1 - curve.criterion[chosen] / np.average(problem.y**2, 0, problem.counts)
        )
        self._beats_the_mean = beats_the_mean(problem, validation, curve)
        if not self._beats_the_mean:
            warn(DataWarning(_NOISE))
        if is_auto(self.bandwidth):
            # The final link will choose its own bandwidth, so the one that is judged does too.
            loss = SmootherLoss(response, validation)
            indices = (problem.X @ own.fits[chosen].theta[:, None] for own in paths)
            predicted = loss.predictions(list(map(loss.outcome, indices, validation.folds)))
        else:
            scaling = standardize(response.values, design.weights)[0]
            predicted = np.concatenate(outcomes[chosen]) * scaling.scale + scaling.mean
        self.held_out_ = held_out(validation, design, response, predicted)
        return curve, chosen

    def _adopt_index(self, fits: list[IndexFit], chosen: int, units: IndexUnits) -> None:
        fit, thetas = fits[chosen], units.over_all_terms(np.array([each.theta for each in fits]))
        sign = self.adopt(thetas[[chosen]] / units.divisor, units.scaling)[0]
        self.theta_ = sign * thetas[chosen] + 0.0
        self.coefficient_path_ = sign * thetas * (units.scaling.scale / units.divisor) + 0.0
        self.select(self.theta_ != 0)
        self.alpha_, self.bandwidth_ = float(self.path_["alpha"][chosen]), units.bandwidth
        self.history_ = np.array(fit.history) * units.objective
        self.objective_ = float(self.history_[-1])
        self.n_iter_, self.converged_ = len(fit.history) - 1, fit.converged

    def _link_follows_tuning(self, design: Design) -> bool:
        """Whether `cv` and `rule` choose the link's bandwidth. Version 0.1's calls keep theirs."""
        is_as_first = isinstance(self.alpha, Real) or isinstance(read_rule(self.rule), Unpaired)
        return is_auto(self.bandwidth) and (design.groups is not None or not is_as_first)

    def _fit_link(self, design: Design, response: Response) -> LocalLinearRegressor:
        scores = self._scores(design.values)
        link = LocalLinearRegressor(n_jobs=self.n_jobs)
        if self._link_follows_tuning(design):
            is_default = isinstance(self.cv, int) and self.cv == _FOLDS
            link.cv, link.rule = None if is_default else self.cv, self.rule
        elif not is_auto(self.bandwidth):
            link.bandwidth = self.bandwidth_ / standardize(scores, design.weights)[0].scale[0]
        return link.fit(design.with_values(scores), response)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        del summary.facts["Directions"]
        is_tuned, how = hasattr(self, "alpha_min_"), "given"
        if is_tuned:
            rules = {
                self.alpha_1se_: "one-standard-error rule",
                self.alpha_min_: "least cross-validated error",
            }
            how = rules.get(self.alpha_, "chosen by cross-validation")
        summary.facts["Selected"] = f"{self.support_.sum()} of {self.n_features_in_} predictors"
        summary.facts["Penalty"] = f"{self.alpha_:.4g} ({how})"
        summary.facts["Bandwidth"] = f"{self.bandwidth_:.4g}"
        if is_tuned and not hasattr(self, "held_out_"):
            summary.facts["Cross-validated R-squared"] = f"{self.cv_score_:.3f}"
        summary.facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)
        if is_tuned and not self._beats_the_mean:
            summary.notes.append(_NOISE)


def _path_table(
    alphas: Floats, fits: list[IndexFit], units: IndexUnits, curve: Curve | None
) -> pd.DataFrame:
    return path_table(
        curve,
        alpha=alphas,
        n_selected=[np.count_nonzero(fit.theta) for fit in fits],
        objective=[fit.history[-1] * units.objective for fit in fits],
        converged=[fit.converged for fit in fits],
    )


def check_response(y: Target, response: Response) -> None:
    """Require one column."""
    if len(response.names) > 1:
        raise InputError(
            f"A single-index model has one response, but there are {len(response.names)} "
            f"({quoted(response.names)}). Fit them one at a time."
        )
    warn_of_column_vector(y)


def warn_of_poor_fit(problem: IndexProblem, fit: IndexFit) -> None:
    """Say when the alternation had nothing to go on, or did not settle."""
    n, p = problem.X.shape
    if fit.alpha == 0 and (
        p >= n or np.linalg.matrix_rank(problem.X / problem.spread, rtol=1e-7) < p
    ):
        warn(
            DataWarning(
                "The predictors are collinear or outnumber the rows, so without a penalty many "
                "indices fit equally well. Give a positive `alpha`, or leave it to be tuned."
            )
        )
    if fit.is_flat:
        warn(
            DataWarning(
                "Every local slope is zero, so the index is only the leading predictor of the "
                "start. Lower `alpha` or raise `bandwidth`."
            )
        )
    elif fit.is_swinging:
        warn(
            ConvergenceWarning(
                "The index cycles instead of settling, as it can when the penalty flattens many "
                "local lines. If most are flat, only the leading predictor is kept. Lower `alpha` "
                "or raise `bandwidth`."
            )
        )
    elif not fit.converged:
        warn_not_converged(len(fit.history) - 1)
    n_values = len(np.unique((problem.X @ fit.theta).round(9)))
    if np.count_nonzero(fit.theta) > 1 and n_values <= min(_FEW_VALUES, len(problem.y) / 8):
        warn(
            DataWarning(
                f"The index takes only {n_values} values, and a free link can fit them in any "
                "order, so its coefficients are not determined. Add a continuous predictor, or "
                "compare the groups' means."
            )
        )
