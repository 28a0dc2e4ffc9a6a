"""The warm-started path of penalties, and its errors in held-out rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from pydimred.compute.types import Floats
from pydimred.single_index.alternation import IndexFit, IndexProblem, fit_index
from pydimred.single_index.start import starting_directions
from pydimred.smoothing.local_linear import Cells, smooth
from pydimred.tuning.folds import Fold

_N_ALPHAS = 30
_PILOT_SHARE = 0.25
_SMOOTH_COSINE = 0.995


def fit_pilot(problem: IndexProblem) -> IndexFit:
    """The better of the fits from the two starts, at a moderate penalty."""
    starts = starting_directions(problem.X, problem.y)
    alpha = _PILOT_SHARE * max(_flattening_penalty(problem, theta) for theta in starts)
    fits = [fit_index(problem, alpha, theta) for theta in starts]
    return min(fits, key=lambda fit: fit.history[-1])


def penalty_grid(problem: IndexProblem, pilot: IndexFit) -> Floats:
    """Falling penalties, evenly spaced in the logarithm."""
    n, p = problem.X.shape
    lowest = 1e-3 if n > 2 * p else 2e-2
    return _flattening_penalty(problem, pilot.theta) * np.geomspace(1, lowest, _N_ALPHAS)


@dataclass(frozen=True)
class IndexPath:
    """The fits so far along falling penalties, made outwards in both directions from the pilot's.

    The problem is not convex, and a path begun at the heaviest penalty would forget its start.
    """

    problem: IndexProblem
    alphas: Floats
    pilot: IndexFit
    fits: list[IndexFit]

    def reaching(self, count: int) -> IndexPath:
        """The path with at least this many fits."""
        split = np.count_nonzero(self.alphas > self.pilot.alpha)
        heavier = self.fits[:split] or self._continued([], self.alphas[:split][::-1])[::-1]
        lighter = self._continued(
            self.fits[split:], self.alphas[max(split, len(self.fits)) : count]
        )
        return replace(self, fits=heavier + lighter)

    def _continued(self, fits: list[IndexFit], alphas: Floats) -> list[IndexFit]:
        for alpha in alphas:
            theta = _warm_start(fits, alpha) if fits else self.pilot.theta
            fits.append(fit_index(self.problem, alpha, theta))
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


def _flattening_penalty(problem: IndexProblem, theta: Floats) -> float:
    """The penalty that sets the slope of an average window to zero, and is never itself zero."""
    covariance = np.abs(problem.lines(theta, 0.0).covariances).mean()
    return float(2 * max(covariance, 1e-6) / np.abs(theta).sum())


_CELLS_PER_BANDWIDTH = 8


def held_out_errors(
    problem: IndexProblem, alphas: Floats, fold: Fold, path: IndexPath | None, position: int
) -> tuple[Floats, IndexPath]:
    """A step of the walk: a fold's squared errors at one penalty. Even the start is refitted."""
    train, test = fold
    if path is None:
        part = problem.take(train)
        path = IndexPath(part, alphas, fit_pilot(part), [])
    path = path.reaching(position + 1)
    index = problem.X @ path.fits[position].theta
    return (_predict(index[train], problem.y[train], index[test]) - problem.y[test]) ** 2, path


def _predict(index: Floats, y: Floats, new_index: Floats) -> Floats:
    cell = np.unique(np.rint(index * _CELLS_PER_BANDWIDTH), return_inverse=True)[1]
    return smooth(Cells.of(index[:, None], y[:, None], cell), new_index[:, None], 1.0)[:, 0]
