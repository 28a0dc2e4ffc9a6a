"""Cross-validating the penalty, with the selection redone in each fold.

The loss over pairs is mostly the error of the Taylor expansion, and it favours a small penalty for
its small bias, whatever that lets in. So a penalty is judged by how many variables it selects:
each fold selects as many, and is scored by how well they predict its held-out rows.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.core.reducer import Reducer, check_dimension
from pydimred.gradient.features import half_median_distance, learn_features
from pydimred.gradient.path import (
    SHORTLIST,
    best_with_count,
    trace,
    trace_grid,
    trace_to_alpha,
    trace_to_count,
)
from pydimred.gradient.problem import terms_of
from pydimred.gradient.rounds import NoSlopes, Point, Round
from pydimred.gradient.settings import GradientSample, GradientUnits, Settings
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.tuning.curve import Curve
from pydimred.tuning.dimension import USUAL_MOST_COMPONENTS
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation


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


def cross_validate(
    first: Round, validation: CrossValidation, alphas: tuple[float, ...] | None, fewest: int
) -> ScoredPath:
    """Score some penalties, or else a path that grows for as long as its far half does best."""
    most = max(SHORTLIST, 2 * fewest)
    while True:
        points = trace(first, most) if alphas is None else trace_grid(first, alphas)
        counts, position = np.unique([0, *map(len, points)], return_inverse=True)
        longest = most if alphas is None else counts[-1]
        step = partial(_fold_errors, first.sample, first.settings.for_folds(), longest)
        curve = validation.walk(step, counts, description="Penalty").curve
        scored = ScoredPath(points, curve.take(position[1:]).scaled(1 / (curve.criterion[0] or 1)))
        if alphas is not None or len(scored.choose(1)) <= most / 2 or most >= len(first.variables):
            return scored
        most *= 2


def _fold_errors(
    sample: GradientSample,
    settings: Settings,
    most: int,
    fold: Fold,
    points: list[Point] | None,
    count: int,
) -> tuple[Floats, list[Point]]:
    """A step of the walk: each test row's error with some number of variables."""
    training = sample.take(fold[0]).shuffled(np.random.default_rng(settings.seed))
    if points is None:
        try:
            points = trace(Round(training, settings), most)
        except NoSlopes:
            points = []
    variables = _leading(best_with_count(points, count), count) if points else np.arange(0)
    return refit_errors(training, sample.take(fold[1]), variables), points


def _leading(point: Point, count: int) -> Ints:
    return point.variables[np.argsort(-point.solution.norms, kind="stable")[:count]]


_LANDMARKS = 128
_RIDGES = np.geomspace(1e-7, 1, 15)


def refit_errors(training: GradientSample, testing: GradientSample, variables: Ints) -> Floats:
    """The squared error of each test row. The training rows must be in random order."""
    terms = terms_of(variables, training.sizes)
    targets = _targets(training.response)
    mean = targets.mean(axis=0)
    residuals = _targets(testing.response) - mean
    if len(terms):
        width = 2 * half_median_distance(training.X[:, terms], _LANDMARKS)
        feature_map, features = learn_features(training.X, terms, "rbf", width, _LANDMARKS)
        residuals -= feature_map(testing.X) @ _ridge_regression(features, targets - mean)
    return np.einsum("ij,ij->i", residuals, residuals)


def _targets(response: Response) -> Floats:
    if response.classes is None:
        return response.values
    return 1.0 * (response.values == np.arange(len(response.classes)))


def _ridge_regression(features: Floats, targets: Floats) -> Floats:
    """The coefficients at the ridge of least leave-one-out error, for orthogonal features."""
    squares = features**2
    inverses = 1 / (squares.sum(axis=0) + len(features) * _RIDGES[:, None])
    candidates = inverses[:, :, None] * (features.T @ targets)
    leverages = inverses @ squares.T
    left_out = (targets - features @ candidates) / (1 - leverages[:, :, None])
    return candidates[np.square(left_out).sum(axis=(1, 2)).argmin()]


# A smaller share of the largest penalty is slow to solve, and hardly turns the leading directions.
_LEAST_SHARE = 1e-3


class Pilot(Reducer):
    """Keeps the first `n_components` of the directions that a function finds."""

    def __init__(self, n_components: int, directions: Callable[[Design, Response], Floats]) -> None:
        self.n_components = n_components
        self.directions = directions

    def fit(self, X: Design, y: Response) -> Pilot:
        """Fit to rows that have been read already."""
        directions = self.directions(X, y)
        d = check_dimension(self.n_components, len(directions))
        self.components_ = directions[:d].astype(float)
        self.mean_ = X.values.mean(axis=0)
        return self


def pilot_for(units: GradientUnits, settings: Settings, count: int, share: float) -> Pilot:
    """A pilot for a fit that selected `count` variables, at a share of its largest penalty.

    Each fold selects anew, once for all dimensions.
    """
    known: dict[bytes | None, Floats] = {}

    def directions(design: Design, response: Response) -> Floats:
        fold = None if design.origin is None else design.origin.tobytes()
        if fold not in known:
            first = Round(units.sample(design, response), settings.for_folds())
            point = _counterpart(first, min(count, SHORTLIST), max(share, _LEAST_SHARE))
            known[fold] = point.directions(len(units.factor))[1] * units.factor
        return known[fold]

    return Pilot(1, directions)


def _counterpart(first: Round, count: int, share: float) -> Point:
    """Go straight to the same share, and search the path only if that keeps too few variables."""
    # Adaptive rounds are found by their number of variables: a share says little about it.
    if not first.settings.adaptive:
        point = trace_to_alpha(first, share * first.alpha_max)[1]
        if len(point) >= min(count, USUAL_MOST_COMPONENTS):
            return point
    return best_with_count(trace_to_count(first, count), count)
