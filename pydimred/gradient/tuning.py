"""Cross-validating the penalty and the dimension, with the selection redone in each fold.

The loss over pairs is mostly the error of the Taylor expansion, and it favours a small penalty for
its small bias, whatever that lets in. So a penalty is judged by how many variables it selects:
each fold selects as many, and is scored by how well they predict its held-out rows.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pydimred.compute.types import Floats, Ints
from pydimred.gradient.features import gaussian, half_median_distance, squared_distances
from pydimred.gradient.path import SHORTLIST, best_with_count, trace, trace_grid
from pydimred.gradient.problem import terms_of
from pydimred.gradient.rounds import NoSlopes, Point, Round
from pydimred.gradient.settings import GradientSample
from pydimred.tuning.curve import Curve
from pydimred.tuning.dimension import walk_dimensions
from pydimred.tuning.folds import Fold
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.validation import CrossValidation, Walk

# The pairs (times outputs) and the tolerance of the path that is scored, and of a fold's path,
# which has only to rank the variables and so takes longer strides too.
_PATH_PAIRS, _PATH_TOL = 50_000, 0.02
_FOLD_PAIRS, _FOLD_TOL, _FOLD_STRIDE = 10_000, 0.05, 3
# The path is scored up to so many variables beyond a quarter more than are chosen.
_MARGIN = 10
_LANDMARKS = 128
_RIDGES = np.geomspace(1e-7, 1e-1, 7)


@dataclass(frozen=True)
class ScoredPath:
    """A path, and the held-out errors of its points relative to that of no variables."""

    points: list[Point]
    curve: Curve

    def choose(self, rule: float, fewest_terms: int = 0) -> Point:
        """The sparsest point that is within `rule` standard errors of the least error."""
        widths = np.array([len(point.terms) for point in self.points])
        chosen = self.points[self.curve.choose(rule, widths >= min(fewest_terms, widths.max()))]
        return best_with_count(self.points, len(chosen))


@dataclass(frozen=True)
class _FoldPath:
    """A fold's path, as far as `most` variables. It has no round if it can see no slope."""

    first: Round | None
    points: list[Point]
    most: int = -1

    def reaching(self, count: int, least: float = 0.0) -> _FoldPath:
        if self.first is None or count <= self.most:
            return self
        if self.first.settings.adaptive:
            most = max(SHORTLIST, 2 * count)
            return _FoldPath(self.first, trace(self.first, most, []), most)
        return replace(self, points=trace(self.first, count - 1, self.points, _FOLD_STRIDE, least))


class GradientFolds:
    """The folds of one fit. Each keeps its path, which serves for both choices."""

    def __init__(self, first: Round, validation: CrossValidation) -> None:
        self.validation, self._first = validation, first
        self._paths: list[_FoldPath] | None = None
        response = first.posed.given.response
        self._targets = response.values if response.classes is None else response.indicators()

    def score_penalties(self, alphas: tuple[float, ...] | None, fewest: int) -> ScoredPath:
        """Score some penalties, or else a path that grows for as long as its far end does best."""
        first, is_adaptive = self._first, self._first.settings.adaptive
        if not is_adaptive:
            first = first.sketch(first.posed.given.rows, _PATH_PAIRS, _PATH_TOL)
        most, points = max(SHORTLIST if is_adaptive else _MARGIN, 2 * fewest), list[Point]()
        losses: dict[int, Floats] = {}
        while True:
            points = trace(first, most, points) if alphas is None else trace_grid(first, alphas)
            counts = sorted({0, *map(len, points)} - losses.keys())
            losses.update(zip(counts, self._walk_counts(counts).curve.losses, strict=True))
            curve = self.validation.curve([losses[len(point)] for point in points])
            scored = ScoredPath(points, curve.scaled(1 / float(curve.mean(losses[0]) or 1)))
            wanted = 5 * len(scored.choose(1)) // 4 + _MARGIN
            if alphas is not None or wanted <= most or most >= len(first.posed.variables):
                return scored
            most = 2 * most if is_adaptive else wanted

    def walk_dimensions(self, point: Point, loss: SmootherLoss, dimensions: Iterable[int]) -> Walk:
        """Score the leading directions of each fold's counterpart of a point."""
        step = partial(_try_dimension, self._first, loss, len(point), point.alpha)
        return walk_dimensions(self.validation, loss, step, dimensions, self._paths, threads=True)

    def _walk_counts(self, counts: list[int]) -> Walk:
        actual = self._targets[self.validation.rows]

        def pool(predicted: list[Floats]) -> Floats:
            errors = np.sum((np.concatenate(predicted, axis=1) - actual) ** 2, axis=2)
            return errors[self.validation.curve(errors).criterion.argmin()]

        step = partial(_try_count, self._first, self._targets)
        walk = self.validation.walk(
            step, counts, states=self._paths, pool=pool, threads=True, description="Penalty"
        )
        self._paths = walk.states
        return walk


