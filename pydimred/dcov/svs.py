"""Variable selection by distance covariance."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pydimred.arguments import Seed, choice, flag, generator, grid, is_auto, number, whole_number
from pydimred.compute.progress import Stopping, progress
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import Selector
from pydimred.core.summary import Summary
from pydimred.dcov.base import DCovReducer
from pydimred.dcov.problem import read_init
from pydimred.dcov.screening import read_keep, row_count, usable_rank
from pydimred.dcov.selection import Path, Selection
from pydimred.dcov.svs_tuning import RIDGES, Trials, light_penalty, may_need_ridge
from pydimred.errors import InputError, counted, quoted
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling, standardize, whiten_standardized
from pydimred.tuning.curve import Curve, path_table, read_rule
from pydimred.tuning.dimension import (
    USUAL_MOST_COMPONENTS,
    TooFewRows,
    growing_samples,
    warn_of_too_few_rows,
)
from pydimred.tuning.validation import CrossValidation

if TYPE_CHECKING:
    from typing_extensions import Self

_CHOSEN_BY = {
    "auto": "BIC of the distance correlation",
    "bic": "BIC",
    "paper_bic": "the paper's BIC",
    "cv": "cross-validation",
    "light": "cross-validation, over the larger one of BIC",
}


class DCovSVS(Selector, DCovReducer):
    """The few variables, and their combinations, with the greatest distance covariance with y.

    It maximises `DCovSDR`'s objective less an adaptive group-lasso penalty on the standardised
    predictors (Wu and Chen, 2021, section 4). There may be more variables than rows.

    Parameters
    ----------
    n_components : int or "auto"
        The number of directions. "auto" chooses it by cross-validation.
    alpha : float, list of floats or "auto"
        The penalty, relative to the unpenalised objective. Useful values are below 1. A list is
        the grid to choose from.
    criterion : {"auto", "bic", "paper_bic", "cv"}
        How the penalty is chosen, with k of p terms kept, n rows and d directions.

        - "auto" minimises log(1 - dcor²) - log(1 - k / n) log(max(n / 2, p² / 25)). When the
          dimension is cross-validated too, a lighter penalty takes over if it predicts half a
          standard error better. With groups or a ridge, or if `cv` or `rule` has no other use,
          it is "cv".
        - "bic" minimises -log V² + (k - d) log(max(n, p)) / n. It keeps too many variables when
          the signal is weak, and too few when many matter.
        - "paper_bic" minimises -log V² + d (k - d) log(n) / n for the penalised fit. The two
          above refit each set of variables without the penalty.
        - "cv" keeps the fewest variables within a standard error of the least held-out error.
          Under a ridge it takes the least error.
    keep : column name or position, or a list of them
        Variables that are never penalised or dropped.
    screen : bool or "auto"
        Whether the path runs on short lists of up to n / log n candidates, or of 200 terms under a
        ridge. "auto" screens more terms than that. With more rows than terms, "paper_bic" does not
        screen, and a penalty tuned by "auto" or "cv" does so only under four rows to a term (two
        if the dimension is tuned), and only if that beats the path on all the terms.
    ridge : float, list of floats, "auto" or "cv"
        As in `DCovSDR`. It lets many correlated variables share the work. "auto" is tuned if the
        dimension and the penalty are, with fewer than two rows to a term (five if the terms are as
        collinear as spectra), and is otherwise 0.
    cv, rule
        The folds and the rule of every cross-validated choice, as in `DCovSDR`.
    solver, init, n_init, exponent, response, scale_y, tol, max_iter, random_state, n_jobs, verbose
        As in `DCovSDR`. The starts are those of the unpenalised fit that begins the path.

    Attributes
    ----------
    support_ : array of bool
        Which columns of X were kept. A factor's levels stay or go together.
    components_ : array of shape (d, p)
        The penalised directions in the units of X, exactly zero for the variables dropped.
    alpha_, ridge_ : float
        The penalty and the ridge used.
    held_out_ : record
        After any cross-validation, the held-out `error`, `error_se` and `linear_error`.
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
        criterion: str = "auto",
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
        screen: bool | str = "auto",
        ridge: Any = "auto",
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
        self.screen = screen
        self.ridge = ridge

    def fit(self, X: Table, y: Target, sample_weight: Any = None, *, groups: Any = None) -> Self:
        """Select variables and find their directions.

        A weight counts as that many copies of its row. The rows of a group stay in one fold.
        """
        with serial_blas():
            design, response = self.prepare(
                X, y, self.response, groups=groups, sample_weight=sample_weight
            )
            alphas = self._alphas()
            selection, rank = self._selection(design, alphas)
            selection, trials = self._settle_shape(selection, design, response, rank, alphas)

            scaling, problem = selection.standardized(design.values, self._target(response))
            rising = selection.leading_to(alphas, response)
            with progress(self.verbose, "Penalties") as tick:
                path = replace(selection, tick=tick).run(problem, rising)
            is_given = alphas is not None and len(alphas) == 1
            own = np.array([step.alpha for step in path.steps[::-1]])
            tried = own if alphas is None or is_given else alphas

            if alphas is not None and is_given:
                self.alpha_, curve = float(alphas[0]), None
                if trials is not None:
                    self.held_out_ = trials.held_out_at(selection.d, self.alpha_)
            elif self._cross_validates(design):
                if trials is None or trials.design is not design:
                    trials = self._trials(selection, design, response)
                curve = self._choose_by_folds(path, tried, trials)
            else:
                curve = self._choose_by_criterion(path, tried, trials)
            self._record_answer(path, scaling, selection.stopping)
            self._record_path(path, tried, curve)
            self.note_concordance(design, response)
        return self

    def _alphas(self) -> Floats | None:
        """The one penalty to use, the falling ones to choose from, or None for the usual grid."""
        if is_auto(self.alpha):
            return None
        return np.array(grid("alpha", self.alpha) or [number("alpha", self.alpha)])

    def _selection(self, design: Design, alphas: Floats | None) -> tuple[Selection, int]:
        """Check the arguments against the data. Also gives the most directions that they allow."""
        criterion = choice("criterion", self.criterion, ("auto", "bic", "paper_bic", "cv"))
        criterion = "auto" if criterion == "cv" else criterion
        if alphas is not None and len(alphas) == 1:
            if self.criterion == "cv":
                self.check_unused(design, "`alpha` is given", warn_of=["criterion"])
            elif self.criterion == "paper_bic":
                self.check_unused(design, "`alpha` is given", refuse=["criterion"])
            # One rule guides any screening, so that a given penalty has one answer.
            criterion = "bic"
        stopping, n_init = Stopping.of(self), whole_number("n_init", self.n_init)
        init = read_init(self.init, len(self.term_names_))
        is_forced = read_keep(self.keep, design.recipe)
        scaling = standardize(design.values, design.weights)[0]
        rank = usable_rank(design, scaling, is_forced)
        self._choose_solver(design, scaling)
        selection = Selection(
            d=1,
            column_of_term=np.array(design.recipe.column_of_term),
            is_forced=is_forced,
            init=init if isinstance(init, str) else init * scaling.scale,
            n_init=n_init,
            solver=self.solver_,
            exponent=float(self.exponent),
            stopping=stopping,
            seed=int(generator(self.random_state).integers(2**63)),
            n_jobs=self.n_jobs,
            criterion=criterion,
            screen=None if is_auto(self.screen) else flag("screen", self.screen),
            ridge=0.0,
            is_rough=criterion == "auto" and self._tunes_dimension(),
        )
        return selection, rank

    def _tunes_dimension(self) -> bool:
        return is_auto(self.n_components) and isinstance(self.init, str)

    def _cross_validates(self, design: Design) -> bool:
        """Whether held-out rows choose the penalty. BIC knows nothing of groups or ridges."""
        if self.criterion != "auto":
            return self.criterion == "cv"
        has_folds = not (isinstance(self.cv, int) and self.cv == 5 and read_rule(self.rule) is None)
        return (
            bool(self.ridge_)
            or design.groups is not None
            or (has_folds and not self._tunes_dimension())
        )

    def _ridges(self, selection: Selection, design: Design) -> tuple[float, ...]:
        """The one ridge to use, or the falling ones to choose from."""
        n, p = design.values.shape
        needs_one = selection.screen is False and p >= n
        if not isinstance(self.ridge, str):
            ridges = grid("ridge", self.ridge) or (number("ridge", self.ridge),)
        elif choice("ridge", self.ridge, ("auto", "cv")) == "cv" or (
            selection.is_rough and may_need_ridge(design)
        ):
            ridges = RIDGES if needs_one else (*RIDGES, 0.0)
        else:
            ridges = (0.0,)
        if needs_one and ridges[-1] == 0:
            raise InputError(
                f"There are {counted(p, 'term')} and only {counted(n, 'row')}, so `screen=False` "
                'needs a ridge. Use `ridge="cv"`, or leave out `screen`.'
            )
        return ridges

    def _trials(
        self, selection: Selection, design: Design, response: Response, rng: Any = None
    ) -> Trials:
        validation = CrossValidation.of(self, design, response, rng, self.usable_cv(design))
        thins = self.criterion != "cv" and design.groups is None and self._tunes_dimension()
        return Trials(selection, design, response, self._target(response), validation, thins)

    def _settle_shape(
        self,
        selection: Selection,
        design: Design,
        response: Response,
        rank: int,
        alphas: Floats | None,
    ) -> tuple[Selection, Trials | None]:
        """Give the selection its ridge and its dimension, with the trials that chose either."""
        ridges, tunes_d = self._ridges(selection, design), self._tunes_dimension()
        d = 1 if tunes_d else self._dimension_given(selection.init, design, response, rank)
        self.ridge_, trials = ridges[-1], None
        alpha = float(alphas[0]) if alphas is not None and len(alphas) == 1 else None
        if not tunes_d and len(ridges) == 1:
            if alpha is not None or not self._cross_validates(design):
                self.check_unused(design, "nothing is cross-validated", ["rule"], warn_of=["cv"])
            return replace(selection, d=d, ridge=self.ridge_), None

        most, rng = min(rank, USUAL_MOST_COMPONENTS) if tunes_d else d, generator(self.random_state)
        if tunes_d and response.classes is not None:
            # The ridge is chosen first, on enough directions to tell a few classes apart.
            d = min(len(response.classes) - 1, most, 4)
        samples = growing_samples(design, response, self.usable_cv(design), None, rng)
        try:
            for rows, sampled in samples:
                trials = self._trials(replace(selection, ridge=self.ridge_), rows, sampled, rng)
                if len(ridges) > 1:
                    self.ridge_, curve = trials.ridges(ridges, d, most)
                    self.ridge_path_ = path_table(curve, ridge=ridges)
                if not tunes_d or (found := trials.dimension(most, alpha)).n_components:
                    break
            d = self.adopt_choice(found) if tunes_d else d
        except TooFewRows:
            if not tunes_d:
                raise
            warn_of_too_few_rows()
            d, trials = 1, None
        return replace(selection, d=d, ridge=self.ridge_), trials

    def _choose_by_folds(self, path: Path, alphas: Floats, trials: Trials) -> Curve:
        # Each set is refitted, or the penalty's bias would favour keeping everything. Under a
        # ridge all the coefficients are shrunk anyway, and the aim is to predict.
        walk = trials.penalties(path.d, alphas, refits=not self.ridge_)
        rule = trials.validation.rule_or(0.0 if self.ridge_ else 1.0)
        chosen = path.least_shrunk(alphas, walk.curve.choose(rule))
        self.alpha_, self._chosen_by = float(alphas[chosen]), "cv"
        self.held_out_ = trials.held_out(walk.outcomes[chosen])
        return walk.curve

    def _choose_by_criterion(self, path: Path, alphas: Floats, trials: Trials | None) -> Curve:
        curve = Curve.exact(path.criterion[[path.position(alpha) for alpha in alphas]])
        chosen = path.least_shrunk(alphas, curve.choose(0.0))
        self.alpha_, self._chosen_by = float(alphas[chosen]), path.kind
        if trials is None:
            return curve
        if path.kind != "auto" or path.is_screened:
            self.held_out_ = trials.held_out_at(path.d, self.alpha_)
            return curve
        # BIC leaves out weak variables that may well predict between them.
        full, n = path.steps[0], row_count(path.problem.response)
        light = light_penalty(path.problem_of(full.terms), full.coefficients, n)
        light = float(alphas[np.abs(alphas - light).argmin()])
        is_better, self.held_out_ = trials.against_light(path.d, self.alpha_, light)
        if is_better:
            self.alpha_, self._chosen_by = light, "light"
        return curve

    def _record_answer(self, path: Path, scaling: Scaling, stopping: Stopping) -> None:
        active, solution = path.polish(self.alpha_, stopping)
        coefficients = active.inverse_root @ active.problem.oriented(solution.basis)
        problem = path.problem_of(active.terms)
        # A ridge leaves the scores correlated, and short of unit variance.
        ones, scores = Scaling(np.zeros(path.d), np.ones(path.d)), problem.scores @ coefficients
        whitening = whiten_standardized(ones, scores, problem.response.weights)[0]
        coefficients = coefficients @ whitening.inverse_root
        converged = solution.converged and all(step.converged for step in path.steps)
        self._record(problem, coefficients, replace(solution, converged=converged))
        components = np.zeros((path.d, len(scaling.scale)))
        components[:, active.terms] = coefficients.T
        self.adopt(components / scaling.divisor, scaling)
        self.select(np.isin(np.arange(len(scaling.scale)), active.terms))
        self.screened_ = path.is_screened

    def _record_path(self, path: Path, alphas: Floats, curve: Curve | None) -> None:
        steps = [path.steps[path.position(alpha)] for alpha in alphas]
        names = np.array(self._recipe.columns)
        self.path_ = path_table(
            curve,
            alpha=alphas,
            n_selected=[len(step.variables) for step in steps],
            variables=[", ".join(names[step.variables]) for step in steps],
            objective=[step.objective * path.problem.sample.unit for step in steps],
        )
        self.coefficient_path_ = np.zeros((len(steps), len(self.term_names_)))
        for sizes, step in zip(self.coefficient_path_, steps, strict=True):
            sizes[step.terms] = np.linalg.norm(step.coefficients, axis=1)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        kept = np.array(self._recipe.columns)[self.support_]
        summary.facts["Kept"] = f"{len(kept)} of {len(self.support_)}: {quoted(kept, limit=20)}"
        summary.facts["Penalty"] = f"{self.alpha_:.3g}"
        if "criterion" in self.path_:
            how = _CHOSEN_BY[getattr(self, "_chosen_by", self.criterion)]
            summary.facts["Penalty"] += f" (chosen by {how})"
        if getattr(self, "ridge_", 0):
            summary.facts["Ridge"] = f"{self.ridge_:.3g}"
            summary.notes.append(
                "Under a ridge, correlated variables share the work, so the set that is kept is a "
                "generous one. For a short list, set the ridge to 0."
            )
        if self.screened_:
            summary.notes.append(
                "There are many predictors for these rows, so they were screened first. The "
                "distance correlation is optimistic: judge the fit on other rows."
            )
