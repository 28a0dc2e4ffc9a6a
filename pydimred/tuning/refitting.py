"""Fitting copies of any estimator to rows that have been read already."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone, is_classifier, is_regressor

from pydimred.compute.types import Table, Target
from pydimred.core.reducer import Reducer
from pydimred.errors import DataWarning, InputError, warn
from pydimred.inputs.data import read_data
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response, read_response

# The arguments of `fit` that go with the rows, and the attribute that shows each was given.
_MARKS = {
    "groups": "n_groups_",
    "sample_weight": "total_weight_",
    "offset": "has_offset_",
    "trials": "has_trials_",
}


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


def read_for(
    estimator: Reducer,
    X: Table,
    y: Target,
    fit_params: dict[str, Any] | None = None,
    **options: Any,
) -> tuple[Design, Response]:
    """Read the data as the estimator would. A classifier may also take a matrix of 0s and 1s.

    `fit_params` are the further arguments of its refits, or None if the caller takes none.
    """
    _check_nothing_is_lost(estimator, options | (fit_params or {}), fit_params is not None)
    kind = "numeric" if is_regressor(estimator) else getattr(estimator, "response", "auto")
    design, response = read_data(X, y, kind, kinds=estimator.response_kinds, **options)
    if is_classifier(estimator) and len(response.names) == 1:
        response = read_response(response, "classes")
    return design, response


def _check_nothing_is_lost(estimator: Reducer, given: dict[str, Any], takes_any: bool) -> None:
    """Speak up if a fitted estimator had an argument of `fit` that its refits will lack."""
    for name, mark in _MARKS.items():
        if not getattr(estimator, mark, False) or given.get(name) is not None:
            continue
        start = f"The estimator was fitted with `{name}`"
        if takes_any or name in given:
            warn(
                DataWarning(
                    f"{start}, but a fit does not keep its data, so this call goes without. Give "
                    f"`{name}` here too, or an unfitted estimator."
                )
            )
            continue
        message = (
            f"{start}, which this call cannot allow for. Let the estimator choose its own "
            "`n_components`, and read its held-out error in the summary."
        )
        # Without their totals, counts of successes cannot be fitted at all.
        if name == "trials":
            raise InputError(message)
        warn(DataWarning(message))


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
    return copy.fit(replace(design, is_resample=True), response, **fit_params)
