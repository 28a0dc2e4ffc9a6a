"""Fitting one candidate model, and letting the folds choose among them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax, softmax

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.inputs.rows import spread_evenly
from pydimred.multi_index.directions import Directions, Pool, Rows, fit_directions
from pydimred.multi_index.link import (
    Link,
    fit_links,
    fit_path,
    limits_of,
    penalties_for,
)
from pydimred.tuning.curve import Curve
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation

# Larger dimensions are tried in longer strides, since one more direction then changes little.
_DIMENSIONS = (1, 2, 3, 4, 6, 8, 12, 16)
_PATIENCE = 2
# Giving up a model that is linear, or can be drawn, costs more than one more direction does.
_MOST_DRAWN = 2
_PLAIN_RULE, _DIMENSION_RULE = 1.0, 0.5
# A smaller share of the response's variance is not worth a more complex model.
_NEGLIGIBLE = 1e-3
# Ranking the candidates needs less precision than the last fit does.
_FOLD_SLACK = 3.0
_MOST_TRAINING_ROWS, _ROWS_PER_TERM = 4000, 20


class Candidate(NamedTuple):
    """A model to try. Without `n_components` it is linear. Any other None is left to the fit."""

    n_components: int | None
    ridge: float | None = None
    n_centers: int | None = None

    @property
    def centres(self) -> int:
        """The most kernels in the link."""
        return self.n_centers or min(30 * (self.n_components or 0) ** 2, 300)


def dimensions_to_try(rank: int) -> list[int]:
    """The numbers of directions for predictors that span `rank`."""
    return sorted({min(d, rank) for d in _DIMENSIONS})


def fit_model(
    rows: Rows, candidate: Candidate, level: int, stopping: Stopping
) -> tuple[Directions, Link]:
    """A candidate's directions, and its link at one level of smoothness."""
    if candidate.n_components is not None:
        directions, links = _fit_smooth(rows, candidate, stopping)
        return directions, links.at_level(level)
    penalties = _linear_penalties(rows, candidate)[: level + 1]
    intercept, slopes = np.split(fit_path(rows.points, rows.sums, rows.targets, penalties)[-1], [1])
    if rows.targets.are_classes:
        # Adding the same to every logit changes nothing, and must not count as a direction.
        slopes -= slopes.mean(axis=1, keepdims=True)
    basis = rows.principal(slopes)[:, : rows.contrasts.shape[1]]
    metric, coefficients = np.eye(basis.shape[1]), (basis.T * rows.variances) @ slopes
    limits = limits_of(rows.points @ basis)
    link = Link(limits, metric, None, np.vstack([intercept, coefficients]))
    return Directions(basis, metric, float(penalties[-1] / rows.count)), link


def _fit_smooth(rows: Rows, candidate: Candidate, stopping: Stopping) -> tuple[Directions, Link]:
    starts = [start[:, : candidate.n_components] for start in rows.starts]
    enough = _enough_rows(len(rows.variances))
    if len(rows.points) > 2 * enough:
        # On very many rows the steps from a far start are so short that they seem to have ended.
        sample = rows.take(spread_evenly(np.arange(len(rows.points)), enough))
        starts = [fit_directions(sample, starts, candidate.ridge, stopping).basis]
    found = fit_directions(rows, starts, candidate.ridge, stopping)
    scores = rows.points @ found.basis
    return found, fit_links(scores, found.metric, rows.targets, candidate.centres)


def _enough_rows(n_terms: int) -> int:
    return max(_MOST_TRAINING_ROWS, _ROWS_PER_TERM * n_terms)


def _linear_penalties(rows: Rows, candidate: Candidate) -> Floats:
    penalties = penalties_for(rows.points, rows.sums, rows.targets)
    if candidate.ridge is None:
        return penalties
    return np.full_like(penalties, candidate.ridge * rows.count)


def thinned(validation: CrossValidation, pool: Pool, n_terms: int) -> CrossValidation:
    """The same folds, with the training rows in the pool's order, and sampled if they are many."""
    most = _enough_rows(n_terms)
    folds = [
        (spread_evenly(pool.order[np.isin(pool.order, train)], most), test)
        for train, test in validation.folds
    ]
    return replace(validation, folds=folds)


