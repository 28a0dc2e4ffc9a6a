"""From standardised terms to a path of selections, with a criterion at each step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pydimred.compute.progress import Stopping, Tick, no_progress
from pydimred.compute.types import Bools, Floats, Ints
from pydimred.core.reducer import check_dimension
from pydimred.dcov.path import (
    ActiveSet,
    Step,
    adaptive_weights,
    alpha_grid,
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
from pydimred.dcov.rough_path import rough_path
from pydimred.dcov.screening import (
    MOST_CANDIDATES,
    candidate_count,
    candidate_terms,
    conditional_places,
    is_wide,
    marginal_places,
    ridge_candidates,
    row_count,
)
from pydimred.dcov.solvers import Solution
from pydimred.inputs.response import Response
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import Scaling, standardize

_MOST_RESCREENINGS = 5
# With this many rows to a term, the default criterion gains nothing by screening. Held-out rows,
# which watch over a rough path, let it go further.
_AMPLE_ROWS, ENOUGH_ROWS = 4, 2


@dataclass(frozen=True)
class Path:
    """The steps from some candidates among the standardised terms that `problem` holds."""

    problem: DCovProblem
    candidates: ActiveSet
    weights: Floats
    steps: list[Step]
    kind: str
    is_screened: bool = False

    @cached_property
    def criterion(self) -> Floats:
        """Each step's information criterion of this `kind`, for one row."""
        n, n_terms = row_count(self.problem.response), self.problem.scores.shape[1]
        d, unit = self.d, self.problem.sample.unit
        sizes = np.array([len(step.terms) for step in self.steps])
        if self.kind == "auto":
            # As with 1 - R², what a variable adds is weighed against what is left to explain.
            _, first, support = np.unique(sizes, return_index=True, return_inverse=True)
            unexplained = np.array([self._unexplained(self.steps[k]) for k in first])[support]
            # The best of many noise variables gains more, and so does any as the rows run out.
            price = math.log(max(n / 2, (n_terms / 5) ** 2, 2))
            return np.log(unexplained) - price * np.log(np.maximum(1 - sizes / n, 1e-6))
        if self.kind == "bic":
            values, price = [step.refitted for step in self.steps], math.log(max(n, n_terms))
        else:
            values, price = [step.objective for step in self.steps], d * math.log(n)
        return (sizes - d) * price / n - np.log(np.maximum(np.array(values) * unit, 1e-300))

    def _unexplained(self, step: Step) -> float:
        dependence = self.problem_of(step.terms).dependence(step.refitted_coefficients)
        return max(1 - dependence.correlation, 1e-6)

    def problem_of(self, terms: Ints) -> DCovProblem:
        """The problem that holds only some of the standardised terms."""
        return replace(self.problem, scores=self.problem.scores[:, terms])

    @property
    def d(self) -> int:
        """The number of directions."""
        return int(self.steps[0].coefficients.shape[1])

    @property
    def best(self) -> Step:
        """The step with the least criterion."""
        return self.steps[self.criterion.argmin()]

    def position(self, alpha: float) -> int:
        """Where the answer at a penalty is. A path ends early when no more can be dropped."""
        return sum(step.alpha <= alpha for step in self.steps) - 1

    def least_shrunk(self, alphas: Floats, chosen: int) -> int:
        """The last of some falling penalties that keeps the same variables as the chosen one."""
        sizes = np.array([len(self.steps[self.position(alpha)].terms) for alpha in alphas])
        return int(np.flatnonzero(sizes == sizes[chosen])[-1])

    def polish(self, alpha: float, stopping: Stopping) -> tuple[ActiveSet, Solution]:
        """Solve at `alpha` to the full tolerance, from the last step at or below it."""
        full, step = self.candidates, self.steps[self.position(alpha)]
        coefficients = np.zeros((len(full.terms), self.d))
        coefficients[np.isin(full.terms, step.terms)] = step.coefficients
        basis = orthonormalize(np.linalg.solve(full.inverse_root, coefficients))
        active, basis = full.reduced(np.isin(full.variables, step.variables), basis)
        return solve_and_drop(active, alpha * self.weights, basis, stopping)


