"""Treatment coding: one 0/1 term for each level of a column but the first."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from pydimred.core.columns import Column
from pydimred.core.design import Recipe
from pydimred.core.errors import InputError, quoted
from pydimred.core.finite import check_finite
from pydimred.core.memory import check_fits_in_memory
from pydimred.core.types import Floats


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
