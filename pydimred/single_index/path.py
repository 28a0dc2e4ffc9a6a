"""The warm-started path of penalties."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.single_index.alternation import IndexFit, Problem, fit_index
from pydimred.single_index.start import starting_directions

_N_ALPHAS = 30
_PILOT_SHARE = 0.25
_SMOOTH_COSINE = 0.995


def fit_pilot(problem: Problem) -> IndexFit:
    """The better of the fits from the two starts, at a moderate penalty."""
    starts = starting_directions(problem.X, problem.y)
    alpha = _PILOT_SHARE * max(_flattening_penalty(problem, theta) for theta in starts)
    fits = [fit_index(problem, alpha, theta) for theta in starts]
    return min(fits, key=lambda fit: fit.history[-1])


def penalty_grid(problem: Problem, pilot: IndexFit) -> Floats:
    """Falling penalties, evenly spaced in the logarithm."""
    n, p = problem.X.shape
    lowest = 1e-3 if n > 2 * p else 2e-2
    return _flattening_penalty(problem, pilot.theta) * np.geomspace(1, lowest, _N_ALPHAS)


def fit_path(problem: Problem, alphas: Floats, pilot: IndexFit) -> list[IndexFit]:
    """Fit at each penalty, working outwards in both directions from the pilot's.

    The problem is not convex, and a path begun at the heaviest penalty would forget its start.
    """
    n_heavier = np.count_nonzero(alphas > pilot.alpha)
    heavier = _walk(problem, alphas[:n_heavier][::-1], pilot.theta)
    return heavier[::-1] + _walk(problem, alphas[n_heavier:], pilot.theta)


def _walk(problem: Problem, alphas: Floats, theta: Floats) -> list[IndexFit]:
    fits: list[IndexFit] = []
    for alpha in alphas:
        fits.append(fit_index(problem, alpha, _warm_start(fits, alpha) if fits else theta))
    return fits


def _warm_start(fits: list[IndexFit], alpha: float) -> Floats:
    """Continue the path in a straight line, as a lasso's nearly is, unless it has just jumped."""
    last, before = fits[-1], fits[max(len(fits) - 2, 0)]
    if before is last or last.theta @ before.theta < _SMOOTH_COSINE:
        return last.theta
    onward = (alpha - last.alpha) / (last.alpha - before.alpha)
    theta = last.theta + onward * (last.theta - before.theta)
    theta[theta * last.theta <= 0] = 0.0
    return theta / np.linalg.norm(theta)


def _flattening_penalty(problem: Problem, theta: Floats) -> float:
    """The penalty that sets the slope of an average window to zero, and is never itself zero."""
    covariance = np.abs(problem.lines(theta, 0.0).covariances).mean()
    return float(2 * max(covariance, 1e-6) / np.abs(theta).sum())
