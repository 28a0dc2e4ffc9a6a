"""How well d directions, found without a row, predict that row's response."""

from dataclasses import dataclass

import numpy as np

from pydimred.core.collecting import collected_warnings
from pydimred.core.design import Design
from pydimred.core.errors import InputError
from pydimred.core.reducer import Reducer
from pydimred.core.response import Response
from pydimred.core.types import Floats
from pydimred.core.whitening import standardize
from pydimred.resampling.folds import Fold
from pydimred.resampling.refitting import refit
from pydimred.smoothing.cells import Cells, partition
from pydimred.smoothing.local_linear import LocalFits

# Every fold tries the same bandwidths, so that their errors can be pooled before one is chosen.
_BANDWIDTHS = (8.0, 2.0, 1.4, 1.0, 0.7, 0.5, 0.35, 0.25, 0.12, 0.06)
_MOST_CELLS = 1024


@dataclass(frozen=True)
class Trial:
    """What the folds share: an estimator, the data, and the features of the response to predict."""

    estimator: Reducer
    design: Design
    response: Response
    features: Floats

    def products(self, task: tuple[int, Fold]) -> Floats | InputError:
        """The `smoothed_products` of a fold from d directions, or why the estimator refuses it."""
        d, (train, test) = task
        # The warnings of a fold repeat those of the full data, or concern only the fold.
        with collected_warnings():
            try:
                fit = refit(self.estimator, d, self.design.take(train), self.response.take(train))
            except InputError as refusal:
                return refusal
        # A penalty may have left no direction.
        components = fit.components_[fit.components_.any(axis=1)]
        if len(components) == 0:
            return np.zeros((2, len(_BANDWIDTHS), len(test)))
        scores = (self.design.values - fit.mean_) @ components.T
        return smoothed_products(scores, self.features, (train, test))


def baseline_errors(features: Floats, folds: list[Fold]) -> Floats:
    """The squared error of each test row with no directions."""
    return np.concatenate([np.sum(_departures(features, fold) ** 2, axis=1) for fold in folds])


def smoothed_products(scores: Floats, features: Floats, fold: Fold) -> Floats:
    """Predict a fold's test rows from the scores, and return what `pooled` needs.

    That is P.F and P.P for each bandwidth and test row, where P is the prediction and F the
    features, less their training mean.
    """
    (train, test), points = fold, standardize(scores)[1]
    known = features[train] - features[train].mean(axis=0)
    cells = Cells.of(points[train], known, partition(points[train], _MOST_CELLS))
    fits, actual = LocalFits(cells, points[test]), _departures(features, fold)
    limits = known.min(axis=0), known.max(axis=0)
    products = np.zeros((2, len(_BANDWIDTHS), len(test)))
    for k, bandwidth in enumerate(_BANDWIDTHS):
        predicted = fits.at(bandwidth).clip(*limits)
        products[:, k] = np.vecdot(predicted, actual), np.vecdot(predicted, predicted)
    return products


def _departures(features: Floats, fold: Fold) -> Floats:
    train, test = fold
    return features[test] - features[train].mean(axis=0)


def pooled(baseline: Floats, products_by_fold: list[Floats]) -> Floats:
    """The squared error of each test row, at the bandwidth and shrinkage that suit all folds best.

    Directions look stronger in the rows that found them than they are. Unless the predictions
    are shrunk to allow for it, a weak but real direction loses to none at all.
    """
    cross, square = np.concatenate(products_by_fold, axis=2)
    slope = cross.sum(axis=1, keepdims=True) / (square.sum(axis=1, keepdims=True) + 1e-300)
    shrinkage = slope.clip(0, 1)
    errors = baseline - 2 * shrinkage * cross + shrinkage**2 * square
    return errors[errors.sum(axis=1).argmin()]


def paired_standard_errors(errors: Floats) -> Floats:
    """For each candidate's row of held-out errors, the standard error of its gap from the best."""
    gaps = errors - errors[errors.mean(axis=1).argmin()]
    return gaps.std(axis=1) / np.sqrt(max(gaps.shape[1] - 1, 1))
