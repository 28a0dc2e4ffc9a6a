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

    def errors(self, task: tuple[int, Fold]) -> Floats | InputError:
        """The squared error of each test row (columns) at each bandwidth (rows).

        If the estimator refuses to fit d directions to the training rows, the result is why.
        """
        d, (train, test) = task
        if d == 0:
            return self._errors_of_mean(task[1])
        # The warnings of a fold repeat those of the full data, or concern only the fold.
        with collected_warnings():
            try:
                fit = refit(self.estimator, d, self.design.take(train), self.response.take(train))
            except InputError as refusal:
                return refusal
        # A penalty may have left no direction.
        components = fit.components_[fit.components_.any(axis=1)]
        if len(components) == 0:
            return self._errors_of_mean(task[1])
        points = standardize((self.design.values - fit.mean_) @ components.T)[1]
        cells = Cells.of(points[train], self.features[train], partition(points[train], _MOST_CELLS))
        fits = LocalFits(cells, points[test])
        low, high = self.features.min(axis=0), self.features.max(axis=0)
        return np.array([self._squared(fits.at(h).clip(low, high), task[1]) for h in _BANDWIDTHS])

    def _errors_of_mean(self, fold: Fold) -> Floats:
        errors = self._squared(self.features[fold[0]].mean(axis=0), fold)
        return np.tile(errors, (len(_BANDWIDTHS), 1))

    def _squared(self, predicted: Floats, fold: Fold) -> Floats:
        residuals = predicted - self.features[fold[1]]
        return np.einsum("ij,ij->i", residuals, residuals)


def pooled(errors_by_fold: list[Floats]) -> Floats:
    """The error of each test row at the bandwidth that is best over all folds."""
    errors = np.hstack(errors_by_fold)
    return errors[errors.sum(axis=1).argmin()]
