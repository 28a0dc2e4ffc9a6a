"""Fitting copies of any estimator to rows that have been read already."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone

from pydimred.core.design import Design
from pydimred.core.errors import InputError
from pydimred.core.reducer import Reducer
from pydimred.core.response import Response


def check_reducer(estimator: Any) -> Reducer:
    """Require an estimator that finds directions."""
    if isinstance(estimator, Reducer):
        return estimator
    if isinstance(estimator, type) and issubclass(estimator, BaseEstimator):
        found = f"the class `{estimator.__name__}`"
    else:
        found = f"a `{type(estimator).__name__}`"
    raise InputError(
        "`estimator` must be a pydimred estimator that finds directions, such as `DCovSDR()` or "
        f"`SIR()`, not {found}."
    )


def has_dimension(estimator: Reducer) -> bool:
    """Whether the number of directions is an argument. A single-index model always has one."""
    return "n_components" in estimator.get_params(deep=False)


def refit(
    estimator: Reducer, d: int, design: Design, response: Response, **fit_params: Any
) -> Reducer:
    """Fit a quiet copy of the estimator with d directions."""
    wanted: dict[str, Any] = {"n_components": d, "verbose": False}
    copy = clone(estimator)
    # Starting directions serve only for their own dimension.
    if np.ndim(init := getattr(copy, "init", "")) and len(np.atleast_2d(init)) != d:
        wanted["init"] = "auto"
    # `set_params` would inspect the signature again, which takes as long as a small fit.
    vars(copy).update({name: value for name, value in wanted.items() if name in vars(copy)})
    return copy.fit(design, response, **fit_params)
