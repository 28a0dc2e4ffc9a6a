"""Column names, and what they reveal about how a file was read."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydimred.errors import DataWarning, InputError, quoted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.text import separator_error

_UNNAMED = re.compile(r"Unnamed: \d+|")
_IDENTIFIER = re.compile(
    r"(?i:(.*[ _.])?id|index|level_0|row[ _.]?(names?|number)?|obs|no\.?)|.*[a-z]I[dD]|\.\.\.1"
)


def given_names(table: NDArray[Any] | pd.DataFrame) -> tuple[str, ...] | None:
    """The names of the columns, or None if they are only numbered from zero."""
    if not isinstance(table, pd.DataFrame):
        return None
    labels = table.columns.tolist()
    if all(type(label) is int and label == j for j, label in enumerate(labels)):
        return None
    return tuple(map(str, labels))


@lru_cache(maxsize=32)
def numbered_names(prefix: str, count: int) -> tuple[str, ...]:
    """The names of columns that have none: x0, x1 and so on."""
    return tuple(f"{prefix}{j}" for j in range(count))


def check_distinct(names: tuple[str, ...], argument: str) -> None:
    """Refuse names that repeat, since results and new data are matched to them."""
    if len(set(names)) < len(names):
        repeated = [name for name, count in Counter(names).items() if count > 1]
        raise InputError(
            f"`{argument}` has more than one column named {quoted(repeated)}. Rename or drop the "
            "repeats."
        )


def check_header(frame: pd.DataFrame, names: tuple[str, ...], argument: str) -> None:
    """Recognise a wrong separator, a title above the header and a saved index."""
    check_distinct(names, argument)
    if len(names) == 1:
        _check_lone_column(frame, names[0], argument)
    unnamed = [j for j in _matching(_UNNAMED, names) if frame.iloc[:, j].notna().any()]
    if 2 * len(unnamed) >= len(names) and unnamed != [0]:
        raise _title_error(
            f"The columns of `{argument}` have no names ({quoted(names[j] for j in unnamed)})"
        )
    for j in unnamed:
        if names[j] in ("Unnamed: 0", "") and frame.iloc[:, j].dropna().is_unique:
            raise InputError(
                f"Column '{names[j]}' holds the row names that were saved with the file. Read it "
                "with `pd.read_csv(..., index_col=0)`, or drop the column."
            )


def _check_lone_column(frame: pd.DataFrame, name: str, argument: str) -> None:
    for separator in ";\t":
        if name.count(separator) > 1:
            raise separator_error(name, separator)
    # Under a header of one field, pandas puts all other fields in an index without names.
    index = frame.index
    if index.nlevels > 1 and not any(index.names) and len(index) > 1:
        first_row, below = (*index[0], frame.iat[0, 0]), index[1:]
        is_heading = all(isinstance(cell, str) for cell in first_row) and not any(
            cell in below.get_level_values(k) for k, cell in enumerate(index[0])
        )
        if is_heading:
            raise _title_error(f"`{argument}` has the single column '{name}'")


def _title_error(symptom: str) -> InputError:
    return InputError(
        f"{symptom}, as when a file has a title above its header. Read it with "
        "`pd.read_csv(..., skiprows=1)`, or as many lines as come before the header."
    )


@lru_cache(maxsize=32)
def _matching(pattern: re.Pattern[str], names: tuple[str, ...]) -> tuple[int, ...]:
    return tuple(j for j, name in enumerate(names) if pattern.fullmatch(name))


def warn_of_identifiers(design: Design) -> None:
    """Name the numeric columns that are called IDs and number the rows."""
    terms, values = design.recipe.terms, design.values
    suspects = list(_matching(_IDENTIFIER, terms))
    # R's read.csv() gives the name X to the row names that write.csv() saved.
    if terms[0] == "X" and len(terms) > 1 and (np.diff(values[:, 0]) > 0).all():
        suspects.append(0)
    found = [
        terms[j]
        for j in suspects
        if (values[:, j] % 1 == 0).all() and len(np.unique(values[:, j])) == len(values) > 4
    ]
    if found:
        warn(
            DataWarning(
                "These predictors look like IDs or row numbers, but were used as quantities: "
                f"{quoted(found)}. Leave them out unless that is meant."
            )
        )
