"""The linear model that tuned fits are compared with: ridge, logistic or Cox regression."""

from functools import cached_property

import numpy as np

from pydimred.compute.types import Floats
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.lbfgs import minimize
from pydimred.linalg.whitening import Principal, standardize
from pydimred.tuning.folds import Fold
from pydimred.tuning.hazard_loss import cox_predictions
from pydimred.tuning.validation import CrossValidation

# Added to the correlations of the terms.
_RIDGES = np.logspace(3, -8, 23)
# Beside the sum of the rows' losses.
_LOGISTIC_RIDGES = (1000.0, 100.0, 10.0, 1.0, 0.1, 0.01)


class PrincipalFolds:
    """The principal coordinates of all the rows, and those that each fold's training rows give.

    The folds share the scaling of the terms, which does not look at the response. Their own axes
    are then found in fewer dimensions than there are rows, however wide the data.
    """

    def __init__(self, design: Design, folds: list[Fold], whole: Principal | None = None) -> None:
        self._weights, self._folds = design.weights, folds
        self.whole = whole or Principal.of(design)

    @cached_property
    def by_fold(self) -> list[tuple[Floats, Floats]]:
        """For each fold, the coordinates of all rows, and their variances in its training rows."""
        return [self._of_training_rows(train) for train, _ in self._folds]

    def _of_training_rows(self, train: np.ndarray) -> tuple[Floats, Floats]:
        weights = np.ones(len(train)) if self._weights is None else self._weights[train]
        points = self.whole.coordinates
        centred = points - weights @ points[train] / weights.sum()
        rooted = centred[train] * np.sqrt(weights / weights.sum())[:, None]
        variances, axes = np.linalg.eigh(rooted.T @ rooted)
        is_real = variances[::-1] > 1e-13 * variances[-1]
        return centred @ axes[:, ::-1][:, is_real], variances[::-1][is_real]


def linear_predictions(
    validation: CrossValidation, principal: PrincipalFolds, response: Response
) -> Floats:
    """The predictions or logits of `validation.rows`, under the ridge that does best in them."""
    if response.classes is not None:
        return _logistic(validation, principal.whole, response)
    if response.is_censored:
        return cox_predictions(validation, [points for points, _ in principal.by_fold], response)
    scaling, targets = standardize(response.filled(), response.weights)
    weights = np.ones(len(targets)) if response.weights is None else response.weights
    by_fold = []
    for (train, test), (points, variances) in zip(validation.folds, principal.by_fold, strict=True):
        shares = weights[train] / weights[train].sum()
        mean = shares @ targets[train]
        covariances = points[train].T @ (shares[:, None] * (targets[train] - mean))
        slopes = covariances[:, None] / (variances[:, None] + _RIDGES)[:, :, None]
        by_fold.append(np.tensordot(points[test], slopes, 1) + mean)
    predicted = np.concatenate(by_fold).transpose(1, 0, 2)
    # Principal coordinates count by their size, as they do in the distances.
    sizes = 1.0 if response.distances is None else scaling.scale / scaling.scale.max()
    losses = np.sum(((predicted - targets[validation.rows]) * sizes) ** 2, axis=2)
    return predicted[validation.curve(losses).criterion.argmin()] * scaling.scale + scaling.mean


def _logistic(validation: CrossValidation, whole: Principal, response: Response) -> Floats:
    """Fit all the folds as one problem, under falling ridges, until the held-out loss turns."""
    n, count = len(response), len(validation.folds)
    features = np.vstack([np.ones(n), whole.coordinates.T]).astype(np.float32)
    labels = response.indicators().T[:, None].astype(np.float32)
    weights = np.zeros((count, n), np.float32)
    for own, (train, _) in zip(weights, validation.folds, strict=True):
        own[train] = 1.0 if response.weights is None else response.weights[train]
    fold_of_row = np.repeat(np.arange(count), [len(test) for _, test in validation.folds])
    slopes: Floats = np.zeros((len(labels), count, len(features)))
    best: Floats = np.empty(0)
    least = np.inf
    for ridge in _LOGISTIC_RIDGES:
        ridges = np.append(1e-3, np.full(len(features) - 1, ridge))
        slopes = fit_logistic(slopes, features, labels, weights, ridges)
        logits = _probabilities(slopes, features)[0][:, fold_of_row, validation.rows].T
        observed = logits[np.arange(len(logits)), response.codes[validation.rows]]
        loss = validation.curve([-observed]).criterion[0]
        if loss > 1.01 * least:
            break
        if loss < least:
            best, least = logits, loss
    return best


def _probabilities(slopes: Floats, features: Floats) -> tuple[Floats, Floats]:
    """Their logarithms and themselves, as classes x folds x rows."""
    flat = slopes.reshape(-1, len(features)).astype(np.float32)
    logits = (flat @ features).reshape(*slopes.shape[:2], -1)
    logits -= logits.max(axis=0)
    chances = np.exp(np.maximum(logits, -40, out=logits))
    totals = chances.sum(axis=0)
    logits -= np.log(totals)
    chances *= 1 / totals
    return logits, chances


def fit_logistic(
    start: Floats, features: Floats, labels: Floats, weights: Floats, ridges: Floats
) -> Floats:
    """A rough multinomial fit in every fold, which is all that an error rate needs."""
    chances = _probabilities(start, features)[1]
    doubt = (chances * (1 - chances) * weights).mean(axis=1)
    scale = (doubt @ features.T**2 + ridges)[:, None] ** -0.5
    observed = labels * weights

    def objective(point: Floats) -> tuple[float, Floats]:
        slopes = start + point.reshape(start.shape) * scale
        logs, residuals = _probabilities(slopes, features)
        residuals *= weights
        residuals -= observed
        gradient = residuals.reshape(-1, features.shape[1]) @ features.T
        gradient = gradient.reshape(start.shape) + ridges * slopes
        value = np.vdot(ridges * slopes, slopes) / 2 - np.vdot(logs, observed)
        return float(value), (gradient * scale).ravel()

    point = minimize(objective, start.size, 1e-3 * float(weights.sum()), 20).point
    return start + point.reshape(start.shape) * scale
