"""The one input path: predictors and response, checked together."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from sklearn.exceptions import DataConversionWarning

from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.censoring import looks_censored
from pydimred.inputs.columns import read_columns
from pydimred.inputs.containers import as_floats, as_frame, is_plain_numeric, unpack
from pydimred.inputs.design import Design
from pydimred.inputs.distances import looks_like_distances, principal_coordinates
from pydimred.inputs.finite import check_magnitudes
from pydimred.inputs.headers import given_names, numbered_names
from pydimred.inputs.response import PLAIN_KINDS, Response, read_response
from pydimred.inputs.table import read_table

_EPSILON = float(np.finfo(float).eps)


def read_data(
    X: Table,
    y: Target,
    kind: str = "auto",
    *,
    partial: bool = False,
    groups: Any = None,
    sample_weight: Any = None,
    kinds: tuple[str, ...] = PLAIN_KINDS,
) -> tuple[Design, Response]:
    """Read the training data of a fit.

    With `partial`, a numeric response may have missing cells, and some constant columns. Rows of
    weight zero are left out. `kinds` are the kinds of response that the method takes.
    """
    design, response = read_table(X), read_response(y, kind, partial=partial, kinds=kinds)
    check_paired(X, y, len(design), len(response), "X")
    if groups is not None:
        check_row_order(X=X, y=y, groups=groups)
        design = replace(design, groups=_read_groups(groups, len(design)))
    if sample_weight is not None:
        check_row_order(X=X, y=y, sample_weight=sample_weight)
        design, response = _weighted(design, response, read_weights(sample_weight, len(design)))
    response = replace(response, weights=design.weights)
    if len(design) == 1:
        raise InputError("There is only 1 sample (one row), and a fit needs more.")
    # A resample would only repeat what was said of the full data.
    if not design.is_resample:
        check_magnitudes(design.values, design.recipe.terms)
        check_magnitudes(response.values, response.names * response.values.shape[1])
        _warn_of_undeclared_kind(response, kind, kinds)
        warn_of_leakage(design, response)
        if partial:
            _warn_of_empty_rows(response)
    check_varies(response, partial)
    return design, response


def read_weights(sample_weight: Any, n: int) -> Floats:
    """Check case weights. Those that add to less than 2 are shares, and are given a mean of 1."""
    if isinstance(sample_weight, Real):
        sample_weight = np.full(n, sample_weight)
    given = read_response(sample_weight, "numeric", "sample_weight", partial=True).values
    if given.shape != (n, 1):
        raise InputError(
            f"`sample_weight` has {counted(len(given), 'row')} and "
            f"{counted(given.shape[1], 'column')}. Give one weight for each of the {n} rows."
        )
    weights = given[:, 0]
    for fault, is_faulty in {"missing": np.isnan(weights), "negative": weights < 0}.items():
        if is_faulty.any():
            raise InputError(
                f"`sample_weight` is {fault} in {counted(int(is_faulty.sum()), 'row')}. Give how "
                "often each row counts, with 0 to leave it out."
            )
    if not weights.any():
        raise InputError("Every weight in `sample_weight` is zero. Give some rows a positive one.")
    return weights / weights[weights > 0].mean() if weights.sum() < 2 else weights


def _weighted(design: Design, response: Response, weights: Floats) -> tuple[Design, Response]:
    """Attach the weights, and leave out the rows and classes that have none."""
    if not weights.all():
        kept = np.flatnonzero(weights)
        design = replace(design.take(kept), is_resample=design.is_resample, n_given=len(design))
        response, weights = response.take(kept), weights[kept]
        if response.classes is not None:
            present, codes = np.unique(response.values, return_inverse=True)
            classes = response.classes[present.astype(np.intp)]
            response = replace(response, values=codes.reshape(-1, 1) + 0.0, classes=classes)
    if response.distances is not None:
        response = replace(response, values=principal_coordinates(response.distances, weights))
    return replace(design, weights=None if (weights == 1).all() else weights), response


def _read_groups(groups: Any, n: int) -> Ints:
    """Number the groups, whose labels may be of any type."""
    labels = as_frame(unpack(groups, "groups"))
    if labels.shape != (n, 1):
        raise InputError(
            f"`groups` has {counted(len(labels), 'row')} and {counted(labels.shape[1], 'column')}. "
            f"Give one label for each of the {n} rows of the data."
        )
    codes = pd.factorize(labels.iloc[:, 0])[0]
    if missing := int((codes < 0).sum()):
        raise InputError(
            f"`groups` is missing in {counted(missing, 'row')}. Give each of them a group, which "
            "may be its own, or leave them out."
        )
    return codes


def _warn_of_undeclared_kind(response: Response, kind: str, kinds: tuple[str, ...]) -> None:
    """Speak up if several numeric responses look like distances, or like a time and its status."""
    # Where a method takes other kinds too, asking for numbers is a choice that settles it.
    has_choice = kinds != PLAIN_KINDS
    if response.kind != "numeric" or (has_choice and kind == "numeric"):
        return
    if looks_like_distances(response.values):
        seen, wanted, in_r = "a matrix of distances", "distances", "`as.dist(y)`"
    elif looks_censored(
        response.values, response.names, whatever_names=has_choice and "classes" in kinds
    ):
        seen, wanted, in_r = "a time and its status", "censored", "`Surv(time, status)`"
    else:
        return
    start = (
        f"The response ({quoted(response.names, 3)}) looks like {seen}, but was read as "
        f"{len(response.names)} numeric responses. If it is, give"
    )
    end = (
        '. If not, say `response="numeric"`.' if wanted in kinds else " to a method that takes it."
    )
    warn(DataWarning(f'{start} `response="{wanted}"`{end}', in_r=f"{start} {in_r}{end}"))


def _warn_of_empty_rows(response: Response) -> None:
    if count := int(np.isnan(response.values).all(axis=1).sum()):
        warn(
            DataWarning(
                f"Every response ({quoted(response.names)}) is missing in {counted(count, 'row')}, "
                "which add nothing to the likelihood. Leave them out, so that they are not counted."
            )
        )


def read_new_response(
    X: Table, y: Target, n_rows: int, kind: str, names: Iterable[str], *, partial: bool = False
) -> Response:
    """Read the y that goes with the `n_rows` new rows X, with a fit's columns in the fit's order.

    Columns are matched by name if y has all of the fit's `names`, and otherwise by position.
    """
    response = read_response(y, kind, partial=partial)
    check_paired(X, y, n_rows, len(response), "X")
    wanted, given = tuple(names), response.names
    # Columns that were only numbered in the fit may come back in another order.
    numbers = numbered_names("", len(wanted))
    labels = numbers if wanted == numbered_names("y", len(wanted)) and "0" in given else wanted
    if set(labels) <= set(given):
        columns = list(map(given.index, labels))
        return replace(response, values=response.values[:, columns], names=wanted)
    if len(given) != len(wanted):
        raise InputError(
            f"`y` has {counted(len(given), 'column')}, but the fit has {len(wanted)}: "
            f"{quoted(wanted)}. Give those."
        )
    is_unnamed = given in (("y",), numbered_names("y", len(given)))
    return replace(response, names=wanted) if is_unnamed else response


def read_matrix(value: Table, argument: str) -> Floats:
    """Read an argument that is a matrix of finite numbers. A vector is one row."""
    table = unpack(value.to_numpy() if isinstance(value, pd.Series) else value, argument)
    if 0 in table.shape:
        raise InputError(f"`{argument}` is empty. Give a matrix of numbers.")
    if table.ndim == 1:
        table = table[None, :]
    names = given_names(table) or numbered_names("x", table.shape[1])
    if is_plain_numeric(table):
        values = as_floats(table)
    else:
        columns = read_columns(as_frame(table), names)
        reason = f"`{argument}` must be numeric"
        values = np.column_stack([column.as_numbers(reason) for column in columns])
    if not np.isfinite(values).all():
        raise InputError(f"`{argument}` has missing or infinite values. Give finite numbers.")
    return values


def check_row_order(**tables: Any) -> None:
    """Refuse arguments whose indexes show that they hold the same rows in different orders."""
    indexes = {
        argument: table.index.to_flat_index()
        for argument, table in tables.items()
        if isinstance(table, pd.DataFrame | pd.Series)
    }
    for (first, rows), (second, others) in combinations(indexes.items(), 2):
        may_be_shuffled = len(rows) == len(others) and not rows.equals(others)
        if may_be_shuffled and rows.isin(others).all() and others.isin(rows).all():
            raise InputError(
                f"`{first}` and `{second}` have the same index labels in a different order. Line "
                f"them up with `{second}.loc[{first}.index]`, or pass `{second}.to_numpy()` if the "
                "rows already correspond."
            )


def warn_of_column_vector(y: Target) -> None:
    """Say what scikit-learn expects of an estimator with one response that is given n x 1."""
    if isinstance(y, np.ndarray) and y.ndim == 2:
        warn(DataConversionWarning("A column-vector y was passed when a 1d array was expected."))


def check_paired(X: Table, y: Target, n_x: int, n_y: int, argument: str) -> None:
    if n_x != n_y:
        if n_x > 3 and n_y == n_x * (n_x - 1) // 2:
            option = '`response="distances"`' if argument == "X" else '`precomputed="y"`'
            raise InputError(
                f"`y` has a value for each pair of the {n_x} rows of `{argument}`. If they are "
                f"distances, say so with {option}."
            )
        raise InputError(
            f"`{argument}` has {counted(n_x, 'row')} but `y` has {n_y}. Take both from the same "
            "rows of the data."
        )
    if not all(isinstance(side, pd.DataFrame | pd.Series) for side in (X, y)):
        return
    if X.index.equals(y.index):
        return
    check_row_order(**{argument: X, "y": y})
    shared = X.index.to_flat_index().isin(y.index.to_flat_index())
    # An index that merely counts the rows says nothing about which rows they are.
    if shared.any() and not any(side.index.equals(pd.RangeIndex(n_x)) for side in (X, y)):
        warn(
            DataWarning(
                f"`{argument}` and `y` share only some index labels, and were paired by position. "
                "Take both from the same rows of the data, or pass `y.to_numpy()` if the rows "
                "already correspond."
            )
        )


def check_varies(response: Response, partial: bool) -> None:
    """Refuse a constant response. With `partial`, it is enough that one column varies."""
    if response.is_censored:
        times, events = response.values.T
        if not events.any():
            raise InputError(
                f"The response has no events: '{response.names[1]}' says that every time is "
                "censored. Check its coding, in which 1 is an event."
            )
        if events[times >= times[events > 0].min()].all() and np.ptp(times[events > 0]) == 0:
            raise InputError("No row outlives an event, so there is nothing to explain.")
        return
    if response.distances is not None:
        if not response.distances.any():
            raise InputError("Every distance is zero, so there is nothing to explain.")
        return
    low, high = np.fmin.reduce(response.values), np.fmax.reduce(response.values)
    constant = high - low <= 2 * _EPSILON * np.abs(high)
    if not (constant.all() if partial else constant.any()):
        return
    names = quoted(response.names[j] for j in np.flatnonzero(constant))
    if response.classes is not None:
        raise InputError(
            f"The response {names} has only one class, '{response.classes[int(low[0])]}'. Give "
            "rows of at least two."
        )
    fix = "Give one that varies" if constant.all() else "Leave out what does not vary"
    raise InputError(f"The response {names} is constant, so there is nothing to explain. {fix}.")


def warn_of_leakage(design: Design, response: Response) -> None:
    """Name the predictors that equal the response."""
    copies = _copies_of_numbers(design, response) + _copies_of_classes(design, response)
    if copies:
        warn(
            DataWarning(
                f"The response is also among the predictors, as {quoted(dict.fromkeys(copies))}, "
                "so the fit will explain it by itself. Leave it out of them."
            )
        )


def _copies_of_numbers(design: Design, response: Response) -> list[str]:
    targets, values = response.values, design.values
    if response.classes is not None:
        if response.classes.dtype.kind not in "fiub":
            return []
        targets = response.classes[response.codes, None]
    copies = []
    for target in targets.T:
        # Two rows that differ in the response rule out nearly every column at no cost.
        low, high = target.argmin(), target.argmax()
        for j in np.flatnonzero((values[low] == target[low]) & (values[high] == target[high])):
            if target[low] != target[high] and np.array_equal(values[:, j], target):
                copies.append(design.recipe.terms[j])
    return copies


def _copies_of_classes(design: Design, response: Response) -> list[str]:
    if response.classes is None:
        return []
    recipe, copies = design.recipe, []
    position = {label: k for k, label in enumerate(response.classes.tolist())}
    for j, levels in enumerate(recipe.levels):
        if levels is not None and set(levels) == set(position):
            indicators = response.values == [position[level] for level in levels[1:]]
            if np.array_equal(design.values[:, np.equal(recipe.column_of_term, j)], indicators):
                copies.append(recipe.columns[j])
    return copies