@dataclass(frozen=True)
class Choice:
    """What the folds found.

    Attributes
    ----------
    curve : the squared errors of the mean, scaled to average 1, and then of each candidate tried.
    position, level : the candidate to fit, and its level of smoothness.
    predicted : its standardised responses or logits in the held-out rows.
    """

    curve: Curve
    position: int
    level: int
    predicted: Floats


def choose(
    validation: CrossValidation,
    pool: Pool,
    candidates: Sequence[Candidate],
    stopping: Stopping,
) -> Choice:
    """Walk the candidates, simplest first, until more directions have stopped helping."""
    actual, mean = pool.targets[validation.rows], validation.curve([]).mean
    states = [_prepare(pool, fold) for fold in validation.folds]
    means = np.vstack([_predict_mean(*each) for each in states])
    baseline = np.sum((means - actual) ** 2, axis=1)
    unit, rule = mean(baseline) or 1.0, validation.rule_or(_DIMENSION_RULE)

    def best_level(outcomes: list[Floats]) -> tuple[int, Floats]:
        predicted = np.concatenate(outcomes, axis=1)
        errors = (softmax(predicted, axis=2) if pool.are_classes else predicted) - actual
        losses = np.vecdot(errors, errors) / unit
        level = int(mean(losses).argmin())
        return level, losses[level]

    dimensions = np.array([0, *(candidate.n_components or 0 for candidate in candidates)])

    def remaining(curve: Curve) -> int:
        # A linear model of many classes has many directions, so it cannot end the search for few.
        best = dimensions[curve.choose(rule, dimensions[: len(curve)] > 0, _NEGLIGIBLE)]
        further = np.unique(dimensions[dimensions > best])[:_PATIENCE]
        return int(np.sum(dimensions <= further.max(initial=best))) - len(curve)

    walk = validation.walk(
        partial(_step, replace(stopping, tol=_FOLD_SLACK * stopping.tol)),
        candidates,
        baseline=baseline / unit,
        states=states,
        remaining=remaining,
        pool=lambda outcomes: best_level(outcomes)[1],
        threads=True,
    )
    models = walk.curve.take(slice(1, None))
    position = models.choose(validation.rule_or(_PLAIN_RULE), None, _NEGLIGIBLE)
    if dimensions[1 + position] > _MOST_DRAWN:
        position = models.choose(rule, None, _NEGLIGIBLE)
    level = best_level(walk.outcomes[position])[0]
    predicted = np.concatenate([outcome[level] for outcome in walk.outcomes[position]])
    return Choice(walk.curve, position, level, predicted)


def _prepare(pool: Pool, fold: Fold) -> tuple[Rows, Floats]:
    """A fold's training rows, and its test rows on their axes."""
    (rows, principal), values = pool.rows(fold[0]), pool.design.values
    tested = values[fold[1]].clip(*limits_of(values[fold[0]]))
    return rows, (tested - principal.scaling.mean) / principal.scaling.divisor @ principal.axes.T


def _predict_mean(rows: Rows, points: Floats) -> Floats:
    return np.tile(rows.targets.mean(rows.targets.values), (len(points), 1))


def _step(
    stopping: Stopping, _: Fold, state: tuple[Rows, Floats], candidate: Candidate
) -> tuple[Floats, tuple[Rows, Floats]]:
    """Each level's predictions of a fold's test rows, from its training rows and their points."""
    rows, points = state
    # A fold of a few rows may have nothing that varies.
    if candidate.n_components is not None and rows.contrasts.size and rows.points.size:
        directions, links = _fit_smooth(rows, candidate, stopping)
        return links(points @ directions.basis), state
    path = fit_path(rows.points, rows.sums, rows.targets, _linear_penalties(rows, candidate))
    rises = [np.clip(points @ slopes, *limits_of(rows.points @ slopes)) for slopes in path[:, 1:]]
    return path[:, :1] + rises, state


def calibration(logits: Floats, indicators: Floats, weights: Floats) -> float:
    """The factor that gives held-out logits their greatest multinomial likelihood.

    As in Platt's scaling the labels are softened a little, or a lack of mistakes would be taken
    for certainty.
    """
    softened = indicators + 1 / (indicators.shape[1] * weights.sum())

    def loss(factor: float) -> float:
        return -float(weights @ np.vecdot(softened, log_softmax(factor * logits, axis=1)))

    return float(minimize_scalar(loss, bounds=(0.05, 3.0), options={"xatol": 1e-3}).x)
