"""The adaptive group lasso of Wu and Chen's section 4, added to either solver's objective."""

from dataclasses import dataclass, replace

import numpy as np

from pydimred.core.types import Floats, Ints
from pydimred.dcov.lbfgs import maximize_lbfgs
from pydimred.dcov.mmrn import maximize_mmrn
from pydimred.dcov.problem import Problem
from pydimred.dcov.solution import Evaluation, Solution, Stopping
from pydimred.dcov.surrogate import PERTURBATION, Surrogate

# A variable that moves the scores by less than this many standard deviations is dropped. L-BFGS
# rounds the penalty's kink this far, which holds inside it any variable that belongs at zero.
NEGLIGIBLE = 1e-3
WARM_SMOOTHING = 0.01


@dataclass(frozen=True)
class GroupPenalty:
    """The sum over groups of `weights` times the norm of their rows of `matrix @ basis`."""

    matrix: Floats
    group_of_row: Ints
    weights: Floats

    def norms(self, basis: Floats) -> Floats:
        """Each group's norm."""
        return self._norms(self.matrix @ basis)

    def _norms(self, rows: Floats) -> Floats:
        return np.sqrt(np.bincount(self.group_of_row, np.einsum("ij,ij->i", rows, rows)))

    def rounded(self, basis: Floats, smoothing: float) -> Evaluation:
        """The penalty in Huber's form."""
        rows = np.dot(self.matrix, basis)
        norms = self._norms(rows)
        least, wider = np.maximum(norms, NEGLIGIBLE), np.maximum(norms, max(smoothing, NEGLIGIBLE))
        exact = float(np.dot(self.weights, norms * norms / least + least)) / 2
        smoothed = float(np.dot(self.weights, norms * norms / wider + wider)) / 2
        rows *= (self.weights / wider)[self.group_of_row, None]
        return Evaluation(exact, smoothed, np.dot(self.matrix.T, rows))

    def majorized(self, basis: Floats) -> tuple[float, Floats]:
        """The perturbed penalty of (4.3), and the matrix that (4.7) takes from Q."""
        norms = self.norms(basis)
        value = float(self.weights @ (norms - PERTURBATION * np.log1p(norms / PERTURBATION)))
        curvatures = (self.weights / (norms + PERTURBATION))[self.group_of_row]
        return value, self.matrix.T * curvatures @ self.matrix


def maximize_penalized(
    problem: Problem, penalty: GroupPenalty, start: Floats, stopping: Stopping
) -> Solution:
    """Climb the objective less the penalty, from the answer to a nearby problem."""
    # The difference can be near zero, where a relative tolerance would mean nothing.
    shift = float(penalty.weights @ penalty.norms(start))
    if problem.solver == "mmrn":
        minorizer = problem.minorizer(start.shape[1])

        def minorize(basis: Floats) -> Surrogate:
            (value, Q, L), (cost, curvature) = minorizer(basis), penalty.majorized(basis)
            return Surrogate(value - cost + shift, Q - curvature, L)

        solution = maximize_mmrn(minorize, [start], stopping)
    else:
        objective = problem.objective(start.shape[1])

        def penalized(basis: Floats, smoothing: float, precise: bool) -> Evaluation:
            gain, cost = objective(basis, smoothing, precise), penalty.rounded(basis, smoothing)
            return Evaluation(
                gain.exact - cost.exact + shift,
                gain.smoothed - cost.smoothed + shift,
                gain.gradient - cost.gradient,
            )

        solution = maximize_lbfgs(penalized, [start], stopping, WARM_SMOOTHING)
    return replace(solution, history=[value - shift for value in solution.history])
