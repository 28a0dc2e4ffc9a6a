"""From standardised terms to a path of selections, with a criterion at each step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pydimred.compute.progress import Stopping, Tick, no_progress
from pydimred.compute.types import Bools, Floats, Ints
from pydimred.core.reducer import check_dimension
from pydimred.dcov.path import (
    ActiveSet,
    Step,
    adaptive_weights,
    alpha_grid,
    alphas_to,
    solve_and_drop,
    trace_path,
)
from pydimred.dcov.problem import (
    DCovProblem,
    basis_of_scores,
    best_solution,
    canonical_order,
    make_starts,
)
from pydimred.dcov.screening import (
    candidate_count,
    candidate_terms,
    conditional_places,
    is_wide,
    marginal_places,
)
from pydimred.dcov.solvers import Solution
from pydimred.errors import InputError
from pydimred.inputs.response import Response
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import standardize
from pydimred.tuning.curve import Curve
from pydimred.tuning.folds import Fold
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.validation import CrossValidation

_MOST_RESCREENINGS = 5


@dataclass(frozen=True)
class Path:
    """The steps from one set of candidates, with the penalty's weights and each step's BIC."""

    candidates: ActiveSet
    weights: Floats
    steps: list[Step]
    bic: Floats
    is_screened: bool = False

    @property
    def best(self) -> Step:
        """The step that BIC chooses."""
        return self.steps[self.bic.argmin()]

    def position(self, alpha: float) -> int:
        """Where the answer at a penalty is. A path ends early when no more can be dropped."""
        return sum(step.alpha <= alpha for step in self.steps) - 1

    def polish(self, step: Step, alpha: float, stopping: Stopping) -> tuple[ActiveSet, Solution]:
        """Solve at `alpha` to the full tolerance, from a step at or below it."""
        full = self.candidates
        coefficients = np.zeros((len(full.terms), step.coefficients.shape[1]))
        coefficients[np.isin(full.terms, step.terms)] = step.coefficients
        basis = orthonormalize(np.linalg.solve(full.inverse_root, coefficients))
        active, basis = full.reduced(np.isin(full.variables, step.variables), basis)
        return solve_and_drop(active, alpha * self.weights, basis, stopping)


@dataclass(frozen=True)
class Selection:
    """Everything about a selection but its rows, so that each fold can repeat it.

    `init` is a name, or d x p directions in the units of X. `is_forced` marks the columns that are
    never dropped.
    """

    d: int
    column_of_term: Ints
    is_forced: Bools
    init: str | Floats
    n_init: int
    solver: str
    exponent: float
    stopping: Stopping
    seed: int
    n_jobs: int | None

    def run(
        self, values: Floats, response: Response, alphas: Floats, tick: Tick = no_progress
    ) -> Path:
        """The path over rising `alphas`, after screening if the data are wide."""
        scaling, standard = standardize(values)
        order = canonical_order(standard, response)
        standard = standard.take(order, axis=0)
        problem = DCovProblem.of(
            standard, response.take(order), self.solver, self.exponent, self.n_jobs
        )
        init = self.init if isinstance(self.init, str) else standard @ (self.init * scaling.scale).T
        n, n_terms = standard.shape
        if not is_wide(n, n_terms) or (n_terms < n and len(alphas) == 0):
            return self._path(problem, np.arange(n_terms), init, alphas, tick)
        path = self._screened(problem, init, tick)
        if np.array_equal(alphas, alpha_grid(n)):
            return replace(path, is_screened=True)
        path = self._path(problem, path.candidates.terms, init, alphas, tick)
        return replace(path, is_screened=True)

    def cross_validate(
        self, validation: CrossValidation, values: Floats, response: Response, alphas: Floats
    ) -> Curve:
        """The held-out error at some penalties, as a share of that with no predictors."""
        loss = SmootherLoss(response, validation.folds)
        step = partial(self._held_out, values, response, loss, alphas_to(alphas, len(values)))
        return validation.walk(step, list(alphas), pool=loss.pool, description="Folds").curve

    def _held_out(
        self,
        values: Floats,
        response: Response,
        loss: SmootherLoss,
        alphas: Floats,
        fold: Fold,
        path: Path | None,
        alpha: float,
    ) -> tuple[Floats, Path]:
        """Each support is refitted, or the penalty's bias would favour keeping everything."""
        try:
            path = path or self.run(values[fold[0]], response.take(fold[0]), alphas)
        except InputError as refusal:
            raise InputError(
                "The training rows of one fold cannot be fitted, though all the rows can. "
                f'{refusal} Or use `criterion="bic"`.'
            ) from refusal
        step = path.steps[path.position(alpha)]
        scale = standardize(values[np.ix_(fold[0], step.terms)])[0].scale
        return loss.outcome(values[:, step.terms] / scale @ step.refitted_coefficients, fold), path

    def _screened(self, problem: DCovProblem, init: str | Floats, tick: Tick) -> Path:
        """Screen and select in turn, for as long as BIC improves."""
        n = len(problem.scores)

        def select(places: Ints, is_held: Bools, count: int) -> Path:
            terms = candidate_terms(
                problem.scores, places, self.column_of_term, is_held, count, self.d
            )
            return self._path(problem, terms, init, alpha_grid(n), tick)

        # A short list is less likely to trap the fit in noise, and a long one misses less.
        places, count = marginal_places(problem), candidate_count(n)
        best, *longer = (select(places, self.is_forced, count // share) for share in (9, 3, 1))
        for path in longer:
            best = path if _improves(path, best, n) else best
        for _ in range(_MOST_RESCREENINGS):
            is_held = self.is_forced.copy()
            is_held[best.best.variables] = True
            path = select(conditional_places(problem, best.best), is_held, count)
            if not _improves(path, best, n):
                break
            best = path
        return best

    def _path(
        self, problem: DCovProblem, terms: Ints, init: str | Floats, alphas: Floats, tick: Tick
    ) -> Path:
        n, n_terms = problem.scores.shape
        # Of collinear terms the first stays, so the forced ones go first.
        terms = terms[np.argsort(~self.is_forced[self.column_of_term[terms]], kind="stable")]
        check_dimension(self.d, int(problem.scores[:, terms].any(axis=0).sum()))
        active = ActiveSet.of(problem, terms, self.column_of_term)
        check_dimension(self.d, len(active.terms))
        start = init if isinstance(init, str) else basis_of_scores(active.problem.scores, init)
        rng = np.random.default_rng(self.seed)
        starts = make_starts(active.problem, start, self.d, self.n_init, rng)
        # Steps need only be precise beside BIC's price of a variable. MMRN creeps, so it gets all.
        rough = replace(self.stopping, tol=max(self.stopping.tol, min(1e-5, 0.01 / n)))
        stopping = self.stopping if self.solver == "mmrn" else rough
        unpenalized = best_solution(active.problem, starts, self.stopping)
        weights = adaptive_weights(active, unpenalized, self.is_forced)
        steps = []
        for step in trace_path(active, unpenalized, weights, alphas, stopping):
            steps.append(step)
            tick()
        # The best of many noise variables gains about log p, so a wide search pays that price.
        prices = np.array([len(step.terms) - self.d for step in steps]) * math.log(max(n, n_terms))
        refitted = np.array([step.refitted for step in steps]) * problem.sample.unit
        return Path(active, weights, steps, prices / n - np.log(np.maximum(refitted, 1e-300)))


def _improves(path: Path, earlier: Path, n: int) -> bool:
    """Whether BIC falls by more than solving twice for the same variables could explain."""
    return bool(path.bic.min() < earlier.bic.min() - 0.1 / n)
