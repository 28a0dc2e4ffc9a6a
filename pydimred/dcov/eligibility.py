"""Which variables a selection must keep, and which it can use at all."""

from numbers import Integral
from typing import Any

import numpy as np

from pydimred.core.design import Design, Recipe
from pydimred.core.errors import InputError, counted, quoted
from pydimred.core.types import Bools
from pydimred.core.whitening import Scaling, warn_of_constant_columns, whiten
from pydimred.dcov.screening import FEWEST_ROWS


def read_keep(keep: Any, recipe: Recipe) -> Bools:
    """Which columns `keep` names."""
    is_forced = np.zeros(len(recipe.columns), dtype=bool)
    for item in [] if keep is None else np.atleast_1d(np.asarray(keep, dtype=object)):
        is_position = isinstance(item, Integral) and not isinstance(item, bool)
        if str(item) in recipe.columns:
            is_forced[recipe.columns.index(str(item))] = True
        elif is_position and 0 <= int(item) < len(is_forced):
            is_forced[int(item)] = True
        else:
            raise InputError(
                f"`keep` has '{item}', which is not a predictor. Choose from "
                f"{quoted(recipe.columns)}."
            )
    return is_forced


def usable_rank(design: Design, scaling: Scaling, is_forced: Bools) -> int:
    """The most directions that can be fitted. Warns of the terms that will be left out."""
    n, n_terms = design.values.shape
    if n_terms < n:
        first = np.argsort(~is_forced, kind="stable")
        names = tuple(design.recipe.terms[j] for j in first)
        return whiten(Design(design.values[:, first], Recipe.numeric(names, True)))[0].rank
    warn_of_constant_columns(design, scaling)
    if n < FEWEST_ROWS:
        raise InputError(
            f"Screening {n_terms} predictors needs at least {FEWEST_ROWS} rows, and there are "
            f"{n}. Use fewer predictors than rows."
        )
    if 2 * is_forced.sum() > n:
        raise InputError(
            f"`keep` holds {counted(int(is_forced.sum()), 'term')}, but {n} rows leave room for "
            f"only {n // 2}. Keep fewer."
        )
    return min(int(np.count_nonzero(scaling.scale)), n // 2)
