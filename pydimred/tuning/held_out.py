"""How well scores that were found without a row predict that row's response."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.features import response_features
from pydimred.smoothing.local_linear import Cells, LocalFits, partition
from pydimred.tuning.folds import Fold

# Every fold tries the same bandwidths, so that their errors can be pooled before one is chosen.
_BANDWIDTHS = (8.0, 2.0, 1.4, 1.0, 0.7, 0.5, 0.35, 0.25, 0.12, 0.06)
_MOST_CELLS = 1024


class SmootherLoss:
    """The error with which a smoother of some scores predicts the features of the response.

    For a walk, `outcome` ends a step, `pool` pools the folds, and `baseline` is the loss with no
    scores, which has a mean of 1.
    """

    def __init__(self, response: Response, folds: list[Fold]) -> None:
        self._features = response_features(response)
        errors = np.concatenate([np.sum(self._departures(fold) ** 2, axis=1) for fold in folds])
        self._unit = errors.mean() or 1.0
        self.baseline = errors / self._unit

    def outcome(self, scores: Floats, fold: Fold) -> Floats:
        """Predict a fold's test rows from the scores of all the rows.

        The result is P.F and P.P for each bandwidth and test row, where P is the prediction and F
        the features, less their training mean.
        """
        (train, test), products = fold, np.zeros((2, len(_BANDWIDTHS), len(fold[1])))
        if scores.shape[1] == 0:
            return products
        points = standardize(scores)[1]
        known = self._features[train] - self._features[train].mean(axis=0)
        cells = Cells.of(points[train], known, partition(points[train], _MOST_CELLS))
        fits, actual = LocalFits(cells, points[test]), self._departures(fold)
        limits = known.min(axis=0), known.max(axis=0)
        for k, bandwidth in enumerate(_BANDWIDTHS):
            predicted = fits.at(bandwidth).clip(*limits)
            products[:, k] = np.vecdot(predicted, actual), np.vecdot(predicted, predicted)
        return products

    def pool(self, outcomes: list[Floats]) -> Floats:
        """The loss of each test row, at the bandwidth and shrinkage that suit all folds best.

        Directions look stronger in the rows that found them than they are. Unless the predictions
        are shrunk to allow for it, a weak but real direction loses to none at all.
        """
        cross, square = np.concatenate(outcomes, axis=2) / self._unit
        slope = cross.sum(axis=1, keepdims=True) / (square.sum(axis=1, keepdims=True) + 1e-300)
        shrinkage = slope.clip(0, 1)
        errors = self.baseline - 2 * shrinkage * cross + shrinkage**2 * square
        return errors[errors.sum(axis=1).argmin()]

    def _departures(self, fold: Fold) -> Floats:
        train, test = fold
        return self._features[test] - self._features[train].mean(axis=0)
