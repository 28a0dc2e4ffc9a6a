"""The paper's thresholding update: once with a safe step, or repeated with longer ones."""

from dataclasses import replace

import numpy as np

from pydimred.compute.types import Floats
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, Problem

# The most that the greatest curvature may be, as a multiple of the least.
_EVEN_CURVATURE = 10
_MAX_HALVINGS = 60


def thresholding_update(problem: Problem, penalty: Penalty, fit: Fit, max_rank: int) -> Fit:
    """The paper's update of the slopes, with the step halved until it majorises the loss.

    The paper takes its step from a bound on the curvature, and the Poisson family has none.
    """
    loss, gradient = problem.gradient(fit)
    slopes = fit.slopes
    variance = problem.likelihood.variance(fit.linear(problem.features))
    step = 1 / max((variance @ problem.features[0] ** 2).max(), 1e-12 * problem.spread[0])
    for _ in range(_MAX_HALVINGS):
        updated = _thresholded(fit.intercept, slopes - step * gradient, penalty, step, max_rank)
        change = updated.slopes - slopes
        new_loss = problem.likelihood.evaluate(updated.linear(problem.features))[0]
        if new_loss <= loss * (1 + 1e-12) + np.vdot(gradient + change / (2 * step), change):
            break
        step /= 2
    return replace(updated, history=(new_loss + penalty.value(updated.singular),))


def repeat_updates(
    problem: Problem, penalty: Penalty, fit: Fit, max_rank: int, gain: float, max_iter: int
) -> Fit:
    """Update a fit, whose `objective` is known, by Barzilai and Borwein's steps while it falls.

    Under a convex penalty and about equal curvature in every direction, a few updates cost less
    than setting up L-BFGS. Other problems come back untouched. The result has `converged` if less
    than `gain` is left to be had.
    """
    likelihood, features, spread = problem.likelihood, problem.features, problem.spread
    if max_rank == 0 or spread[0] > _EVEN_CURVATURE * spread[-1]:
        return fit
    linear, n = fit.linear(features), features.shape[1]
    weights = likelihood.information(linear).weights / n
    least, greatest = weights.min() * spread[-1], weights.max() * spread[0]
    if not greatest < _EVEN_CURVATURE * least:
        return fit
    # At this level the constant has the spread of the first feature, so one step suits both.
    level = np.sqrt(spread[0] / n)
    design = np.vstack([np.full(n, level), features])
    point = np.column_stack([fit.intercept / level, fit.slopes])
    gradient, step = likelihood.evaluate(linear)[1] @ design.T, 2 / (least + greatest)
    for _ in range(max_iter):
        new = point - step * gradient
        updated = _thresholded(level * new[:, 0], new[:, 1:], penalty, step, max_rank)
        new[:, 1:] = updated.slopes
        loss, residual = likelihood.evaluate(new @ design)
        objective = loss + penalty.value(updated.singular)
        if not objective <= fit.objective:
            break
        move, change = new - point, residual @ design.T - gradient
        # This is a subgradient of the whole objective at the new point.
        slope = change - move / step
        converged = bool(np.vdot(slope, slope) <= gain * least)
        fit = replace(updated, history=(*fit.history, objective), converged=converged)
        if converged or (bend := np.vdot(move, change)) <= 0:
            break
        point, gradient, step = new, gradient + change, bend / np.vdot(change, change)
    return fit


def _thresholded(
    intercept: Floats, slopes: Floats, penalty: Penalty, step: float, max_rank: int
) -> Fit:
    """Apply the penalty's rule to the singular values of the slopes."""
    left, singular, right = np.linalg.svd(slopes, full_matrices=False)
    singular = penalty.threshold(singular[:max_rank], step)
    r = np.count_nonzero(singular > 1e-14 * singular.max(initial=0.0))
    return Fit(intercept, left[:, :r], singular[:r], right[:r])
