"""What `DCovSDR` and `DCovSVS` share: their arguments, and how they record an answer."""

import math

import numpy as np

from pydimred.core.arguments import flag, is_auto, number, whole_number
from pydimred.core.design import Design
from pydimred.core.errors import InputError, counted, warn_not_converged
from pydimred.core.reducer import check_dimension
from pydimred.core.response import Response
from pydimred.core.summary import Summary, describe_convergence
from pydimred.core.threads import check_n_jobs
from pydimred.core.types import Floats
from pydimred.core.whitening import Scaling
from pydimred.dcov.problem import Problem
from pydimred.dcov.solution import Solution, Stopping
from pydimred.dcov.solver_choice import choose_solver
from pydimred.distance.sample import check_exponent
from pydimred.resampling.automatic import AutoReducer


class DCovReducer(AutoReducer):
    """A reducer that maximises distance covariance."""

    solver: str
    exponent: float
    scale_y: bool
    tol: float
    max_iter: int
    n_jobs: int | None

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
            return self._dimension(design, response, rank)
        d = check_dimension(len(init) if is_auto(self.n_components) else self.n_components, rank)
        if d != len(init):
            raise InputError(
                f"`init` has {counted(len(init), 'direction')}, but `n_components={d}`. Make "
                "them agree."
            )
        return d

    def _problem(self, scores: Floats, response: Response) -> Problem:
        return Problem.of(scores, response, self.solver_, float(self.exponent), self.n_jobs)

    def _stopping(self) -> Stopping:
        return Stopping(number("tol", self.tol), whole_number("max_iter", self.max_iter))

    def _record(self, problem: Problem, basis: Floats, solution: Solution) -> None:
        """Store the objective at `basis`, and how the solver fared."""
        dependence = problem.dependence(basis)
        self.objective_ = dependence.covariance * problem.sample.unit
        self.objective_is_exact_ = problem.is_exact(basis.shape[1])
        self.dcor_ = math.sqrt(dependence.correlation)
        self.history_ = np.array(solution.history) * problem.sample.unit
        self.n_iter_, self.converged_ = len(solution.history) - 1, solution.converged
        if not solution.converged:
            warn_not_converged(self.max_iter)

    def _describe(self, summary: Summary) -> None:
        super()._describe(summary)
        digits, remark = (6, "") if self.objective_is_exact_ else (3, " (an estimate)")
        summary.facts["Squared distance covariance"] = f"{self.objective_:.{digits}g}{remark}"
        summary.facts["Distance correlation"] = f"{self.dcor_:.{min(digits, 4)}f}{remark}"
        if self.exponent != 1:
            summary.facts["Exponent"] = f"{self.exponent:g}"
        summary.facts["Solver"] = self.solver_
        summary.facts["Iterations"] = describe_convergence(self.n_iter_, self.converged_)
