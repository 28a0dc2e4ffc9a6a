"""How well scores that were found without a row predict that row's response."""

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.response import Response, as_observations
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.features import response_features
from pydimred.smoothing.ladder import smooth_roughly
from pydimred.tuning.folds import Fold
from pydimred.tuning.validation import CrossValidation

# Every fold tries the same bandwidths, so that their errors can be pooled before one is chosen.
_BANDWIDTHS = (6.0, 1.5, 0.9, 0.55, 0.3, 0.15, 0.07)
# In smaller parts of the rows, some candidate would always be lucky.
_MOST_PARTS = 5


class SmootherLoss:
    """The error with which a smoother of some scores predicts the features of the response.

    For a walk, `outcome` ends a step, `pool` pools the folds, and `baseline` is the loss with no
    scores, which has a mean of 1. `predictions` turns outcomes into what `held_out` judges.
    """

    def __init__(self, response: Response, validation: CrossValidation) -> None:
        self._response = response
        # Light weights would widen the kernel.
        self._counts = None if response.weights is None else as_observations(response.weights)
        features = response_features(response)
        self._count, self._targets = features.shape[1], features
        self._own, self._importance = slice(None), np.ones(self._count)
        if response.classes is None:
            # The response itself is smoothed alongside its features, which costs next to nothing.
            self._scaling, standard = standardize(response.filled(), response.weights)
            self._targets, self._own = np.hstack([features, standard]), slice(self._count, None)
            # Principal coordinates count by their size, as they do in the distances.
            scale = self._scaling.scale
            sizes = np.sign(scale) if response.distances is None else (scale / scale.max()) ** 2
            self._importance = sizes / (sizes.sum() or 1.0)
        self._means = np.concatenate(
            [np.tile(self._mean(train), (len(test), 1)) for train, test in validation.folds]
        )
        self._actual = self._targets[validation.rows] - self._means
        self._mean_of = validation.curve([]).mean
        errors = np.sum(self._actual[:, : self._count] ** 2, axis=1)
        self._unit = self._mean_of(errors) or 1.0
        self.baseline = errors / self._unit
        sizes = [len(test) for _, test in validation.folds]
        part = np.repeat(np.arange(len(sizes)) % _MOST_PARTS, sizes)
        counts = (
            np.ones(len(part)) if response.weights is None else response.weights[validation.rows]
        )
        self._parts = np.eye(part.max() + 1)[part] * (counts / counts.sum())[:, None]
        self._errors_by_part: list[Floats] = []

    def outcome(self, scores: Floats, fold: Fold) -> Floats:
        """From the scores of all the rows, each bandwidth's predictions of a fold's test rows."""
        train, test = fold
        known = self._targets.take(train, axis=0) - self._mean(train)
        if scores.shape[1] == 0:
            return np.zeros((len(_BANDWIDTHS), len(test), known.shape[1]))
        points = standardize(scores, self._counts)[1]
        own = None if self._counts is None else self._counts[train]
        predicted = smooth_roughly(points[train], known, own, points[test], _BANDWIDTHS)
        by_target = known.T.copy()
        return predicted.clip(by_target.min(axis=1), by_target.max(axis=1), out=predicted)

    def pool(self, outcomes: list[Floats]) -> Floats:
        """The loss of each test row, at the bandwidth and shrinkage that suit all folds best.

        Directions look stronger in the rows that found them than they are. Unless the predictions
        are shrunk to allow for it, a weak but real direction loses to none at all.
        """
        predicted = np.concatenate(outcomes, axis=1)
        self._errors_by_part.append(self._errors(predicted) @ self._parts)
        predicted = predicted[:, :, : self._count]
        cross = np.vecdot(predicted, self._actual[:, : self._count]) / self._unit
        square = np.vecdot(predicted, predicted) / self._unit
        shrinkage = (self._mean_of(cross) / (self._mean_of(square) + 1e-300)).clip(0, 1)[:, None]
        errors = self.baseline - 2 * shrinkage * cross + shrinkage**2 * square
        return errors[self._mean_of(errors).argmin()]

    def predictions(self, outcomes: list[Floats]) -> Floats:
        """The response, or the chance of each class, in the test rows at the best bandwidth."""
        response, predicted = self._response, np.concatenate(outcomes, axis=1)
        best = predicted[self._mean_of(self._squared_errors(predicted)).argmin()]
        best = (best + self._means)[:, self._own]
        if response.classes is None:
            return best * self._scaling.scale + self._scaling.mean
        chances = np.tile(np.average(response.indicators(), 0, response.weights), (len(best), 1))
        chances[:, np.unique(response.codes)] += best
        return chances

    def optimism(self) -> float:
        """How much better the best of all that were pooled looks than it is.

        This is Tibshirani and Tibshirani's (2009) estimate: how far it falls short, in each fold,
        of that fold's own best.
        """
        errors = np.concatenate(self._errors_by_part)
        return float(np.sum(errors[errors.sum(axis=1).argmin()] - errors.min(axis=0)))

    def _errors(self, predicted: Floats) -> Floats:
        """For each bandwidth and test row, 1 for a wrong class or else the relative square."""
        if self._response.classes is None:
            return self._squared_errors(predicted)
        right = (self._actual + self._means).argmax(axis=1)
        return ((predicted + self._means).argmax(axis=2) != right).astype(float)

    def _squared_errors(self, predicted: Floats) -> Floats:
        """Those of the response itself, or of its indicators, for each bandwidth and test row."""
        return (predicted[:, :, self._own] - self._actual[:, self._own]) ** 2 @ self._importance

    def _mean(self, rows: Ints) -> Floats:
        counts = np.bincount(rows, minlength=len(self._targets)).astype(float)
        if self._response.weights is not None:
            counts *= self._response.weights
        return counts @ self._targets / counts.sum()
