"""From a user's table to a design matrix."""

import numpy as np

from pydimred.core.design import Design, Recipe
from pydimred.core.errors import InputError
from pydimred.core.types import Floats, Table


def read_table(X: Table, argument: str = "X") -> Design:
    """Check training predictors and expand their categorical columns."""
    if isinstance(X, Design):
        return X
    values = np.asarray(X, dtype=float)
    if values.ndim != 2 or not np.isfinite(values).all():
        raise InputError(f"`{argument}` must be a table of finite numbers.")
    named = hasattr(X, "columns")
    columns = map(str, X.columns) if named else (f"x{j}" for j in range(values.shape[1]))
    return Design(values, Recipe.numeric(tuple(columns), named))


def read_new_table(X: Table, recipe: Recipe, estimator_name: str) -> Floats:
    """Pass new rows through the recipe of the training data."""
    values = read_table(X).values
    if values.shape[1] != len(recipe.terms):
        raise InputError(
            f"X has {values.shape[1]} features, but {estimator_name} is expecting "
            f"{len(recipe.terms)} features as input."
        )
    return values
