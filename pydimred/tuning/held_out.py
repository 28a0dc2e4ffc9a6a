"""How well scores that were found without a row predict that row's response."""

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.features import response_features
from pydimred.smoothing.local_linear import Cells, LocalFits, partition
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation

# Every fold tries the same bandwidths, so that their errors can be pooled before one is chosen.
_BANDWIDTHS = (6.0, 1.5, 0.9, 0.55, 0.3, 0.15, 0.07)
# Rows share their kernel weights within so many cells, which is fine enough to rank candidates.
_CELLS_BY_DIMENSION = (64, 256, 512, 1024)


class SmootherLoss:
    """The error with which a smoother of some scores predicts the features of the response.

    For a walk, `outcome` ends a step, `pool` pools the folds, and `baseline` is the loss with no
    scores, which has a mean of 1. `predictions` turns outcomes into what `held_out` judges.
    """

    def __init__(self, response: Response, validation: CrossValidation | list[Fold]) -> None:
        if isinstance(validation, list):
            validation = CrossValidation(validation, np.arange(len(response)))
        self._response = response
        features = response_features(response)
        self._count, self._targets = features.shape[1], features
        if response.classes is None:
            # The response itself is smoothed alongside its features, which costs next to nothing.
            self._scaling, standard = standardize(response.filled(), response.weights)
            self._targets = np.hstack([features, standard])
        self._means = np.concatenate(
            [np.tile(self._mean(train), (len(test), 1)) for train, test in validation.folds]
        )
        self._actual = self._targets[validation.rows] - self._means
        self._mean_of = validation.curve([]).mean
        errors = np.sum(self._actual[:, : self._count] ** 2, axis=1)
        self._unit = self._mean_of(errors) or 1.0
        self.baseline = errors / self._unit

    def outcome(self, scores: Floats, fold: Fold) -> Floats:
        """From the scores of all the rows, each bandwidth's predictions of a fold's test rows."""
        train, test = fold
        known = self._targets[train] - self._mean(train)
        if scores.shape[1] == 0:
            return np.zeros((len(_BANDWIDTHS), len(test), known.shape[1]))
        weights = self._response.weights
        points = standardize(scores, weights)[1]
        most = _CELLS_BY_DIMENSION[: points.shape[1]][-1]
        # Merging only a few rows would take longer than it saves.
        cell = partition(points[train], most if len(train) > 1.25 * most else len(train))
        cells = Cells.of(points[train], known, cell, None if weights is None else weights[train])
        predicted = LocalFits(cells, points[test]).at_each(_BANDWIDTHS)
        return predicted.clip(known.min(axis=0), known.max(axis=0))

    def pool(self, outcomes: list[Floats]) -> Floats:
        """The loss of each test row, at the bandwidth and shrinkage that suit all folds best.

        Directions look stronger in the rows that found them than they are. Unless the predictions
        are shrunk to allow for it, a weak but real direction loses to none at all.
        """
        predicted = np.concatenate(outcomes, axis=1)[:, :, : self._count]
        cross = np.vecdot(predicted, self._actual[:, : self._count]) / self._unit
        square = np.vecdot(predicted, predicted) / self._unit
        shrinkage = (self._mean_of(cross) / (self._mean_of(square) + 1e-300)).clip(0, 1)[:, None]
        errors = self.baseline - 2 * shrinkage * cross + shrinkage**2 * square
        return errors[self._mean_of(errors).argmin()]

    def predictions(self, outcomes: list[Floats]) -> Floats:
        """The response, or the chance of each class, in the test rows at the best bandwidth."""
        response = self._response
        own = slice(self._count if response.classes is None else 0, None)
        predicted = np.concatenate(outcomes, axis=1)[:, :, own]
        errors = np.sum((predicted - self._actual[:, own]) ** 2, axis=2)
        best = predicted[self._mean_of(errors).argmin()] + self._means[:, own]
        if response.classes is None:
            return best * self._scaling.scale + self._scaling.mean
        chances = np.tile(np.average(response.indicators(), 0, response.weights), (len(best), 1))
        chances[:, np.unique(response.codes)] += best
        return chances

    def _mean(self, rows: Ints) -> Floats:
        weights = self._response.weights
        return np.average(self._targets[rows], 0, None if weights is None else weights[rows])
