"""Which variables a selection must keep, and which it can use at all."""

from numbers import Integral
from typing import Any

import numpy as np

from pydimred.core.design import Design, Recipe
from pydimred.core.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.core.types import Bools, Ints
from pydimred.core.whitening import Scaling, warn_of_redundant_columns, whiten
from pydimred.dcov.screening import FEWEST_ROWS, MOST_CANDIDATES, is_wide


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
    (n, n_terms), column_of_term = design.values.shape, np.array(design.recipe.column_of_term)
    forced = np.flatnonzero(is_forced[column_of_term])
    forced_first = np.argsort(~is_forced[column_of_term], kind="stable")
    if not is_wide(n, n_terms):
        return _rank(design, forced_first)
    if n < FEWEST_ROWS:
        raise InputError(
            f"Screening {n_terms} predictors needs at least {FEWEST_ROWS} rows, and there are "
            f"{n}. Use fewer predictors than rows."
        )
    if len(forced) > n - 3:
        raise InputError(
            f"`keep` holds {counted(len(forced), 'term')}, but {n} rows leave room for only "
            f"{n - 3}. Keep fewer."
        )
    too_large = np.flatnonzero(~is_forced & (np.bincount(column_of_term) > n - 2 - len(forced)))
    if len(too_large):
        names = quoted(design.recipe.columns[j] for j in too_large)
        warn(DataWarning(f"There are too few rows for the levels of {names}, which were left out."))
    if n_terms < min(n, MOST_CANDIDATES):
        return _rank(design, forced_first)
    warn_of_redundant_columns(design, scaling)
    if len(varying := forced[scaling.scale[forced] > 0]):
        _rank(design, varying)
    return min(int(np.count_nonzero(scaling.scale)), n // 2)


def _rank(design: Design, terms: Ints) -> int:
    """The rank of some terms, with a warning of those that add nothing to the ones before."""
    names = tuple(design.recipe.terms[j] for j in terms)
    return whiten(Design(design.values[:, terms], Recipe.numeric(names, True)))[0].rank
