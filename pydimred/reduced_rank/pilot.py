"""Rough estimates that tuning leans on: a first ridge, dispersions and degrees of freedom."""

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.linalg.whitening import principal_axes
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.search import fit_model

# A response that the predictors give exactly is taken to have this share of its variance left.
_LEAST_NOISE = 1e-10


def first_ridge(problem: RankProblem) -> float:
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


def criterion_dispersions(problem: RankProblem, ridge: float) -> Floats:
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


def degrees_of_freedom(problem: RankProblem, penalty: Penalty, fit: Fit) -> float:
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