def _begin(first: Round, fold: Fold) -> _FoldPath:
    try:
        sketch = first.sketch(fold[0], _FOLD_PAIRS, _FOLD_TOL)
    except NoSlopes:
        return _FoldPath(None, [first.null])
    return _FoldPath(sketch, [sketch.null])


def _try_count(
    first: Round, targets: Floats, fold: Fold, path: _FoldPath | None, count: int
) -> tuple[Floats, _FoldPath]:
    """A step of the walk: each ridge's predictions from a fold's leading variables."""
    path, sample = (path or _begin(first, fold)).reaching(count), first.posed.given
    terms = terms_of(best_with_count(path.points, count).leading(count), sample.sizes)
    # The shuffled order does not depend on the order that the rows were given in.
    landmarks = path.first.posed.sample.X[:_LANDMARKS, terms] if path.first else sample.X[:1, terms]
    return _kernel_ridge(sample, terms, landmarks, targets, fold), path


def _kernel_ridge(
    sample: GradientSample, terms: Ints, landmarks: Floats, targets: Floats, fold: Fold
) -> Floats:
    """Ridges x test rows x targets, from Gaussian functions centred on some training rows."""
    train, test = fold
    shares = sample.counts[train] / sample.counts[train].sum()
    mean = shares @ targets[train]
    width = 2 * half_median_distance(landmarks) or 1.0
    if len(terms) == 0:
        return np.tile(mean, (len(_RIDGES), len(test), 1))
    squares = squared_distances(np.vstack([sample.X[:, terms], landmarks]), landmarks)
    basis = gaussian(squares.astype(np.float32), width).astype(float)
    rooted = basis[train] * np.sqrt(shares)[:, None]
    products, pulls = (
        rooted.T @ rooted,
        rooted.T @ ((targets[train] - mean) * np.sqrt(shares)[:, None]),
    )
    penalty = basis[len(sample.X) :] + 1e-5 * np.eye(len(landmarks))
    factors = (cho_factor(products + ridge * penalty, check_finite=False) for ridge in _RIDGES)
    return (
        basis[test] @ np.array([cho_solve(each, pulls, check_finite=False) for each in factors])
        + mean
    )


def _try_dimension(
    first: Round,
    loss: SmootherLoss,
    count: int,
    alpha: float,
    fold: Fold,
    path: _FoldPath | None,
    d: int,
) -> tuple[Floats, _FoldPath]:
    """A step of the walk. The counterpart is at the same penalty, unless that keeps too few."""
    path = (path or _begin(first, fold)).reaching(min(count, _MARGIN))
    X, point = first.posed.given.X, best_with_count(path.points, min(count, _MARGIN))
    if first.settings.adaptive:
        # A penalty says little about an adaptive round.
        point = best_with_count(path.points, count)
    elif point.alpha > alpha:
        path = path.reaching(len(first.posed.variables) + 1, alpha)
        point = next((each for each in path.points if each.alpha <= alpha), path.points[-1])
    return loss.outcome(X @ point.directions(X.shape[1])[1][:d].T, fold), path
