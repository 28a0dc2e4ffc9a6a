"""Forward-backward splitting, accelerated, on a working set of variables.

It stops when the optimality conditions hold to `tol` times the penalty.
"""

from dataclasses import dataclass, replace

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.gradient.losses import ClassLoss
from pydimred.gradient.pairs import Pairs
from pydimred.gradient.problem import GradientProblem, terms_of

_FEWEST_ADDED = 10


@dataclass(frozen=True)
class Solution:
    """The minimum at one penalty.

    Attributes
    ----------
    variables : those whose partial derivatives are not zero, in order.
    coefficients : of the level and of those variables' terms.
    norms : of each of those variables' coefficients.
    pulls : for every variable, the penalty that the loss's gradient would balance.
    is_below_noise : whether a variable of pure noise would probably enter at this penalty.
    history : the objective at the start and after each iteration.
    """

    variables: Ints
    coefficients: Floats
    norms: Floats
    pulls: Floats
    is_below_noise: bool
    history: list[float]
    converged: bool


def solve_null(problem: GradientProblem, stopping: Stopping) -> Solution:
    """The solution at the least penalty that selects nothing: Theorem 9 of Ye and Xie.

    For classes the same formula holds once the level has been fitted alone.
    """
    nothing = np.empty(0, dtype=np.intp)
    empty = problem.restricted(nothing)
    coefficients = empty.zeros()
    history: list[float] = []
    if isinstance(problem.loss, ClassLoss):
        # A level does not depend on the partner, so one pair can stand for all those of a row.
        totals = problem.pairs.weights.sum(axis=1, keepdims=True)
        pairs = Pairs(totals, np.arange(len(totals))[:, None])
        merged = replace(empty, pairs=pairs, loss=problem.loss.merged(len(totals)))
        strict = replace(stopping, tol=stopping.tol / 1000)
        coefficients, _, history = _descend(merged, 0.0, coefficients, strict)
    loss, derivative = empty.loss(empty.predict(coefficients))
    history = history or [loss]
    pulls = _pulls(problem, coefficients[0], derivative)
    pulls[pulls <= problem.rounding_level(derivative)] = 0
    converged = len(history) <= stopping.max_iter
    return Solution(nothing, coefficients, np.empty(0), pulls, False, history, converged)


def solve(problem: GradientProblem, alpha: float, start: Solution, stopping: Stopping) -> Solution:
    """Minimise from a warm start, admitting the variables that pull hardest until none is left."""
    working, coefficients, pulls = start.variables, start.coefficients, start.pulls
    history: list[float] = []
    while True:
        waiting = np.setdiff1d(np.flatnonzero(pulls > alpha), working, assume_unique=True)
        if history and (len(waiting) == 0 or len(history) > stopping.max_iter):
            break
        strongest = waiting[np.argsort(-pulls[waiting])[: max(_FEWEST_ADDED, len(working))]]
        previous, working = working, np.union1d(working, strongest)
        part = problem.restricted(working)
        warm = part.zeros()
        warm[_entries(np.searchsorted(working, previous), part)] = coefficients
        remaining = replace(stopping, max_iter=stopping.max_iter - len(history[1:]))
        coefficients, derivative, objectives = _descend(part, alpha, warm, remaining)
        history[-1:] = objectives
        pulls = _pulls(problem, coefficients[0], derivative)
    norms = part.norms(coefficients)[1:]
    kept = np.flatnonzero(norms)
    return Solution(
        variables=working[kept],
        coefficients=coefficients[_entries(kept, part)],
        norms=norms[kept],
        pulls=pulls,
        is_below_noise=alpha < part.noise_level(derivative),
        history=history,
        converged=len(history) <= stopping.max_iter,
    )


def _entries(variables: Ints, problem: GradientProblem) -> Ints:
    """The positions of the level and of some variables among a problem's coefficients."""
    return np.append(0, 1 + terms_of(variables, problem.sizes))


def _pulls(problem: GradientProblem, level: Floats, derivative: Floats) -> Floats:
    return problem.norms(problem.gradient(level, derivative))[1:] / problem.penalty_factors[1:]


