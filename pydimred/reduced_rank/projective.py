"""Projective cross-validation (She, section 2.2), and the degrees of freedom that correct it."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.linalg.lbfgs import minimize
from pydimred.reduced_rank.likelihood import Likelihood
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.solver import response_preconditioner
from pydimred.tuning.folds import Fold

_MAX_ITER = 50


def refit(
    likelihood: Likelihood, scores: Floats, ridge: Floats, start: Floats, gain: float
) -> Floats:
    """The m x (r + 1) coefficients of a GLM on a constant and r scores, each with its own ridge."""
    change = response_preconditioner(likelihood.information(start @ scores), scores, ridge)
    ridge = np.append(0.0, ridge)

    def at(point: Floats) -> Floats:
        return start + likelihood.identified(change.step(point))

    def objective(point: Floats) -> tuple[float, Floats]:
        coefficients = at(point)
        loss, residual = likelihood.evaluate(coefficients @ scores)
        pull = coefficients * ridge
        gradient = likelihood.identified(residual @ scores.T + pull)
        return loss + 0.5 * float(np.vdot(pull, coefficients)), change.gradient(gradient)

    return at(minimize(objective, change.size, gain, _MAX_ITER).point)


def projected_deviances(
    likelihood: Likelihood, scores: Floats, penalty: Penalty, fit: Fit, fold: Fold, gain: float
) -> Floats:
    """Each response's deviance in a fold's test rows, with the loadings refitted without them.

    The refit has the ridges under which all the rows give `fit` back. That is Proposition 2.4,
    extended from the hard-ridge penalty to the others.
    """
    train, test = fold
    training = likelihood.take(train)
    start = np.column_stack([fit.intercept, fit.loadings])
    # What only the test rows show of a rare label must not leak through the start.
    if training.empty.any():
        start[training.empty] = 0.0
        start[training.empty, 0] = training.intercept()[training.empty]
    ridge = penalty.equivalent_ridge(fit.singular)
    coefficients = refit(training.without_empty(), scores[:, train], ridge, start, gain)
    return likelihood.take(test).deviances(coefficients @ scores[:, test]).sum(axis=1)


def degrees_of_freedom(problem: Problem, penalty: Penalty, fit: Fit) -> float:
    """The effective number of slopes, which is r (q + m - r) when nothing is shrunk.

    Each coordinate of a direction, and each loading, counts for the share of it that its ridge
    leaves. Directions are charged for all the predictors even after a reduction, which saw y.
    """
    if fit.rank == 0:
        return 0.0
    likelihood = problem.likelihood
    ridge = penalty.equivalent_ridge(fit.singular)[:, None]
    linear = fit.linear(problem.features)
    variance = likelihood.variance(linear)
    # Classes compete, so their variances alone would overstate what a direction is told.
    of_scores = likelihood.information(linear).of_loadings(fit.left).diagonal().clip(0)
    of_directions = of_scores[:, None] / linear.shape[1] * problem.full_spread
    of_loadings = (fit.right @ problem.features) ** 2 @ variance[~likelihood.empty].T
    directions, loadings = (
        np.divide(part, part + ridge, out=np.ones_like(part), where=ridge > 0)
        for part in (of_directions, of_loadings)
    )
    return float(directions.sum() + loadings.mean(axis=1).sum() * (likelihood.max_rank - fit.rank))
