"""From a user's table to a design matrix."""

from functools import lru_cache

from pydimred.core.columns import read_columns
from pydimred.core.containers import as_floats, as_frame, as_table, is_plain_numeric
from pydimred.core.design import Design, Recipe
from pydimred.core.expansion import expand, recipe_of
from pydimred.core.finite import check_finite
from pydimred.core.headers import (
    check_header,
    given_names,
    numbered_names,
    warn_of_identifiers,
)
from pydimred.core.types import Table

_numeric_recipe = lru_cache(maxsize=32)(Recipe.numeric)


def read_table(X: Table, argument: str = "X") -> Design:
    """Check training predictors and expand their categorical columns."""
    if isinstance(X, Design):
        return X
    table = as_table(X, argument)
    given = given_names(table)
    names = given or numbered_names("x", table.shape[1])
    if given:
        check_header(table, given, argument)
    if is_plain_numeric(table):
        design = Design(as_floats(table), _numeric_recipe(names, bool(given)))
        check_finite(design.values, names, argument)
    else:
        columns = read_columns(as_frame(table), names)
        for column in columns:
            column.check_levels()
        recipe = recipe_of(columns, bool(given))
        design = Design(expand([column.values for column in columns], recipe, argument), recipe)
    if given:
        warn_of_identifiers(design)
    return design


def check_design(design: Design, argument: str = "X") -> Design:
    """Check a design that was built elsewhere, as by R's `model.matrix`, and return it."""
    as_table(design.values, argument)
    check_finite(design.values, design.recipe.terms, argument)
    warn_of_identifiers(design)
    return design
