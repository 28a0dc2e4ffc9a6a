"""Rough estimates that come before a fit: a first ridge, and the dispersions."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Problem, principal_axes
from pydimred.reduced_rank.projective import degrees_of_freedom
from pydimred.reduced_rank.search import fit_model
from pydimred.reduced_rank.solver import Stopping

# A response that the predictors give exactly is taken to have this share of its variance left.
_LEAST_NOISE = 1e-10


def first_ridge(problem: Problem) -> float:
    """The ridge that suits a linear model of the residuals at the origin."""
    residual = problem.likelihood.evaluate(problem.origin.linear(problem.features))[1]
    variance = problem.initial_variance[~problem.likelihood.empty]
    pearson = residual[~problem.likelihood.empty] / np.sqrt(variance[:, None] + 1e-200)
    ridges, errors, _ = _ridge_regressions(problem.features, pearson)
    return float(ridges[errors.sum(axis=0).argmin()] * variance.mean())


def gaussian_dispersions(features: Floats, y: Floats, observed: Floats) -> Floats:
    """The residual variance of each row of y, from its own ridge regression on the features."""
    dispersions, is_complete = np.empty(len(y)), observed.all(axis=1)
    dispersions[is_complete] = _residual_variances(features, y[is_complete])
    for k in np.flatnonzero(~is_complete):
        seen = observed[k] > 0
        centred = features[:, seen] - features[:, seen].mean(axis=1, keepdims=True)
        own = principal_axes(centred.T) @ centred
        dispersions[k] = _residual_variances(own, y[k, seen][None])[0]
    return dispersions


def criterion_dispersions(problem: Problem, ridge: float) -> Floats:
    """What to divide each response's deviance by, so that chance adds about 1 for each slope."""
    likelihood = problem.likelihood
    dispersions, counts = np.ones(len(likelihood.y)), likelihood.has("poisson") & ~likelihood.empty
    if likelihood.has("gaussian").all():
        pooled = gaussian_dispersions(problem.features, likelihood.y, likelihood.observed).mean()
        dispersions[:] = pooled or 1.0
    elif counts.any():
        # Counts usually vary more than Poisson's do, and the excess would pass for directions.
        penalty = Penalty(ridge=ridge)
        fit = fit_model(problem, penalty, problem.max_rank, Stopping(1e-2, 50))
        linear = fit.linear(problem.features)
        residual, variance = likelihood.evaluate(linear)[1], likelihood.variance(linear)
        pearson = residual[counts] ** 2 / np.maximum(variance[counts], 1e-3)
        used = counts.sum() * (1 + degrees_of_freedom(problem, penalty, fit) / likelihood.max_rank)
        free = max(likelihood.observed[counts].sum() - used, 1.0)
        dispersions[counts] = max(pearson.sum() / free, 1.0)
    return dispersions


def _residual_variances(features: Floats, y: Floats) -> Floats:
    if y.size == 0 or y.shape[1] == 1:
        return np.zeros(len(y))
    variances = y.var(axis=1, ddof=1)
    if len(features) == 0:
        return variances
    _, errors, free = _ridge_regressions(features, y)
    return np.maximum(errors.min(axis=1) * free[errors.argmin(axis=1)], _LEAST_NOISE * variances)


def _ridge_regressions(features: Floats, y: Floats) -> tuple[Floats, Floats, Floats]:
    """Generalised cross-validation of the rows of y on orthogonal features.

    Returns some ridges, each row's error RSS / df^2 under each, and the residual df of each.
    """
    n, spread = y.shape[1], np.vecdot(features, features)
    ridges = np.geomspace(10 * spread.max(), 1e-6 * spread.min(), 60)
    removed = ridges / (spread[:, None] + ridges)
    free = n - 1 - len(spread) + removed.sum(axis=0)
    # The criterion is erratic near a perfect fit.
    usable = free >= 0.1 * free[0]
    centred = y - y.mean(axis=1, keepdims=True)
    explained = (centred @ features.T) ** 2 / spread
    unexplained = np.maximum(np.vecdot(centred, centred) - explained.sum(axis=1), 0.0)
    squares = unexplained[:, None] + explained @ removed[:, usable] ** 2
    return ridges[usable], squares / free[usable] ** 2, free[usable]
