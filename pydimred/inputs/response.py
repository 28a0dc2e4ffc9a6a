"""From a user's y to a checked response."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pydimred.arguments import choice
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Ints, Target
from pydimred.errors import InputError, quoted
from pydimred.inputs.censoring import censored_features, is_censored_record, times_and_events
from pydimred.inputs.columns import Column, read_column, read_columns
from pydimred.inputs.containers import as_floats, as_frame, is_plain_numeric, unpack
from pydimred.inputs.distances import principal_coordinates, read_distances
from pydimred.inputs.finite import check_finite
from pydimred.inputs.headers import check_distinct, given_names, numbered_names

PLAIN_KINDS = ("numeric", "classes")
# Each other kind in words, and the methods that take it in Python and in R.
_SPECIAL_KINDS = {
    "censored": (
        "censored times",
        "`DCovSDR`, `DCovSVS`, `SIR`, `SAVE` and `DirectionalRegression`",
        "`dcovsdr()`, `dcovsvs()` and the sliced methods of `invreg()`",
    ),
    "distances": ("distances", "`DCovSDR` and `DCovSVS`", "`dcovsdr()` and `dcovsvs()`"),
}
KINDS = (*PLAIN_KINDS, *_SPECIAL_KINDS)


@dataclass(frozen=True)
class Response:
    """A checked response. Every estimator accepts one as y.

    Attributes
    ----------
    values : n x q float64, never written to. For classes, one column of positions in `classes`.
        For censored times, the time and a 0/1 event. For distances, a few principal coordinates.
    names : the name of each column. Distances have one name in all.
    classes : the labels, or None for a numeric response. After `take` some may not occur.
    weights : the design's case weights, or None.
    distances : the n x n distances of a response that is known only by them, or None.
    """

    values: Floats
    names: tuple[str, ...]
    classes: NDArray[Any] | None = None
    weights: Floats | None = None
    is_censored: bool = False
    distances: Floats | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def kind(self) -> str:
        """One of `KINDS`."""
        if self.is_censored or self.distances is not None:
            return "censored" if self.is_censored else "distances"
        return "numeric" if self.classes is None else "classes"

    @cached_property
    def points(self) -> Floats:
        """Numbers that stand for each row: its values, or features of its censored time."""
        if not self.is_censored:
            return self.values
        return censored_features(self.values[:, 0], self.values[:, 1], self.weights)

    @property
    def codes(self) -> Ints:
        """Each row's position in `classes`."""
        return self.values[:, 0].astype(np.intp)

    def take(self, rows: Ints) -> Response:
        """The response of some rows, which may repeat."""
        weights = None if self.weights is None else self.weights[rows]
        distances = None if self.distances is None else self.distances[np.ix_(rows, rows)]
        return replace(self, values=self.values[rows], weights=weights, distances=distances)

    def indicators(self) -> Floats:
        """A column of 0s and 1s for each of `classes`."""
        count = len(np.asarray(self.classes))
        check_fits_in_memory(len(self), count, "The class indicators", "Merge some classes.")
        return (self.values == np.arange(count)).astype(float)

    def filled(self) -> Floats:
        """The points, with each missing cell at the mean of its column."""
        missing = np.isnan(self.values)
        if not missing.any():
            return self.points
        means = np.ma.average(np.ma.array(self.values, mask=missing), 0, self.weights)
        return np.where(missing, np.ma.filled(means, 0.0), self.values)

    def balanced(self) -> Response:
        """Give several columns unit variance each, so that their units do not weight them."""
        if self.values.shape[1] == 1 or self.kind != "numeric":
            return self
        centred = np.subtract(self.values, self.values[0], order="C")
        if self.weights is None:
            spread = centred.std(axis=0, ddof=1)
        else:
            squares = (centred - np.average(centred, 0, self.weights)) ** 2
            spread = np.sqrt(self.weights @ squares / degrees_of_freedom(self.weights))
        return replace(self, values=centred / np.where(spread > 0, spread, 1.0))


def as_observations(weights: Floats) -> Floats:
    """Weights scaled up to a mean of one if they are below it, since light rows are still rows."""
    return weights / min(weights.mean(), 1.0)


def degrees_of_freedom(weights: Floats) -> float:
    """The divisor of a weighted variance. In a fold, small weights may add to less than one row."""
    total = float(weights.sum())
    return max(total - 1, total / 2)