def _descend(
    problem: GradientProblem, alpha: float, start: Floats, stopping: Stopping
) -> tuple[Floats, Floats, list[float]]:
    """Iteration 39 with Nesterov's momentum, which restarts whenever it points uphill.

    Each coefficient takes a step of its own, the inverse of its curvature. That cancels the spread
    of the kernel's eigenvalues and of the predictors' units, which is what makes (39) slow.
    Returns the coefficients, the loss's derivative there, and the objectives on the way.
    """
    penalties = alpha * problem.penalty_factors
    allowed = stopping.tol * penalties
    allowed[0] = stopping.tol * _level_scale(problem)
    bounds = problem.bounds * start[0].size
    metric = problem.hessian_diagonal.copy()
    point = last = start
    predictions = last_predictions = problem.predict(start)
    loss, derivative = problem.loss(predictions)
    run, history = 0, []
    for n_iter in range(stopping.max_iter):
        history.append(problem.objective(point, loss, alpha))
        gradient = problem.gradient(point[0], derivative)
        # One step is always taken, so that a variable enters however slightly it pulls.
        if n_iter and (_violations(problem, point, gradient, penalties) <= allowed).all():
            return point, derivative, history
        metric /= 1.1
        while True:
            pull, new = metric * point - gradient, np.empty(point.shape)
            shrink_groups(pull.ravel(), metric.ravel(), bounds, penalties, new.ravel())
            step, new_predictions = new - point, problem.predict(new)
            new_loss, new_derivative = problem.loss(new_predictions)
            # Curvature from derivatives keeps the digits that a difference of losses would lose.
            curvature = _secant(
                *(
                    each.ravel()
                    for each in (derivative, new_derivative, predictions, new_predictions)
                )
            )
            curvature += 2 * problem.ridge * np.vdot(step[0], step[0])
            if not curvature > np.vdot(metric * step, step) > 0:
                break
            metric *= 2
        run = 0 if np.vdot(metric * step, new - last) < 0 else run + 1
        momentum = run / (run + 3)
        point, predictions, loss, derivative = new, new_predictions, new_loss, new_derivative
        if momentum:
            point = new + momentum * (new - last)
            predictions = last_predictions
            _carry_on(predictions.reshape(-1), new_predictions.ravel(), momentum)
            loss, derivative = problem.loss(predictions)
        last, last_predictions = new, new_predictions
    return last, new_derivative, [*history, problem.objective(last, new_loss, alpha)]


def _violations(
    problem: GradientProblem, point: Floats, gradient: Floats, penalties: Floats
) -> Floats:
    """For each group, how far the gradient is from balancing a subgradient (38) of the penalty."""
    norms = problem.norms(point)
    is_zero = norms == 0
    push = np.repeat(penalties / np.where(is_zero, 1.0, norms), np.diff(problem.bounds))
    return problem.norms(gradient + push[:, None, None] * point) - penalties * is_zero


def _level_scale(problem: GradientProblem) -> float:
    """The level's gradient if the residuals were small, of 0.01, and all pulled the same way."""
    lengths = np.linalg.norm(problem.features, axis=1)
    return 0.01 * float(problem.pairs.weights.sum(axis=1) @ lengths)


@kernel
def shrink_groups(
    pull: Floats, metric: Floats, bounds: Ints, penalties: Floats, shrunk: Floats
) -> None:
    """Minimise sum(metric * c² / 2 - pull * c) + penalty * |c| over each group of flat entries.

    Under a constant metric this is Ye and Xie's threshold (35). In general the length t of a
    group solves |pull / (metric * t + penalty)| = 1. The reciprocal of the left side is concave
    and nearly linear in t, so Newton's method climbs to the root from 0 in a few steps.
    """
    for group in range(len(penalties)):
        first, last, penalty = bounds[group], bounds[group + 1], penalties[group]
        length = 1.0 if penalty == 0 else 0.0
        for _ in range(0 if penalty == 0 else 100):
            square = slope = 0.0
            for c in range(first, last):
                inverse = 1 / (metric[c] * length + penalty)
                share = (pull[c] * inverse) ** 2
                square += share
                slope += share * inverse * metric[c]
            if square <= 1 + 1e-13:
                break
            length += (np.sqrt(square) - 1) * square / slope
        for c in range(first, last):
            shrunk[c] = pull[c] * length / (metric[c] * length + penalty) if length > 0 else 0.0


@kernel
def _secant(slope: Floats, new_slope: Floats, at: Floats, new_at: Floats) -> float:
    """(new_slope - slope) . (new_at - at), with no temporary array as large as the pairs."""
    product = 0.0
    for k in range(len(at)):
        product += (new_slope[k] - slope[k]) * (new_at[k] - at[k])
    return product


@kernel
def _carry_on(old: Floats, new: Floats, momentum: float) -> None:
    """Overwrite `old` with the point beyond `new`."""
    for k in range(len(old)):
        old[k] = new[k] + momentum * (new[k] - old[k])
