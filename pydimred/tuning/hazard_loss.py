"""Held-out predictions of censored times: by a flexible hazard of scores, and by Cox's model."""

from typing import Any, NamedTuple

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.censoring import event_quantiles
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.survival import RiskSets, flexible_terms
from pydimred.tuning.folds import Fold
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.validation import CrossValidation

# On the bumps: from none at all to as many as a strong, curved link needs.
_BUMP_RIDGES = (1e3, 4.0, 0.2)
_SHRINKAGES = (1.0, 0.8, 0.6, 0.4, 0.2)
# A spare direction lets the hazard tilt the real ones a little, which gains a few percent. So each
# after the first is charged this share of the whole gain.
_PRICE = 0.04
# On standardised terms, beside the log likelihood.
_COX_RIDGES = (1e4, 1e3, 100.0, 10.0, 1.0)


class Risks(NamedTuple):
    """The log risks that d scores give: models x test rows x (early, late)."""

    logs: Floats
    d: int


class HazardLoss:
    """Minus the partial log likelihood with which some scores predict held-out censored times.

    A hazard is the same however the censoring varies, so a direction that only the censoring
    follows gains nothing. It is a smooth function of the scores, either the same at all times or
    one for each half of the events. The interface is that of `SmootherLoss`.
    """

    def __init__(self, response: Response, validation: CrossValidation) -> None:
        self._response, self._mean_of = response, validation.curve([]).mean
        times, events = response.values.T
        self._middle = event_quantiles(times, events, response.weights, 2)[0]
        self._periods = self._risk_sets(validation.rows)
        self._null = self._losses(np.zeros((len(validation.rows), 2)))
        self.baseline = np.ones(len(self._null))
        self._unit = self._mean_of(events[validation.rows]) or 1.0

    def _risk_sets(self, rows: Ints) -> list[RiskSets]:
        """Those of the early events, and those of the late ones."""
        (times, events), weights = self._response.values[rows].T, self._response.weights
        return [
            RiskSets(times, events * within, None if weights is None else weights[rows])
            for within in (times <= self._middle, times > self._middle)
        ]

    def _losses(self, log_risks: Floats) -> Floats:
        early, late = self._periods
        return early.losses(log_risks[:, 0]) + late.losses(log_risks[:, 1])

    def outcome(self, scores: Floats, fold: Fold) -> Any:
        """From the scores of all the rows, the `Risks` of a fold's test rows."""
        (train, test), weights = fold, self._response.weights
        if scores.shape[1] == 0:
            return Risks(np.zeros((2 * len(_BUMP_RIDGES), len(test), 2)), 0)
        terms, is_bump = flexible_terms(standardize(scores, weights)[1])
        weights = None if weights is None else weights[train]
        # The folds' risks are pooled, so they need a common origin.
        terms -= np.average(terms[train], 0, weights)
        ridges = [np.where(is_bump, ridge, 0.1) for ridge in _BUMP_RIDGES]
        times, events = self._response.values[train].T
        always, early, late = (
            np.array([terms[test] @ slopes for slopes in sets.cox_path(terms[train], ridges)])
            for sets in (RiskSets(times, events, weights), *self._risk_sets(train))
        )
        logs = np.stack([np.vstack([always, early]), np.vstack([always, late])], axis=2)
        return Risks(logs, scores.shape[1])

    def pool(self, outcomes: list[Any]) -> Floats:
        """The loss of each test row under the best model: 1 less its gain for each event."""
        gains = (self._null - self._best(outcomes, None)[0]) / self._unit
        spare = max(max(outcome.d for outcome in outcomes) - 1, 0)
        return 1 - gains + _PRICE * spare * max(float(self._mean_of(gains)), 0)

    def predictions(self, outcomes: list[Any]) -> Floats:
        """A score for each test row that is higher for a longer life."""
        return -self._best(outcomes, len(_BUMP_RIDGES))[1][:, :1]

    def optimism(self) -> float:
        """Nothing is allowed for it, since concordance is not what chose the candidate."""
        return 0.0

    def _best(self, outcomes: list[Risks], count: int | None) -> tuple[Floats, Floats]:
        """The losses and log risks of the best of the first models, shrunk as far as suits."""
        pooled = np.concatenate([outcome.logs[:count] for outcome in outcomes], axis=1)
        models = (factor * one for one in pooled for factor in _SHRINKAGES)
        tried = ((self._losses(log_risks), log_risks) for log_risks in models)
        return min(tried, key=lambda pair: self._mean_of(pair[0]))


ScoreLoss = HazardLoss | SmootherLoss


def loss_for(response: Response, validation: CrossValidation) -> ScoreLoss:
    """The held-out loss of scores that is valid for this kind of response."""
    return (HazardLoss if response.is_censored else SmootherLoss)(response, validation)


def cox_predictions(
    validation: CrossValidation, points: list[Floats], response: Response
) -> Floats:
    """Minus the log risks of `validation.rows`, under the ridge that does best in them.

    `points` has, for each fold, centred and standardised terms or their principal coordinates.
    """

    def risk_sets(rows: Ints) -> RiskSets:
        part = response.take(rows)
        return RiskSets(part.values[:, 0], part.values[:, 1], part.weights)

    paths = [
        map(own[test].dot, risk_sets(train).cox_path(own[train], _COX_RIDGES))
        for (train, test), own in zip(validation.folds, points, strict=True)
    ]
    held_out, best, least = risk_sets(validation.rows), np.empty(0), np.inf
    for log_risks in map(np.concatenate, zip(*paths, strict=True)):
        loss = validation.curve([held_out.losses(log_risks)]).criterion[0]
        if loss > least:
            break
        best, least = log_risks, loss
    return -best[:, None]