def read_response(
    y: Target,
    kind: str = "auto",
    argument: str = "y",
    *,
    partial: bool = False,
    kinds: tuple[str, ...] = KINDS,
) -> Response:
    """Check y, and decide whether it is a quantity or classes unless `kind` says.

    `kinds` are those that the caller can take. With `partial`, a numeric response may have missing
    cells, which stay NaN.
    """
    own = y.kind if isinstance(y, Response) else "censored" if is_censored_record(y) else None
    kind = _settled_kind(kind, own, kinds, argument)
    if kind == "distances" and own != kind:
        distances = read_distances(y.values if isinstance(y, Response) else y, argument)
        name = y.names[0] if isinstance(y, Response) and len(y.names) == 1 else argument
        return Response(principal_coordinates(distances), (name,), distances=distances)
    if isinstance(y, Response):
        if kind in ("auto", y.kind):
            return y
        table = pd.DataFrame(y.values if y.classes is None else y.classes[y.codes], columns=y.names)
        return replace(read_response(table, kind, argument, partial=partial), weights=y.weights)
    table, names = _named_table(y, argument)
    is_lone = len(names) == 1
    if kind != "classes" and is_plain_numeric(table, "fiu" if is_lone else "fiub"):
        values: Floats = as_floats(table).reshape(len(table), -1)
    elif is_lone:
        series = table if isinstance(table, pd.Series) else as_frame(table).iloc[:, 0]
        column = read_column(series, names[0])
        is_labels = column.levels is not None or column.boolean
        if kind == "classes" or (kind == "auto" and is_labels):
            dtype = table.dtype if isinstance(table, np.ndarray) else series.dtype
            return _read_classes(column, dtype, argument, declared=kind == "classes")
        values = _numbers([column], "a numeric response was asked for")
    elif kind == "classes":
        raise InputError(
            f"`{argument}` has {len(names)} columns ({quoted(names)}), but classes are one column "
            "of labels. Give that column."
        )
    else:
        columns = read_columns(as_frame(table), names)
        values = _numbers(columns, "a response of several columns must be numeric")
    check_finite(values, names, argument, allow_missing=partial and kind != "censored")
    if kind == "censored":
        is_event_first = as_frame(table).dtypes.iloc[0].kind == "b" if len(names) == 2 else False
        return Response(*times_and_events(values, names, is_event_first), is_censored=True)
    return Response(values, names)


def _settled_kind(asked: str, own: str | None, kinds: tuple[str, ...], argument: str) -> str:
    """The kind to read y as. This is where a method refuses the kinds that it cannot take."""
    special = own if own in _SPECIAL_KINDS else asked
    if isinstance(special, str) and special in _SPECIAL_KINDS:
        noun, in_python, in_r = _SPECIAL_KINDS[special]
        if special not in kinds:
            start = f"This method cannot take {noun} as `{argument}`. Those that can are"
            raise InputError(f"{start} {in_python}.", in_r=f"{start} {in_r}.")
        if choice("response", asked, ("auto", *kinds)) not in ("auto", special):
            raise InputError(f'`{argument}` holds {noun}, so it cannot be read as "{asked}".')
        return special
    choice("response", asked, ("auto", *kinds))
    return asked if asked != "auto" or "classes" in kinds else "numeric"


def _named_table(y: Target, argument: str) -> tuple[Any, tuple[str, ...]]:
    if y is None:
        raise InputError(
            f"This method requires {argument} to be passed, but the target {argument} is None. "
            "Give the response too."
        )
    names: tuple[str, ...] | None
    # Making a Series into a DataFrame would take longer than all the rest.
    if isinstance(y, pd.Series):
        table, names = y, None if y.name is None else (str(y.name),)
    else:
        table = unpack(y, argument)
        names = given_names(table)
    if 0 in table.shape:
        raise InputError(f"`{argument}` is empty. Check the filter or the file that gave it.")
    if names:
        check_distinct(names, argument)
        return table, names
    is_lone = table.ndim == 1 or table.shape[1] == 1
    return table, (argument,) if is_lone else numbered_names(argument, table.shape[1])


def _numbers(columns: list[Column], reason: str) -> Floats:
    for column in columns:
        # This names the fix for numbers that were left as text.
        if not column.declared:
            column.check_levels(is_response=True)
    return np.column_stack([column.as_numbers(reason) for column in columns])


def _read_classes(column: Column, dtype: Any, argument: str, *, declared: bool) -> Response:
    column.check_levels(is_response=True, declared=declared)
    check_finite(column.values[:, None], (column.name,), argument)
    if column.levels is None:
        numbers, column = column.values, column.as_levels()
        if (numbers % 1).any() and 2 * (column.values.max() + 1) > len(numbers):
            raise InputError(
                f"The response '{column.name}' is continuous, so its values cannot be classes. "
                "Treat it as numeric, or cut it into groups first."
            )
    labels = column.levels or ()
    if not (isinstance(dtype, np.dtype) and dtype.kind in "fiubU"):
        dtype = object if any(isinstance(label, str) for label in labels) else None
    return Response(column.values[:, None], (column.name,), np.array(labels, dtype=dtype))
