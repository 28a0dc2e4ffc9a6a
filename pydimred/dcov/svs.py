"""Variable selection by distance covariance."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from pydimred.arguments import Seed, choice, generator, is_auto, number, whole_number
from pydimred.compute.progress import Stopping, progress
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Reducer, Selector
from pydimred.core.summary import Summary
from pydimred.dcov.base import DCovReducer
from pydimred.dcov.path import Step, alpha_grid, alphas_to
from pydimred.dcov.problem import read_init
from pydimred.dcov.screening import read_keep, usable_rank
from pydimred.dcov.sdr import DCovSDR
from pydimred.dcov.selection import Selection
from pydimred.errors import quoted
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling, standardize
from pydimred.tuning.curve import Curve, path_table
from pydimred.tuning.validation import CrossValidation

if TYPE_CHECKING:
    from typing_extensions import Self

# With this many rows to a term, the number of directions can be chosen without selecting.
_AMPLE_ROWS = 10


class DCovSVS(Selector, DCovReducer):
    """The few variables, and their combinations, with the greatest distance covariance with y.

    It maximises `DCovSDR`'s objective less an adaptive group-lasso penalty on the standardised
    predictors (Wu and Chen, 2021, section 4). With more than n / log n terms it screens them
    first, so there may be more variables than rows.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" chooses it by cross-validation.
    alpha : float, list of floats or "auto"
        The penalty, relative to the unpenalised objective. Useful values are below 1. A list is
        the grid to choose from.
    criterion : {"bic", "cv"}
        How "auto" chooses the penalty.
    cv, rule
        The folds and the rule for every cross-validated choice, as in `DCovSDR`.
    keep : column name or position, or a list of them
        Variables that are never penalised or dropped.
    solver, init, n_init, exponent, response, scale_y, tol, max_iter, random_state, n_jobs, verbose
        As in `DCovSDR`. The starts are those of the unpenalised fit that begins the path.

    Attributes
    ----------
    support_ : array of bool
        Which columns of X were kept. A factor's levels stay or go together.
    components_ : array of shape (d, p)
        The penalised directions in the units of X, exactly zero for the variables dropped.
    alpha_ : float
        The penalty used.
    screened_ : bool
        Whether the path ran on screened candidates instead of all the variables.
    path_ : DataFrame
        For each `alpha` tried: `n_selected`, the `variables`, the `objective` without the penalty,
        and the `criterion` if it was tuned.
    coefficient_path_ : array
        The size of each term's standardised loadings, a row for each row of `path_`.
    objective_, dcor_ : float
        The squared distance covariance, without the penalty, and the distance correlation.
    history_ : array
        The penalised objective in the final solve at `alpha_`.

    Examples
    --------
    >>> from pydimred import DCovSVS
    >>> from pydimred.datasets import make_selection_study
    >>> X, y, _ = make_selection_study(2, n_samples=200, n_features=500)
    >>> DCovSVS(n_components=2).fit(X, y).get_support(indices=True)
    array([0, 1])
    """

    title = "Variable selection by distance covariance"

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        alpha: Any = "auto",
        criterion: str = "bic",
        cv: Any = 5,
        keep: Any = None,
        solver: str = "auto",
        init: Any = "auto",
        n_init: int = 1,
        exponent: float = 1.0,
        response: str = "auto",
        scale_y: bool = True,
        tol: float = 1e-7,
        max_iter: int = 1000,
        random_state: Seed = 0,
        n_jobs: int | None = None,
        verbose: bool = False,
        rule: str | float = "auto",
    ) -> None:
        self.n_components = n_components
        self.alpha = alpha
        self.criterion = criterion
        self.cv = cv
        self.keep = keep
        self.solver = solver
        self.init = init
        self.n_init = n_init
        self.exponent = exponent
        self.response = response
        self.scale_y = scale_y
        self.tol = tol
        self.max_iter = max_iter
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.rule = rule

    def fit(self, X: Table, y: Target, *, groups: Any = None) -> Self:
        """Select variables and find their directions."""
        with serial_blas():
            design, response = self.prepare(X, y, self.response, groups=groups)
            criterion, n = choice("criterion", self.criterion, ("bic", "cv")), len(design)
            alphas = np.append(0, alpha_grid(n))
            if not is_auto(self.alpha):
                given = self.alpha if np.ndim(self.alpha) and len(self.alpha) else [self.alpha]
                alphas = np.unique([number("alpha", alpha) for alpha in given])
            selection, scaling = self._selection(design, response)
            target, curve = self._target(response), None
            with progress(self.verbose, "Penalties") as tick:
                path = selection.run(design.values, target, alphas_to(alphas, n), tick)

            if is_auto(self.alpha) or len(alphas) == 1:
                shown = np.array([step.alpha for step in path.steps[::-1]])
            else:
                shown = alphas[::-1]
            positions = [path.position(alpha) for alpha in shown]
            self.alpha_, self.screened_ = float(alphas[0]), path.is_screened
            if len(alphas) > 1:
                curve, rule = Curve.exact(path.bic[positions]), 0.0
                if criterion == "cv":
                    validation = CrossValidation.of(self, design, response)
                    curve = selection.cross_validate(validation, design.values, target, shown)
                    rule = validation.rule_or(1.0)
                # Of the penalties that keep the same variables, the least shrinks them least.
                sizes = np.array([len(path.steps[k].terms) for k in positions])
                self.alpha_ = float(shown[sizes == sizes[curve.choose(rule)]].min())
            step = path.steps[path.position(self.alpha_)]

            active, solution = path.polish(step, self.alpha_, selection.stopping)
            basis = active.problem.oriented(solution.basis)
            converged = solution.converged and all(step.converged for step in path.steps)
            self._record(active.problem, basis, replace(solution, converged=converged))
            components = np.zeros((selection.d, len(scaling.scale)))
            components[:, active.terms] = (active.inverse_root @ basis).T
            self.adopt(components / scaling.divisor, scaling)
            self.select(np.isin(np.arange(len(scaling.scale)), active.terms))
            steps = [path.steps[k] for k in positions]
            self._record_path(shown, steps, curve, active.problem.sample.unit)
        return self

    def _selection(self, design: Design, response: Response) -> tuple[Selection, Scaling]:
        """Check the arguments against the data, and settle the number of directions."""
        stopping, n_init = Stopping.of(self), whole_number("n_init", self.n_init)
        init = read_init(self.init, len(self.term_names_))
        column_of_term = np.array(design.recipe.column_of_term)
        is_forced = read_keep(self.keep, design.recipe)
        scaling = standardize(design.values)[0]
        rank = usable_rank(design, scaling, is_forced)
        self._choose_solver(design, scaling)
        selection = Selection(
            d=self._dimension_given(init, design, response, rank),
            column_of_term=column_of_term,
            is_forced=is_forced,
            init=init,
            n_init=n_init,
            solver=self.solver_,
            exponent=float(self.exponent),
            stopping=stopping,
            seed=int(generator(self.random_state).integers(2**63)),
            n_jobs=self.n_jobs,
        )
        return selection, scaling

    def _record_path(
        self, alphas: Floats, steps: list[Step], curve: Curve | None, unit: float
    ) -> None:
        names = np.array(self._recipe.columns)
        self.path_ = path_table(
            curve,
            alpha=alphas,
            n_selected=[len(step.variables) for step in steps],
            variables=[", ".join(names[step.variables]) for step in steps],
            objective=[step.objective * unit for step in steps],
        )
        self.coefficient_path_ = np.zeros((len(steps), len(self.term_names_)))
        for sizes, step in zip(self.coefficient_path_, steps, strict=True):
            sizes[step.terms] = np.linalg.norm(step.coefficients, axis=1)

    def pilot(self) -> Reducer:
        if self.n_samples_ < _AMPLE_ROWS * len(self.term_names_):
            return clone(self).set_params(criterion="bic", n_init=1, tol=max(self.tol, 1e-4))
        shared = DCovSDR().get_params().keys() & self.get_params().keys()
        return DCovSDR(**{name: getattr(self, name) for name in shared}).pilot()

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        kept = np.array(self._recipe.columns)[self.support_]
        summary.facts["Kept"] = f"{len(kept)} of {len(self.support_)}: {quoted(kept, limit=20)}"
        how = {"bic": " (chosen by BIC)", "cv": " (chosen by cross-validation)"}[self.criterion]
        summary.facts["Penalty"] = f"{self.alpha_:.3g}{how if 'criterion' in self.path_ else ''}"
        if self.screened_:
            summary.notes.append(
                "There are many predictors for these rows, so they were screened first. The "
                "distance correlation is optimistic: judge the fit on other rows."
            )
