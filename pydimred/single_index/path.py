"""The warm-started path of penalties, and its errors in held-out rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pydimred.compute.types import Floats
from pydimred.single_index.alternation import IndexFit, IndexProblem, fit_index
from pydimred.single_index.start import starting_directions
from pydimred.smoothing.local_linear import Cells, LocalFits
from pydimred.tuning.curve import CLEAR, Curve
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation, Walk

_N_ALPHAS = 30
_PILOT_SHARE = 0.25
_SMOOTH_COSINE = 0.995
# The squared correlation above which two indices lead to the same fit.
_ALIKE = 0.8
# The walk ends when this many penalties in a row have not cut the error by this share.
_PATIENCE, _NEGLIGIBLE = 4, 0.005
_CELLS_PER_BANDWIDTH = 8
# With fewer entries of X, a fold spends its time in Python, where threads only wait.
_THREADED_SIZE = 50_000


def fit_pilot(problem: IndexProblem, local: bool = True) -> tuple[IndexFit, bool]:
    """The better of the fits from the starts, at a moderate penalty.

    Also whether it is far from the plain lasso, so that folds need the costly `local` start too.
    """
    starts = starting_directions(problem.X, problem.y, problem.counts, local)
    alpha = _PILOT_SHARE * max(_flattening_penalty(problem, theta) for theta in starts)
    fits = [fit_index(problem, alpha, theta) for theta in starts]
    best = min(fits, key=lambda fit: fit.history[-1])
    plain, found = problem.X @ starts[-1], problem.X @ best.theta
    return best, bool((plain @ found) ** 2 < _ALIKE * (plain @ plain) * (found @ found))


def penalty_grid(problem: IndexProblem, pilot: IndexFit) -> Floats:
    """Falling penalties, evenly spaced in the logarithm."""
    n, p = problem.counts.sum(), len(pilot.theta)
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
    covariance = np.average(np.abs(problem.lines(theta, 0.0).covariances), weights=problem.counts)
    return float(2 * max(covariance, 1e-6) / np.abs(theta).sum())


def walk_penalties(path: IndexPath, validation: CrossValidation, local: bool, whole: bool) -> Walk:
    """Score the penalties, all of them if `whole`, and otherwise until the error stops falling.

    An outcome is a fold's predictions, and a state is its path.
    """
    actual = path.problem.y[validation.rows]
    # Among the penalties above the pilot's, the error can stand still and then fall.
    heavy = int(np.count_nonzero(path.alphas > path.pilot.alpha))

    def remaining(curve: Curve) -> int:
        best = curve.choose(0, negligible=_NEGLIGIBLE * curve.criterion.min())
        return max(best, heavy) + 1 + _PATIENCE - len(curve)

    return validation.walk(
        partial(_predict_fold, path.problem, path.alphas, local),
        range(len(path.alphas)),
        remaining=None if whole else remaining,
        pool=lambda predicted: (np.concatenate(predicted) - actual) ** 2,
        threads=path.problem.X.size > _THREADED_SIZE,
    )


def _predict_fold(
    problem: IndexProblem,
    alphas: Floats,
    local: bool,
    fold: Fold,
    path: IndexPath | None,
    position: int,
) -> tuple[Floats, IndexPath]:
    """A step of the walk. Even the start is refitted."""
    train, test = fold
    if path is None:
        part = problem.take(train)
        path = IndexPath(part, alphas, fit_pilot(part, local)[0], [])
    path = path.reaching(position + 1)
    index = (problem.X @ path.fits[position].theta)[:, None]
    cell = np.unique(np.rint(index[train, 0] * _CELLS_PER_BANDWIDTH), return_inverse=True)[1]
    cells = Cells.of(index[train], problem.y[train, None], cell, problem.counts[train])
    return LocalFits(cells, index[test]).at(1.0)[:, 0], path


def beats_the_mean(problem: IndexProblem, validation: CrossValidation, curve: Curve) -> bool:
    """Whether the best penalty predicts clearly better than the training rows' mean."""
    y, counts = problem.y, problem.counts
    gaps = [y[test] - np.average(y[train], 0, counts[train]) for train, test in validation.folds]
    both = validation.curve([np.concatenate(gaps) ** 2, curve.losses[curve.choose(0)]])
    return both.choose(CLEAR) == 1
