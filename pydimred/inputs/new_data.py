"""New rows, matched to the columns and levels of the training data."""

from dataclasses import replace
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from pydimred.compute.types import Floats, Table
from pydimred.errors import DataWarning, InputError, quoted, warn
from pydimred.inputs.columns import Column, read_columns
from pydimred.inputs.containers import as_floats, as_frame, as_table, is_plain_numeric
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.finite import check_finite
from pydimred.inputs.headers import check_distinct, given_names, numbered_names
from pydimred.inputs.table import expand
from pydimred.inputs.text import simplified


def read_new_table(X: Table, recipe: Recipe, estimator_name: str) -> Floats:
    """Pass new rows through the recipe of the training data."""
    if isinstance(X, Design):
        _check_width(X.values.shape[1], len(recipe.terms), estimator_name)
        if X.recipe.named and recipe.named and X.recipe.terms != recipe.terms:
            raise InputError(
                f"The new data has the terms {quoted(X.recipe.terms)}, but the fit has "
                f"{quoted(recipe.terms)}. Give the same ones in the same order."
            )
        return X.values
    # A row taken from a DataFrame is a Series whose index holds the column names.
    if isinstance(X, pd.Series) and _is_row(X, recipe):
        X = X.to_frame().T
    table = _matched_columns(as_table(X, "X"), recipe, estimator_name)
    if not any(recipe.levels) and is_plain_numeric(table):
        values = as_floats(table)
        check_finite(values, recipe.columns)
        return values
    columns = read_columns(as_frame(table), recipe.columns)
    coded = [
        column.as_numbers("it was numeric in the fit") if levels is None else _codes(column, levels)
        for column, levels in zip(columns, recipe.levels, strict=True)
    ]
    return expand(coded, recipe, "X")


def _is_row(series: pd.Series, recipe: Recipe) -> bool:
    if recipe.named:
        return not set(recipe.columns).isdisjoint(map(str, series.index))
    return len(series) == len(recipe.columns) > 1


def _matched_columns(
    table: NDArray[Any] | pd.DataFrame, recipe: Recipe, estimator_name: str
) -> NDArray[Any] | pd.DataFrame:
    """The fit's columns in the fit's order: by name if both sides have names, else by position."""
    given = given_names(table)
    if given is None and recipe.named and isinstance(table, pd.DataFrame):
        # The fit's names may be numbers too, as after dropping a column of a headerless file.
        numbers = numbered_names("", table.shape[1])
        given = numbers if set(recipe.columns) <= set(numbers) else None
    if given and recipe.numbered:
        numbers = numbered_names("", len(recipe.columns))
        if not set(numbers).isdisjoint(given):
            recipe = replace(recipe, columns=numbers, named=True)
    if given == recipe.columns:
        return table
    if given and recipe.named:
        positions = {name: j for j, name in enumerate(given)}
        absent = [name for name in recipe.columns if name not in positions]
        if absent:
            others = [name for name in given if name not in recipe.columns]
            raise InputError(
                f"The new data lacks {quoted(absent)}, which the fit uses. Add or rename columns"
                + (f": it has {quoted(others)} instead." if others else ".")
            )
        needed = set(recipe.columns)
        check_distinct(tuple(name for name in given if name in needed), "X")
        return as_frame(table).iloc[:, [positions[name] for name in recipe.columns]]
    _check_width(table.shape[1], len(recipe.columns), estimator_name)
    if given or recipe.named:
        nameless = "training data had" if given else "new data has"
        warn(
            DataWarning(
                f"The {nameless} no column names, so columns were matched by position. Give both "
                "as data frames to match them by name."
            )
        )
    return table


def _check_width(found: int, expected: int, estimator_name: str) -> None:
    if found != expected:
        raise InputError(
            f"X has {found} features, but {estimator_name} is expecting {expected} features as "
            "input. Give the columns that it was fitted on."
        )


def _codes(column: Column, levels: tuple[Any, ...]) -> Floats:
    """Each new row's position in the levels of the training data."""
    column = column.as_levels()
    # Matching the text too lets the number 3 find the level '3'.
    positions = {str(level): k for k, level in enumerate(levels)}
    positions.update({level: k for k, level in enumerate(levels)})
    found = {
        label: positions.get(label, positions.get(str(label))) for label in column.levels or ()
    }
    unseen = [label for label, position in found.items() if position is None]
    if unseen:
        spellings = {simplified(str(label)) for label in unseen}
        alike = [level for level in levels if simplified(str(level)) in spellings]
        fix = f"Spell it as {quoted(alike)}." if alike else "Recode or drop those rows."
        raise InputError(
            f"Column '{column.name}' has {quoted(unseen)}, which the fit never saw. Its levels "
            f"are {quoted(levels)}. {fix}"
        )
    return column.recoded(list(found.values()))
