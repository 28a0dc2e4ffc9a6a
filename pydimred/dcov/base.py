"""What `DCovSDR` and `DCovSVS` share: their arguments, and how they record an answer."""

import math
from typing import Any

import numpy as np

from pydimred.arguments import choice, flag, is_auto
from pydimred.base import AutoReducer
from pydimred.compute.threads import check_n_jobs
from pydimred.compute.types import Floats, Table, Target
from pydimred.core.reducer import check_dimension
from pydimred.core.summary import Summary, describe_convergence
from pydimred.dcov.problem import DCovProblem
from pydimred.dcov.solvers import Solution
from pydimred.distance.sample import check_exponent
from pydimred.errors import DataWarning, InputError, counted, quoted, warn, warn_not_converged
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling


class DCovReducer(AutoReducer):
    """A reducer that maximises distance covariance."""

    response_kinds = ("numeric", "classes", "censored", "distances")
    solver: str
    exponent: float
    scale_y: bool
    tol: float
    max_iter: int
    n_jobs: int | None

    def prepare(
        self, X: Table, y: Target, kind: str = "auto", **options: Any
    ) -> tuple[Design, Response]:
        design, response = super().prepare(X, y, kind, **options)
        if not flag("scale_y", self.scale_y) and response.balanced() is response:
            self.check_unused(design, "there is only one response", warn_of=["scale_y"])
        return design, response

    def _target(self, response: Response) -> Response:
        return response.balanced() if flag("scale_y", self.scale_y) else response

    def _choose_solver(self, design: Design, scaling: Scaling) -> None:
        check_n_jobs(self.n_jobs)
        self.solver_ = choose_solver(self.solver, design, scaling, check_exponent(self.exponent))

    def _dimension_given(
        self, init: str | Floats, design: Design, response: Response, rank: int
    ) -> int:
        """The number of directions, which an array of starting ones decides."""
        if isinstance(init, str):
            return self.choose_dimension(design, response, rank)
        d = check_dimension(len(init) if is_auto(self.n_components) else self.n_components, rank)
        if d != len(init):
            raise InputError(
                f"`init` has {counted(len(init), 'direction')}, but `n_components={d}`. Make "
                "them agree."
            )
        return d

    def _problem(self, scores: Floats, response: Response) -> DCovProblem:
        return DCovProblem.of(scores, response, self.solver_, float(self.exponent), self.n_jobs)

    def _record(self, problem: DCovProblem, basis: Floats, solution: Solution) -> None:
        """Store the objective at `basis`, and how the solver fared."""
        dependence = problem.dependence(basis)
        self.objective_ = dependence.covariance * problem.sample.unit
        self.objective_is_exact_ = problem.is_exact(basis.shape[1])
        self.dcor_ = math.sqrt(dependence.correlation)
        self.history_ = np.array(solution.history) * problem.sample.unit
        self.n_iter_, self.converged_ = len(solution.history) - 1, solution.converged
        if not solution.converged:
            warn_not_converged(self.max_iter)

    def describe(self, summary: Summary) -> None:
        super().describe(summary)
        digits, remark = (6, "") if self.objective_is_exact_ else (3, " (an estimate)")
        summary.facts["Squared distance covariance"] = f"{self.objective_:.{digits}g}{remark}"
        summary.facts["Distance correlation"] = f"{self.dcor_:.{min(digits, 4)}f}{remark}"
        if self.exponent != 1:
            summary.facts["Exponent"] = f"{self.exponent:g}"
        summary.facts["Solver"] = self.solver_
        summary.facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)


# A fit by pairs takes a blink up to the first, seconds up to the second, and hours beyond the rest.
_PAIR_ROWS = 5000
_SLOW_ROWS = 50_000
_MOST_PAIR_ROWS = {"lbfgs": 1_000_000, "mmrn": 100_000}
_SAMPLED_ROWS = 2000


def choose_solver(solver: Any, design: Design, scaling: Scaling, exponent: float) -> str:
    """Resolve "auto", and refuse a solver that cannot serve."""
    solver = choice("solver", solver, ("auto", "lbfgs", "mmrn", "projection"))
    n = len(design)
    may_project = solver == "projection" or (solver == "auto" and n > _PAIR_ROWS and exponent == 1)
    squeezed = _squeezed_terms(design, scaling) if may_project else []
    if solver == "auto":
        solver = "projection" if may_project and (n > _SLOW_ROWS or not squeezed) else "lbfgs"
    if (solver == "projection" and exponent != 1) or (solver == "mmrn" and exponent < 1):
        needed = "of exactly 1" if solver == "projection" else "of at least 1"
        raise InputError(
            f'`solver="{solver}"` needs an `exponent` {needed}, not {exponent:g}. Use '
            '`solver="lbfgs"`, which takes any.'
        )
    if n > _MOST_PAIR_ROWS.get(solver, n):
        raise InputError(
            f'`solver="{solver}"` visits every pair of rows, so it takes at most '
            f'{_MOST_PAIR_ROWS[solver]:,} rows, not {n:,}. Use `solver="projection"` with '
            "`exponent=1`, or fit a sample of the rows."
        )
    if solver == "projection" and squeezed:
        warn(
            DataWarning(
                f"A few far values hold nearly all the variance of {quoted(squeezed)}, so the "
                "projection solver can hardly tell the other rows apart in it. Correct or "
                'transform those values, or use `solver="lbfgs"`.'
            )
        )
    return solver


def _squeezed_terms(design: Design, scaling: Scaling) -> list[str]:
    """The terms whose middle 90%, once standardised, is far narrower than another's.

    One grid serves all directions, and would give such a term only a few cells.
    """
    sample = design.values[:: max(len(design) // _SAMPLED_ROWS, 1)]
    widths = np.ptp(np.quantile(sample, [0.05, 0.95], axis=0), axis=0) / scaling.divisor
    is_squeezed = (widths > 0) & (widths < 0.03 * widths.max())
    return [design.recipe.terms[j] for j in np.flatnonzero(is_squeezed)]
