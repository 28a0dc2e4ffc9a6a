"""Where the solver starts, since a rank constraint and most penalties have local optima."""

from dataclasses import replace

import numpy as np

from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.solver import Stopping, objective_of, solve

# Enough to tell a good optimum from a poor one.
_GLANCE = Stopping(tol=1e-2, max_iter=100)
_MAX_HALVINGS = 40


def fit_model(
    problem: Problem, penalty: Penalty, max_rank: int, stop: Stopping, start: Fit | None = None
) -> Fit:
    """The best fit found of at most this rank. `start` is that of a neighbouring model."""
    max_rank = min(max_rank, problem.max_rank)
    if penalty.selects:
        return _fit_selecting(problem, penalty, max_rank, stop, start or problem.origin)
    if start is None:
        start = _cold_start(problem, penalty, max_rank)
    return solve(problem, penalty, _grown(problem, penalty, start, max_rank), max_rank, stop)


def _fit_selecting(
    problem: Problem, penalty: Penalty, max_rank: int, stop: Stopping, start: Fit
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


def _cold_start(problem: Problem, penalty: Penalty, rank: int) -> Fit:
    """The better of taking all the directions at once, and of adding them a few at a time."""
    at_once = _grown(problem, penalty, problem.origin, rank)
    if rank in (0, 1, problem.max_rank) or problem.likelihood.is_least_squares:
        return at_once
    in_turn, step = problem.origin, -(-rank // 10)
    for r in [*range(step, rank, step), rank]:
        in_turn = solve(problem, penalty, _grown(problem, penalty, in_turn, r), r, _GLANCE)
    return min(in_turn, solve(problem, penalty, at_once, rank, _GLANCE), key=lambda f: f.objective)


def _grown(problem: Problem, penalty: Penalty, fit: Fit, rank: int) -> Fit:
    """Add the leading directions of a Newton step, in which each response has a single weight.

    From no slopes and with Gaussian responses, this is reduced-rank regression's closed form.
    """
    extra, ridge = rank - fit.rank, penalty.quadratic
    if extra <= 0:
        return fit
    loss, gradient = problem.gradient(fit)
    gradient += ridge * fit.slopes
    weights = problem.likelihood.variance(fit.linear(problem.features)).mean(axis=1)
    weights = np.maximum(weights, 1e-6 * weights.max() + 1e-12)
    by_feature = 1 / np.sqrt(weights.mean() * problem.spread + ridge)
    weights += ridge / problem.spread.mean()
    by_response = np.sqrt(weights.mean() / weights)[:, None]
    left, singular, right = np.linalg.svd(by_response * gradient * by_feature, full_matrices=False)
    loadings = problem.likelihood.identified(-by_response * left[:, :extra] * singular[:extra])
    directions = np.vstack([fit.right, right[:extra] * by_feature])
    objective = loss + penalty.value(fit.singular)
    for _ in range(_MAX_HALVINGS):
        grown = Fit.of(fit.intercept, np.hstack([fit.loadings, loadings]), directions)
        if objective_of(problem, penalty, grown) <= objective:
            return grown
        loadings /= 2
    return fit


def reduce_features(problem: Problem, size: int, ridge: float) -> Problem:
    """Progressive feature space reduction (She, section 3), to at most `size` features.

    The rank limit halves at each stage, and a few iterations under it give the next features.
    """
    rank = problem.max_rank
    while len(problem.features) > size and rank > 0:
        fit = fit_model(
            problem, Penalty(ridge=ridge), rank, replace(_GLANCE, max_iter=20), problem.origin
        )
        if fit.rank == 0:
            break
        problem = problem.within(fit.right)
        rank = max(fit.rank // 2, size)
    return problem
