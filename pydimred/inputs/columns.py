"""Reading one column of any dtype as numbers or as levels."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from decimal import Decimal
from numbers import Complex, Real
from typing import Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Floats
from pydimred.errors import InputError, quoted
from pydimred.inputs.text import check_labels

_TIMES = (
    datetime.date,
    datetime.time,
    datetime.timedelta,
    np.datetime64,
    np.timedelta64,
    pd.Period,
)
_NUMBERS = (Real, Decimal, np.bool_)


class CellTypeError(InputError, TypeError):
    """A cell holds an object that is not data. scikit-learn expects a TypeError for that."""


@dataclass(frozen=True)
class Column:
    """One column, read but not yet judged.

    Attributes
    ----------
    values : the numbers, or each row's position in `levels`. NaN marks a missing value.
    levels : the plain Python values that occur, in order, or None for numbers and booleans.
    declared : whether the user made the column categorical.
    boolean : whether the numbers stand for False and True.
    """

    name: str
    values: Floats
    levels: tuple[Any, ...] | None = None
    declared: bool = False
    boolean: bool = False

    def check_levels(self, *, is_response: bool = False, declared: bool = False) -> None:
        """Refuse levels that are not really categories."""
        if self.levels is not None:
            codes = self.values[~np.isnan(self.values)].astype(np.intp)
            check_labels(
                self.name,
                [str(level) for level in self.levels],
                np.bincount(codes, minlength=len(self.levels)).tolist(),
                declared=declared or self.declared,
                is_response=is_response,
            )

    def recoded(self, numbers: list[Any]) -> Floats:
        """Replace each level by its entry of `numbers`, leaving missing values missing."""
        codes = np.nan_to_num(self.values, nan=-1).astype(np.intp)
        return np.array([*numbers, np.nan], dtype=float)[codes]

    def as_levels(self) -> Column:
        """The column with its distinct values as levels, even if they are numbers."""
        if self.levels is not None:
            return self
        codes, numbers = pd.factorize(self.values, sort=True)
        if self.boolean:
            labels = numbers.astype(bool).tolist()
        else:
            labels = [int(number) if number.is_integer() else number for number in numbers.tolist()]
        return _from_codes(self.name, codes, labels, declared=True)

    def as_numbers(self, reason: str) -> Floats:
        """The values of a column that has to be numeric, for the given reason."""
        if self.levels is None:
            return self.values
        text = [level for level in self.levels if isinstance(level, str)]
        if text:
            raise InputError(
                f"Column '{self.name}' holds text ({quoted(text, 4)}), but {reason}. Convert it "
                "to numbers."
            )
        return self.recoded(list(self.levels))


def read_columns(frame: pd.DataFrame, names: tuple[str, ...]) -> list[Column]:
    """Read every column of a table."""
    return [
        read_column(series, name) for name, (_, series) in zip(names, frame.items(), strict=True)
    ]


def read_column(series: pd.Series, name: str) -> Column:
    """Read numbers and booleans as numbers, and text and categoricals as levels."""
    if isinstance(series.dtype, pd.ArrowDtype) and series.dtype.name.startswith("dictionary"):
        series = series.array.__arrow_array__().to_pandas()
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return _from_codes(name, series.array.codes, dtype.categories.tolist(), declared=True)
    if dtype.kind in "fiub":
        values = series.to_numpy(dtype=float, na_value=np.nan)
        return Column(name, values, boolean=dtype.kind == "b")
    if dtype.kind in "mM":
        raise _times_error(name)
    if isinstance(dtype, pd.StringDtype):
        return _from_text(series, name)
    return _from_objects(series.astype(object), name)


def _from_objects(series: pd.Series, name: str) -> Column:
    present = series.notna().to_numpy()
    cells = series.to_numpy()[present]
    types = set(map(type, cells))
    for cell_type in types:
        _check_cell_type(cell_type, name)
    if types == {str}:
        return _from_text(series, name)
    if not all(issubclass(cell_type, _NUMBERS) for cell_type in types):
        return _from_text(series.map(lambda cell: str(_plain(cell)), na_action="ignore"), name)
    values = np.full(len(series), np.nan)
    values[present] = cells
    return Column(name, values, boolean=bool(types) and types <= {bool, np.bool_})


def _check_cell_type(cell_type: type, name: str) -> None:
    if issubclass(cell_type, _TIMES):
        raise _times_error(name)
    if issubclass(cell_type, (str, bytes, pd.Interval, *_NUMBERS)):
        return
    if issubclass(cell_type, Complex):
        raise InputError(
            f"Complex data not supported: give the real and imaginary parts of '{name}' as two "
            "columns."
        )
    raise CellTypeError(
        f"Column '{name}' holds a {cell_type.__name__}. Each cell of this argument must be a "
        "string, a number or a boolean."
    )


def _times_error(name: str) -> InputError:
    return InputError(
        f"Column '{name}' holds dates or times. Leave it out, or make it a number in a unit of "
        "your choice, as with `(column - column.min()) / pd.Timedelta(days=1)`. Divide a "
        "duration as it is."
    )


def _from_text(series: pd.Series, name: str) -> Column:
    codes, labels = pd.factorize(series, sort=True)
    return _from_codes(name, codes, labels.tolist(), declared=False)


def _from_codes(name: str, codes: Any, labels: list[Any], *, declared: bool) -> Column:
    """Drop the labels that do not occur. A code of -1 is a missing value."""
    used = np.flatnonzero(np.bincount(codes[codes >= 0], minlength=len(labels)))
    positions = np.full(len(labels) + 1, np.nan)
    positions[used] = np.arange(len(used))
    return Column(name, positions[codes], tuple(_plain(labels[k]) for k in used), declared)


def _plain(label: Any) -> Any:
    """A label as a built-in value, which any later version of any library can unpickle."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    return label if type(label) in (str, int, float, bool) else str(label)
