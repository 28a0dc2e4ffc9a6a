"""One solver for the rank constraint and for every penalty.

The paper's thresholding update (equations 2.11 and 3.2) decides which directions enter and leave.
It is mostly slow to move them, so between updates L-BFGS works on two factors of the slopes.
"""

from dataclasses import replace

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.linalg.lbfgs import Preconditioner, minimize
from pydimred.reduced_rank.likelihood import Information
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, RankProblem

# The preconditioner goes stale fastest at the start, so rounds of L-BFGS begin short and double.
_FIRST_ROUND = 8
_LONGEST_ROUND = 64
_MOST_UPDATES = 16


def objective_of(problem: RankProblem, penalty: Penalty, fit: Fit) -> float:
    """Half the deviance plus the penalty."""
    loss = problem.likelihood.evaluate(fit.linear(problem.features))[0]
    return loss + penalty.value(fit.singular)


def solve(problem: RankProblem, penalty: Penalty, start: Fit, max_rank: int, stop: Stopping) -> Fit:
    """Descend from a start of at most `max_rank` to a fixed point of the thresholding update."""
    fit = replace(start, history=(objective_of(problem, penalty, start),), converged=False)
    if penalty.selects and penalty.is_convex:
        gain, allowed = problem.gain(stop, fit.objective), min(_MOST_UPDATES, stop.max_iter)
        fit = repeat_updates(problem, penalty, fit, max_rank, gain, allowed)
        if fit.converged:
            return fit
    history, length = list(fit.history), _FIRST_ROUND
    while (left := stop.max_iter + 1 - len(history)) > 0:
        gain = problem.gain(stop, history[-1])
        fit, values, settled = _refine(problem, penalty, fit, gain, min(length, left))
        # Rounding between the factors and their decomposition must not show as a rise.
        history += [min(value, history[-1]) for value in values]
        length = min(2 * length, _LONGEST_ROUND)
        # Where directions cost nothing, an update cannot change a rank that is at its limit.
        if fit.rank < max_rank or (penalty.selects and max_rank > 0):
            updated = thresholding_update(problem, penalty, fit, max_rank)
            fall = history[-1] - updated.objective
            if updated.rank != fit.rank and fall > (gain if updated.rank > fit.rank else 0):
                # No iteration is left to count the update as.
                if len(values) == left:
                    break
                fit = updated
                history.append(updated.objective)
                continue
        if settled or not values:
            return replace(fit, history=tuple(history), converged=settled)
    return replace(fit, history=tuple(history), converged=False)


def _refine(
    problem: RankProblem, penalty: Penalty, fit: Fit, gain: float, max_iter: int
) -> tuple[Fit, list[float], bool]:
    """A round of L-BFGS at a fixed rank: the fit, each new objective, and whether it converged."""
    factors = _Factors(problem, penalty, fit)
    descent = minimize(factors.objective, factors.size, gain, max_iter)
    if len(descent.values) == 1:
        return fit, [], descent.converged
    coefficients, directions = factors.at(descent.point)
    refined = Fit.of(coefficients[:, 0], coefficients[:, 1:], directions)
    if penalty.selects:
        # L-BFGS saw a bound, which the decomposition makes tight again.
        descent.values[-1] = objective_of(problem, penalty, refined)
    return refined, descent.values[1:], descent.converged


class _Factors:
    """The objective near a fit, as a function of its intercepts, loadings and directions."""

    def __init__(self, problem: RankProblem, penalty: Penalty, fit: Fit) -> None:
        self._features, self._likelihood = problem.features, problem.likelihood
        self._penalty = penalty
        root = np.sqrt(fit.singular)
        loadings = fit.left * root
        self._coefficients = np.column_stack([fit.intercept, loadings])
        self._directions = fit.right * root[:, None]
        self._scores = np.ones((fit.rank + 1, self._features.shape[1]))
        self._scores[1:] = self._directions @ self._features
        information = self._likelihood.information(self._coefficients @ self._scores)
        # Each factor has the root of a singular value, so a ridge on it is that value times larger.
        ridge = penalty.equivalent_ridge(fit.singular) * fit.singular
        self._responses = response_preconditioner(information, self._scores, ridge)
        self.size = self._responses.size
        self._predictors = None
        if fit.rank:
            weights = np.einsum(
                "in,in,n->i", self._features, self._features, information.row_shares
            )
            self._predictors = Preconditioner(weights, information.of_loadings(loadings), ridge)
            self.size += self._predictors.size

    def at(self, point: Floats) -> tuple[Floats, Floats]:
        """The intercepts beside the loadings, and the directions."""
        split = self._responses.size
        step = self._likelihood.identified(self._responses.step(point[:split]))
        if self._predictors is None:
            return self._coefficients + step, self._directions
        return self._coefficients + step, self._directions + self._predictors.step(point[split:]).T

    def objective(self, point: Floats) -> tuple[float, Floats]:
        coefficients, directions = self.at(point)
        loadings = coefficients[:, 1:]
        np.matmul(directions, self._features, out=self._scores[1:])
        loss, residual = self._likelihood.evaluate(coefficients @ self._scores)
        cost, by_loadings, by_directions = self._penalty.on_factors(loadings, directions)
        by_coefficients = residual @ self._scores.T
        by_coefficients[:, 1:] += by_loadings
        gradient = self._responses.gradient(self._likelihood.identified(by_coefficients))
        if self._predictors is not None:
            by_directions += (loadings.T @ residual) @ self._features.T
            gradient = np.concatenate([gradient, self._predictors.gradient(by_directions.T)])
        return loss + cost, gradient


def response_preconditioner(
    information: Information, scores: Floats, ridge: Floats
) -> Preconditioner:
    """For the coefficients of r + 1 scores, of which the first is the unpenalised constant."""
    gram = (scores * information.row_shares) @ scores.T
    return Preconditioner(information.weights, gram, np.append(0.0, ridge), information.axes)


# The most that the greatest curvature may be, as a multiple of the least.
_EVEN_CURVATURE = 10
_MAX_HALVINGS = 60


def thresholding_update(problem: RankProblem, penalty: Penalty, fit: Fit, max_rank: int) -> Fit:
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
    problem: RankProblem, penalty: Penalty, fit: Fit, max_rank: int, gain: float, max_iter: int
) -> Fit:
    """Update a fit, whose `objective` is known, by Barzilai and Borwein's steps while it falls.

    Under a convex penalty and about equal curvature in every direction, a few updates cost less
    than setting up L-BFGS. Other problems come back untouched. The result has `converged` if less
    than `gain` is left to be had.
    """
    likelihood, features, spread = problem.likelihood, problem.features, problem.spread
    if max_rank == 0 or spread[0] > _EVEN_CURVATURE * spread[-1]:
        return fit
    linear, n = fit.linear(features), likelihood.size
    weights = likelihood.information(linear).weights / n
    least, greatest = weights.min() * spread[-1], weights.max() * spread[0]
    if not greatest < _EVEN_CURVATURE * least:
        return fit
    # At this level the constant has the spread of the first feature, so one step suits both.
    level = np.sqrt(spread[0] / n)
    design = np.vstack([np.full(features.shape[1], level), features])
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
