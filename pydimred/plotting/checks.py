"""Checks that a fit can give the plot that was asked for."""

from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from pydimred.arguments import whole_number
from pydimred.assessment.bootstrap import SubspaceBootstrap
from pydimred.core.reducer import Reducer
from pydimred.errors import InputError, counted


def check_fit(fit: Any) -> None:
    """Require a fitted estimator that has directions."""
    if not isinstance(fit, Reducer):
        raise InputError(
            f"Give a fitted reducer, such as `DCovSDR().fit(X, y)`, not a '{type(fit).__name__}'. "
            "Of a pipeline or a search, give the reducer inside it."
        )
    check_is_fitted(fit)


def check_bootstrap(bootstrap: Any) -> None:
    """Require a result of `bootstrap_subspace`."""
    if not isinstance(bootstrap, SubspaceBootstrap):
        raise InputError(
            "`bootstrap` must be the result of `bootstrap_subspace(fit, X, y)`, not a "
            f"'{type(bootstrap).__name__}'."
        )


def read_directions(fit: Any, numbers: Any, argument: str) -> list[int]:
    """The positions in `components_` of directions that are numbered from 1, like their names."""
    d = fit.n_components_
    if d == 0:
        raise InputError(
            "This fit kept no direction, so there is none to draw. Refit with a number for "
            "`n_components`, or with a smaller `alpha`."
        )
    chosen = [whole_number(argument, number) for number in np.ravel(numbers).tolist()]
    if not chosen or max(chosen) > d:
        raise InputError(
            f"This fit has {counted(d, 'direction')}, so `{argument}` cannot be `{numbers!r}`. "
            f"Choose from 1 to {d}, or refit with a larger `n_components`."
        )
    return [number - 1 for number in chosen]


def read_pair(fit: Any, directions: Any) -> list[int]:
    """The positions of the two directions that span a plot."""
    if fit.n_components_ == 1:
        raise InputError(
            "This plot needs two directions, and the fit has one. Use `plot_response`."
        )
    pair = read_directions(fit, directions, "directions")
    if len(pair) != 2 or pair[0] == pair[1]:
        raise InputError(
            f"`directions` must be two different numbers, such as `(1, 2)`, not `{directions!r}`."
        )
    return pair
