"""The sparse single-index model."""

from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import Seed, choice, flag, generator, is_auto, number, whole_number
from pydimred.compute.parallel import run_all
from pydimred.compute.threads import check_n_jobs, serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer, Selector
from pydimred.core.scoring import Regressor
from pydimred.core.summary import Summary, describe_convergence
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import Response
from pydimred.single_index.alternation import IndexFit, Problem
from pydimred.single_index.checks import check_response, warn_if_collinear, warn_of_poor_fit
from pydimred.single_index.path import fit_path, fit_pilot, penalty_grid
from pydimred.single_index.tuning import choose_penalties, held_out_errors, mean_and_standard_error
from pydimred.single_index.units import Units, to_working_units
from pydimred.tuning.folds import Fold, make_folds
from pydimred.tuning.smoothers import LocalLinearRegressor


class SimLasso(Regressor, Selector, Reducer):
    """Fit y = m(theta'x) + noise, for an unknown smooth link m and a sparse unit vector theta.

    Local linear fits along the index alternate with a lasso on theta, which great circle descent
    solves on the unit sphere (Zeng and Wu's equation 11). There may be more predictors than rows.

    Parameters
    ----------
    alpha : float or "auto"
        The penalty, on the paper's scale: in units of y times units of the index. "auto" chooses
        among 30 values by cross-validation.
    bandwidth : float or "auto"
        The standard deviation of the Gaussian kernel, in units of the index. With "auto", theta
        is fitted with the paper's rule of thumb, and the link chooses its own by leaving one out.
    standardize : bool
        Give the predictors unit variance first, so that the penalty treats them alike.
    rule : {"min", "1se"}
        Take the penalty with the least cross-validated error, which is best for estimation, or
        the largest within one standard error of it, which selects fewer predictors.
    cv : int, splitter or list of (train, test) pairs
    tol : float
        Stop when no coordinate of the standardised index moves by more than this.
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
        tuned, the cross-validated mean squared error `criterion` with its `criterion_se`.
    coefficient_path_ : the index vector at each penalty, per standard deviation of each term.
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
        alpha: float | str = "auto",
        *,
        bandwidth: float | str = "auto",
        standardize: bool = True,
        rule: str = "min",
        cv: Any = 10,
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

    def fit(self, X: Table, y: Target) -> "SimLasso":
        """Fit to one numeric response."""
        design, response = self.prepare(X, y, "numeric")
        self._check_arguments()
        check_response(y, response)
        with serial_blas():
            units, X, y = to_working_units(design, response, self.standardize, self.bandwidth)
            problem = Problem(X, y, self.tol, self.max_iter)
            if is_auto(self.alpha):
                folds = make_folds(design, response, self.cv, generator(self.random_state))
                fits, chosen = self._tune(problem, units, folds)
            else:
                fits, chosen = self._fit_given_penalty(problem, units), 0
            self._adopt_index(fits, chosen, units)
            self.link_ = self._fit_link(design, response)
            if len(units.terms) > 1:
                warn_of_poor_fit(problem, fits[chosen])
        return self

    def predict(self, X: Table) -> Floats:
        """The fitted link at each row's index."""
        scores = self._scores(self._read_new(X))  # This comes first, to refuse an unfitted model.
        return self.link_.predict(scores)

    def _check_arguments(self) -> None:
        if not is_auto(self.alpha):
            number("alpha", self.alpha)
        if not is_auto(self.bandwidth):
            number("bandwidth", self.bandwidth, strict=True)
        choice("rule", self.rule, ("min", "1se"))
        flag("standardize", self.standardize)
        flag("verbose", self.verbose)
        number("tol", self.tol)
        whole_number("max_iter", self.max_iter)
        check_n_jobs(self.n_jobs)

    def _fit_given_penalty(self, problem: Problem, units: Units) -> list[IndexFit]:
        if self.alpha == 0:
            warn_if_collinear(problem)
        alphas = np.array([self.alpha], dtype=float)
        fits = fit_path(problem, alphas / units.alpha, fit_pilot(problem))
        self.path_ = _path_table(alphas, fits, units)
        return fits

    def _tune(
        self, problem: Problem, units: Units, folds: list[Fold]
    ) -> tuple[list[IndexFit], int]:
        pilot = fit_pilot(problem)
        alphas = penalty_grid(problem, pilot)
        fits = fit_path(problem, alphas, pilot)
        errors = run_all(
            held_out_errors, folds, problem, alphas,
            n_jobs=self.n_jobs, verbose=self.verbose, description="Cross-validating",
        )  # fmt: skip
        mean, standard_error = mean_and_standard_error(np.array(errors), folds)
        choices = choose_penalties(mean, standard_error)
        self.path_ = _path_table(alphas * units.alpha, fits, units).assign(
            criterion=mean * units.y_variance, criterion_se=standard_error * units.y_variance
        )
        self.alpha_min_ = float(self.path_["alpha"][choices["min"]])
        self.alpha_1se_ = float(self.path_["alpha"][choices["1se"]])
        self.cv_score_ = float(1 - mean[choices[self.rule]] / problem.y.var())
        self._beats_the_mean = bool((mean + standard_error)[choices["min"]] < problem.y.var())
        return fits, choices[self.rule]

    def _adopt_index(self, fits: list[IndexFit], chosen: int, units: Units) -> None:
        fit, thetas = fits[chosen], units.over_all_terms(np.array([each.theta for each in fits]))
        sign = self.adopt(thetas[[chosen]] / units.divisor, units.scaling)[0]
        self.theta_ = sign * thetas[chosen] + 0.0
        self.coefficient_path_ = sign * thetas * (units.scaling.scale / units.divisor) + 0.0
        self.select(self.theta_ != 0)
        self.alpha_, self.bandwidth_ = float(self.path_["alpha"][chosen]), units.bandwidth
        self.history_ = np.array(fit.history) * units.objective
        self.objective_ = float(self.history_[-1])
        self.n_iter_, self.converged_ = len(fit.history) - 1, fit.converged

    def _fit_link(self, design: Design, response: Response) -> LocalLinearRegressor:
        scores = self._scores(design.values)
        bandwidth = "auto" if is_auto(self.bandwidth) else self.bandwidth_ / scores.std(ddof=1)
        # The origins let the smoother leave out a resample's copies of a row together.
        index = Design(scores, Recipe.numeric(("x0",), named=False), design.origin)
        return LocalLinearRegressor(bandwidth, n_jobs=self.n_jobs).fit(index, response)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        del summary.facts["Directions"]
        is_tuned, how = hasattr(self, "alpha_min_"), "given"
        if is_tuned:
            is_least = self.alpha_ == self.alpha_min_
            how = "least cross-validated error" if is_least else "one-standard-error rule"
        summary.facts["Selected"] = f"{self.support_.sum()} of {self.n_features_in_} predictors"
        summary.facts["Penalty"] = f"{self.alpha_:.4g} ({how})"
        summary.facts["Bandwidth"] = f"{self.bandwidth_:.4g}"
        if is_tuned:
            summary.facts["Cross-validated R-squared"] = f"{self.cv_score_:.3f}"
        summary.facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)
        if is_tuned and not self._beats_the_mean:
            summary.notes.append(
                "The model does not clearly predict better than the mean of the response. It "
                "always selects something, so this selection is no evidence of a relationship."
            )


def _path_table(alphas: Floats, fits: list[IndexFit], units: Units) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "alpha": alphas,
            "n_selected": [np.count_nonzero(fit.theta) for fit in fits],
            "objective": [fit.history[-1] * units.objective for fit in fits],
            "converged": [fit.converged for fit in fits],
        }
    )
