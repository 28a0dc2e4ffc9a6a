"""Where the solver starts, since a rank constraint and most penalties have local optima."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.solver import objective_of, solve

# Enough to tell a good optimum from a poor one.
_GLANCE = Stopping(tol=1e-2, max_iter=100)
# A direction with less than this share of the strength of another is no rival to it.
_CLEAR_GAP = 0.5
_MAX_HALVINGS = 40


def fit_model(
    problem: RankProblem, penalty: Penalty, max_rank: int, stop: Stopping, start: Fit | None = None
) -> Fit:
    """The best fit found of at most this rank. `start` is that of a neighbouring model."""
    max_rank = min(max_rank, problem.max_rank)
    if penalty.selects:
        return _fit_selecting(problem, penalty, max_rank, stop, start or problem.origin)
    if start is None:
        start = _cold_start(problem, penalty, max_rank)
    return solve(problem, penalty, _grown(problem, penalty, start, max_rank), max_rank, stop)


def _fit_selecting(
    problem: RankProblem, penalty: Penalty, max_rank: int, stop: Stopping, start: Fit
) -> Fit:
    fit = solve(problem, penalty, start, max_rank, stop)
    # Under a concave penalty, a direction can be worth its price although no small step shows it.
    while not penalty.is_convex and fit.rank < max_rank:
        grown = _grown(problem, Penalty(ridge=penalty.quadratic), fit, fit.rank + 1)
        trial = solve(problem, penalty, grown, max_rank, stop)
        if trial.rank <= fit.rank or trial.objective >= fit.objective:
            break
        fit = trial
    return fit


def _cold_start(problem: RankProblem, penalty: Penalty, rank: int) -> Fit:
    """The leading directions at once, or where they are in doubt the best of three starts."""
    if rank == 0:
        return problem.origin
    step = _NewtonStep(problem, penalty, problem.origin)
    at_once = step.along(range(rank))
    if rank == problem.max_rank or problem.likelihood.is_least_squares:
        return at_once
    if step.strengths[rank] < _CLEAR_GAP * step.strengths[rank - 1]:
        return at_once
    starts = [at_once, step.along([*range(rank - 1), rank])]
    if rank > 1:
        in_turn, stride = problem.origin, -(-rank // 10)
        for r in range(stride, rank, stride):
            in_turn = solve(problem, penalty, _grown(problem, penalty, in_turn, r), r, _GLANCE)
        starts.append(_grown(problem, penalty, in_turn, rank))
    fits = (solve(problem, penalty, start, rank, _GLANCE) for start in starts)
    return min(fits, key=lambda fit: fit.objective)


def _grown(problem: RankProblem, penalty: Penalty, fit: Fit, rank: int) -> Fit:
    if fit.rank >= rank:
        return fit
    return _NewtonStep(problem, penalty, fit).along(range(rank - fit.rank))


class _NewtonStep:
    """A Newton step that gives each response one weight, split into directions by their strength.

    From no slopes and with Gaussian responses, this is reduced-rank regression's closed form.
    """

    def __init__(self, problem: RankProblem, penalty: Penalty, fit: Fit) -> None:
        self._problem, self._penalty, self._fit = problem, penalty, fit
        ridge = penalty.quadratic
        loss, gradient = problem.gradient(fit)
        self._objective = loss + penalty.value(fit.singular)
        weights = problem.mean_variance(fit)
        weights = np.maximum(weights, 1e-6 * weights.max() + 1e-12)
        by_feature = 1 / np.sqrt(weights.mean() * problem.spread + ridge)
        weights += ridge / problem.spread.mean()
        by_response = np.sqrt(weights.mean() / weights)[:, None]
        whitened = by_response * (gradient + ridge * fit.slopes) * by_feature
        left, self.strengths, right = np.linalg.svd(whitened, full_matrices=False)
        self._loadings = problem.likelihood.identified(-by_response * left * self.strengths)
        self._directions = right * by_feature

    def along(self, positions: Sequence[int]) -> Fit:
        """Add some of the directions to the fit, halving them until the objective does not rise."""
        fit, loadings = self._fit, self._loadings[:, positions]
        directions = np.vstack([fit.right, self._directions[positions]])
        for _ in range(_MAX_HALVINGS):
            grown = Fit.of(fit.intercept, np.hstack([fit.loadings, loadings]), directions)
            if objective_of(self._problem, self._penalty, grown) <= self._objective:
                return grown
            loadings /= 2
        return fit


def reduce_features(problem: RankProblem, size: int, ridge: float) -> RankProblem:
    """Progressive feature space reduction (She, section 3), to at most `size` features.

    The rank limit halves at each stage, and a few iterations under it give the next features.
    """
    # The fit that follows shrinks again, so the reduction takes only a part of the ridge.
    penalty, stop = Penalty(ridge=ridge / 10), replace(_GLANCE, max_iter=20)
    rank = problem.max_rank
    while len(problem.features) > size and rank > 0:
        fit = fit_model(problem, penalty, rank, stop, problem.origin)
        if fit.rank == 0:
            break
        problem = problem.within(fit.right)
        rank = max(fit.rank // 2, size)
    return problem
