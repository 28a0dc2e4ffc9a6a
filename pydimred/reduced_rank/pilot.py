"""Rough estimates that a fit leans on: units, a first ridge, dispersions, degrees of freedom."""

from dataclasses import dataclass, replace

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.inputs.response import as_observations
from pydimred.linalg.whitening import principal_axes
from pydimred.reduced_rank.likelihood import Likelihood
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.search import fit_model

# A response that the predictors give exactly is taken to have this share of its variance left.
_LEAST_NOISE = 1e-10


@dataclass(frozen=True)
class ResponseUnits:
    """What was subtracted from each response, and what it was then divided by."""

    centre: Floats
    scale: Floats


def in_working_units(problem: RankProblem, scale_y: bool) -> tuple[RankProblem, ResponseUnits]:
    """Centre the Gaussian responses, and give each unit dispersion among other families.

    On their own they keep their units, or with `scale_y` get unit variance.
    """
    likelihood = problem.likelihood
    gaussian = likelihood.has("gaussian")
    units = ResponseUnits(problem.intercept * gaussian, np.ones(len(gaussian)))
    if not gaussian.any():
        return problem, units
    y, offset = likelihood.y.copy(), likelihood.offset * ~gaussian[:, None]
    centred = (y - likelihood.offset - units.centre[:, None]) * (likelihood.observed > 0)
    y[gaussian] = centred[gaussian]
    likelihood = replace(likelihood, y=y, offset=offset)
    problem = replace(problem, likelihood=likelihood, intercept=problem.intercept * ~gaussian)
    if gaussian.all() and not scale_y:
        return problem, units
    spread = np.sqrt(variances(likelihood) if gaussian.all() else gaussian_dispersions(problem))
    # Less than this is what rounding leaves of a constant.
    units.scale[gaussian] = np.where(spread > 1e-15 * np.abs(units.centre[gaussian]), spread, 1.0)
    return replace(problem, likelihood=replace(likelihood, y=y / units.scale[:, None])), units


def variances(likelihood: Likelihood) -> Floats:
    """The variance of each of some centred responses."""
    counts = likelihood.observed.sum(axis=1)
    return np.vecdot(likelihood.y**2, likelihood.observed) / np.maximum(counts - 1, 1)


def first_ridge(problem: RankProblem, for_folds: bool) -> float:
    """The ridge that suits a linear model of the residuals at the origin.

    A weight counts as copies of its row, but not `for_folds`, which hold out a row whole.
    """
    likelihood = problem.likelihood
    residual = likelihood.evaluate(problem.origin.linear(problem.features))[1][~likelihood.empty]
    variance = problem.initial_variance[~likelihood.empty]
    pearson = likelihood.per_unit(residual) / np.sqrt(variance[:, None] + 1e-200)
    typical = likelihood.weights.mean() if for_folds else min(likelihood.weights.mean(), 1.0)
    ridges, errors, _ = _ridge_regressions(problem.features, pearson, likelihood.weights / typical)
    return float(ridges[errors.sum(axis=0).argmin()] * variance.mean() * typical)


def gaussian_dispersions(problem: RankProblem) -> Floats:
    """The residual variance of each Gaussian response, from a ridge regression of its own."""
    likelihood, features = problem.likelihood, problem.features
    gaussian = likelihood.has("gaussian")
    y, observed = likelihood.y[gaussian], likelihood.observed[gaussian]
    dispersions, is_complete = np.empty(len(y)), (observed == likelihood.weights).all(axis=1)
    dispersions[is_complete] = _residual_variances(features, y[is_complete], likelihood.weights)
    for k in np.flatnonzero(~is_complete):
        seen = observed[k] > 0
        own, weights = features[:, seen], observed[k, seen]
        if seen.any():
            own = principal_axes(_rooted(own, weights).T) @ own
        dispersions[k] = _residual_variances(own, y[k, seen][None], weights)[0]
    return dispersions


def criterion_dispersions(problem: RankProblem, ridge: float) -> Floats:
    """What to divide each response's deviance by, so that chance adds about 1 for each slope."""
    likelihood = problem.likelihood
    dispersions, counts = np.ones(len(likelihood.y)), likelihood.has("poisson") & ~likelihood.empty
    if likelihood.has("gaussian").all():
        pooled = gaussian_dispersions(problem).mean()
        dispersions[:] = pooled or 1.0
    elif counts.any():
        # Counts usually vary more than Poisson's do, and the excess would pass for directions.
        penalty = Penalty(ridge=ridge)
        fit = fit_model(problem, penalty, problem.max_rank, Stopping(1e-2, 50))
        linear = fit.linear(problem.features)
        residual, variance = likelihood.evaluate(linear)[1], likelihood.variance(linear)
        least = 1e-3 * likelihood.weights + 1e-300
        pearson = residual[counts] ** 2 / np.maximum(variance[counts], least)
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
    of_directions = of_scores[:, None] / likelihood.size * problem.full_spread
    of_loadings = (fit.right @ problem.features) ** 2 @ variance[~likelihood.empty].T
    directions, loadings = (
        np.divide(part, part + ridge, out=np.ones_like(part), where=ridge > 0)
        for part in (of_directions, of_loadings)
    )
    return float(directions.sum() + loadings.mean(axis=1).sum() * (likelihood.max_rank - fit.rank))


def _rooted(values: Floats, weights: Floats) -> Floats:
    """Each row of a matrix, centred and multiplied by the roots of the weights."""
    return (values - (values @ weights / weights.sum())[:, None]) * np.sqrt(weights)


def _residual_variances(features: Floats, y: Floats, weights: Floats) -> Floats:
    if y.size == 0 or y.shape[1] == 1:
        return np.zeros(len(y))
    # Weights that add to less than the rows would leave too few degrees of freedom.
    weights = as_observations(weights)
    totals = np.square(_rooted(y, weights)).sum(axis=1) / (weights.sum() - 1)
    if len(features) == 0:
        return totals
    _, errors, free = _ridge_regressions(features, y, weights)
    return np.maximum(errors.min(axis=1) * free[errors.argmin(axis=1)], _LEAST_NOISE * totals)


def _ridge_regressions(
    features: Floats, y: Floats, weights: Floats
) -> tuple[Floats, Floats, Floats]:
    """Generalised cross-validation of the rows of y on orthogonal features.

    Returns some ridges, each row's error RSS / df^2 under each, and the residual df of each.
    """
    features, centred = _rooted(features, weights), _rooted(y, weights)
    n, spread = weights.sum(), np.vecdot(features, features)
    ridges = np.geomspace(10 * spread.max(), 1e-6 * spread.min(), 60)
    removed = ridges / (spread[:, None] + ridges)
    free = n - 1 - len(spread) + removed.sum(axis=0)
    # The criterion is erratic near a perfect fit.
    usable = free >= 0.1 * free[0]
    explained = (centred @ features.T) ** 2 / spread
    unexplained = np.maximum(np.vecdot(centred, centred) - explained.sum(axis=1), 0.0)
    squares = unexplained[:, None] + explained @ removed[:, usable] ** 2
    return ridges[usable], squares / free[usable] ** 2, free[usable]
