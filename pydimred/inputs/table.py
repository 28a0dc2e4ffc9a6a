"""From a user's table to a design matrix."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Table
from pydimred.errors import InputError, quoted
from pydimred.inputs.columns import Column, read_columns
from pydimred.inputs.containers import as_floats, as_frame, as_table, is_plain_numeric
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.finite import check_finite
from pydimred.inputs.headers import (
    check_header,
    given_names,
    numbered_names,
    warn_of_identifiers,
)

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
    elif isinstance(table, pd.DataFrame):
        design = replace(design, recipe=replace(design.recipe, numbered=True))
    return design


def check_design(design: Design, argument: str = "X") -> Design:
    """Check a design that was built elsewhere, as by R's `model.matrix`, and return it."""
    as_table(design.values, argument)
    check_finite(design.values, design.recipe.terms, argument)
    warn_of_identifiers(design)
    return design


def recipe_of(columns: Sequence[Column], named: bool) -> Recipe:
    """Name the terms of some columns."""
    terms: list[str] = []
    column_of_term: list[int] = []
    for j, column in enumerate(columns):
        # A column of one level stays as a term of zeros, to be reported like any other constant.
        own = [f"{column.name}_{level}" for level in (column.levels or ())[1:]] or [column.name]
        terms += own
        column_of_term += [j] * len(own)
    repeated = [term for term, count in Counter(terms).items() if count > 1]
    if repeated:
        raise InputError(
            f"Expanding the categorical columns gives more than one term named {quoted(repeated)}. "
            "Drop the column of that name if it repeats a level, or else rename it."
        )
    names = tuple(column.name for column in columns)
    levels = tuple(column.levels for column in columns)
    return Recipe(names, levels, tuple(terms), tuple(column_of_term), named)


def expand(columns: Sequence[Floats], recipe: Recipe, argument: str) -> Floats:
    """Build the finite design matrix from each column's numbers or positions in its levels."""
    if not all(np.isfinite(column).all() for column in columns):
        check_finite(np.column_stack(columns), recipe.columns, argument)
    n = len(columns[0])
    widths = np.bincount(recipe.column_of_term)
    widest = int(widths.argmax())
    fix = "Use a sample of the rows."
    if widths[widest] > 1:
        fix = (
            f"Merge or drop some of the {widths[widest] + 1} levels of '{recipe.columns[widest]}'."
        )
    check_fits_in_memory(n, len(recipe.terms), f"`{argument}` as a matrix of numbers", fix)
    matrix = np.zeros((n, len(recipe.terms)), order="F")
    for column, levels, first in zip(columns, recipe.levels, widths.cumsum() - widths, strict=True):
        if levels is None:
            matrix[:, first] = column
        else:
            rows = np.flatnonzero(column)
            matrix[rows, first - 1 + column[rows].astype(np.intp)] = 1.0
    return matrix
