"""The curve that goes through a response: the model's own, or else a smooth."""

from typing import Any

import numpy as np

from pydimred.compute.types import Floats
from pydimred.errors import collected_warnings
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import Response
from pydimred.tuning.smoothers import LocalLinearClassifier, LocalLinearRegressor


def has_own_curve(fit: Any) -> bool:
    """Whether the fit predicts, and from one direction alone."""
    is_alone = fit.n_components_ == 1 and not getattr(fit, "has_offset_", False)
    return is_alone and hasattr(fit, "predict")


def own_curve(fit: Any, grid: Floats) -> Floats:
    """What the fit predicts at these scores: a column for each response or class."""
    loadings = fit.components_[0] * fit.scale_
    rows = fit.mean_ + np.outer(grid, fit.scale_ * loadings / (loadings @ loadings))
    design = Design(rows, Recipe.numeric(tuple(fit.term_names_), named=False))
    predict = getattr(fit, "predict_proba", fit.predict)
    return np.reshape(predict(design), (len(grid), -1))


def smooth_curve(score: Floats, response: Response, grid: Floats) -> Floats:
    """A smooth of one response, or of the probability of each class, in columns."""
    if np.ptp(response.values) == 0:
        return np.full((len(grid), 1), response.values[0, 0])
    # The fit has already said what there is to say about this response.
    with collected_warnings():
        if response.classes is None:
            regressor = LocalLinearRegressor().fit(score[:, None], response)
            return regressor.predict(grid[:, None])[:, None]
        return LocalLinearClassifier().fit(score[:, None], response).predict_proba(grid[:, None])