@dataclass(frozen=True)
class Selection:
    """Everything about a selection but its rows, so that each fold can repeat it.

    Attributes
    ----------
    is_forced : the columns that are never dropped.
    init : a name, or d x p directions in the standardised terms.
    criterion : the kind of information criterion, which also guides the screening.
    screen : None leaves it to the shape of the data.
    is_rough : whether the path need only be good enough to choose from.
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
    criterion: str
    screen: bool | None
    ridge: float
    is_rough: bool
    tick: Tick = no_progress

    def grid(self, response: Response) -> Floats:
        """The usual rising penalties."""
        alphas = alpha_grid(row_count(response))
        return alphas[::-2][::-1] if self.is_rough else alphas

    def leading_to(self, wanted: Floats | None, response: Response) -> Floats:
        """The rising penalties that lead to some wanted ones, so that each is reached one way."""
        grid = self.grid(response)
        if wanted is None:
            return grid
        return np.union1d(grid[grid < wanted.max()], wanted[wanted > 0])

    def standardized(self, values: Floats, response: Response) -> tuple[Scaling, DCovProblem]:
        """The problem that holds all the standardised terms."""
        scaling, standard = standardize(values, response.weights)
        order = canonical_order(standard, response)
        standard, response = standard.take(order, axis=0), response.take(order)
        return scaling, DCovProblem.of(standard, response, self.solver, self.exponent, self.n_jobs)

    def screens(self, n_terms: int, response: Response, selects: bool = True) -> bool:
        """Whether the path runs on a short list of candidates."""
        n = row_count(response)
        if self.screen is not None:
            return self.screen
        if self.ridge:
            return n_terms > MOST_CANDIDATES
        if n_terms >= len(response):
            return True
        if self.criterion == "auto":
            selects &= n < n_terms * (ENOUGH_ROWS if self.is_rough else _AMPLE_ROWS)
        return selects and self.criterion != "paper_bic" and is_wide(n, n_terms)

    def run(self, problem: DCovProblem, alphas: Floats) -> Path:
        """The path over rising `alphas`, after any screening."""
        terms: Ints = np.arange(problem.scores.shape[1])
        is_screened = self.screens(len(terms), problem.response, len(alphas) > 0)
        if is_screened and self.ridge:
            terms = ridge_candidates(
                problem, self.column_of_term, self.is_forced, self.d, self.ridge
            )
        elif is_screened:
            # Rough paths are enough to compare lists, and only the best is then followed closely.
            grid, scouts = self.grid(problem.response), self.criterion == "auto"
            path = replace(self, is_rough=self.is_rough or scouts)._screened(problem, grid)
            if np.array_equal(alphas, grid) and (self.is_rough or not scouts):
                return path
            terms, is_screened = path.candidates.terms, path.is_screened
        return replace(self._path(problem, terms, alphas), is_screened=is_screened)

    def _screened(self, problem: DCovProblem, grid: Floats) -> Path:
        """Screen and select in turn, for as long as the criterion improves."""
        rows, n_terms = problem.scores.shape

        def select(places: Ints, is_held: Bools, count: int) -> Path:
            terms = candidate_terms(
                problem.scores, places, self.column_of_term, is_held, count, self.d
            )
            return replace(self._path(problem, terms, grid), is_screened=True)

        # A short list is less likely to trap the fit in noise, and a long one misses less.
        places, count = marginal_places(problem), candidate_count(row_count(problem.response))
        best, *longer = (select(places, self.is_forced, count // share) for share in (9, 3, 1))
        for path in longer:
            best = path if _improves(path, best) else best
        for _ in range(_MOST_RESCREENINGS):
            is_held = self.is_forced.copy()
            is_held[best.best.variables] = True
            path = select(conditional_places(problem, best.best), is_held, count)
            if not _improves(path, best):
                break
            best = path
        # The true variables may be more than a short list can hold.
        if self.screen is None and self.criterion == "auto" and n_terms < rows - 2:
            whole = self._path(problem, np.arange(n_terms), grid)
            return whole if _improves(whole, best) else best
        return best

    def _path(self, problem: DCovProblem, terms: Ints, alphas: Floats) -> Path:
        active = self.whitened(problem, terms, len(alphas) > 0)
        starts = self.starts(problem, active)
        if self.is_rough and len(starts) == 1:
            unpenalized = active.problem.solve_roughly(starts[0], _rough_tol(problem))
        else:
            unpenalized = best_solution(active.problem, starts, self.stopping)
        return self.trace(problem, active, unpenalized, alphas, refits=not self.ridge)

    def whitened(self, problem: DCovProblem, terms: Ints, selects: bool = True) -> ActiveSet:
        """The set of some terms, which must have room for the directions."""
        # Of two copies the first stays, so the forced ones go first.
        terms = terms[np.argsort(~self.is_forced[self.column_of_term[terms]], kind="stable")]
        check_dimension(self.d, int(problem.scores[:, terms].any(axis=0).sum()))
        active = ActiveSet.of(problem, terms, self.column_of_term, self.ridge, selects)
        check_dimension(self.d, len(active.terms))
        return active

    def starts(self, problem: DCovProblem, active: ActiveSet) -> list[list[Floats]]:
        """The starts of the unpenalised fit."""
        init, weights = self.init, problem.response.weights
        if not isinstance(init, str):
            init = basis_of_scores(active.problem.scores, problem.scores @ init.T, weights)
        elif self.ridge and init == "auto":
            # On shrunken scores SIR is its own ridge version. Directional regression has none.
            init = "sir"
        rng = np.random.default_rng(self.seed)
        return make_starts(active.problem, init, self.d, self.n_init, rng)

    def trace(
        self,
        problem: DCovProblem,
        active: ActiveSet,
        unpenalized: Solution,
        alphas: Floats,
        refits: bool,
    ) -> Path:
        """Go on from an unpenalised fit. Only a rough path can do without `refits`."""
        weights = adaptive_weights(active, unpenalized, self.is_forced)
        # Steps need only be precise beside the price of a variable. MMRN creeps, so it gets all.
        stopping, tol = self.stopping, min(1e-5, 0.01 / row_count(problem.response))
        if self.solver != "mmrn":
            stopping = replace(stopping, tol=max(stopping.tol, tol))
        if self.is_rough:
            found = rough_path(active, unpenalized, weights, alphas, _rough_tol(problem), refits)
        else:
            found = trace_path(active, unpenalized, weights, alphas, stopping)
        steps = []
        for step in found:
            steps.append(step)
            self.tick()
        return Path(problem, active, weights, steps, self.criterion)


def _rough_tol(problem: DCovProblem) -> float:
    return min(1e-3, 0.2 / row_count(problem.response))


def _improves(path: Path, earlier: Path) -> bool:
    """Whether the criterion falls by more than solving twice for the same variables explains."""
    if path.kind == "auto" and np.array_equal(path.best.variables, earlier.best.variables):
        return False
    n = row_count(path.problem.response)
    return bool(path.criterion.min() < earlier.criterion.min() - 0.1 / n)
