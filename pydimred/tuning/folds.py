"""The one way to make cross-validation folds."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pydimred.arguments import whole_number
from pydimred.compute.types import Ints
from pydimred.errors import InputError, counted
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order, original_rows

Fold: TypeAlias = tuple[Ints, Ints]


def units_of(design: Design, response: Response) -> Ints | None:
    """A label that the rows of a group, or else the copies of a row, share. None if none do."""
    return original_rows(design, response.values) if design.groups is None else design.groups


def count_units(design: Design) -> int:
    """The number of groups, or of rows with the copies of one counted once."""
    labels = design.origin if design.groups is None else design.groups
    return len(design) if labels is None else len(np.unique(labels))


def make_folds(
    design: Design, response: Response, cv: Any, rng: np.random.Generator, units: Ints | None = None
) -> list[Fold]:
    """The training and test rows of each fold. No fold parts the rows of a group.

    `cv` is a number of folds, a scikit-learn splitter, or a list of (train, test) pairs. Numbered
    folds are random, stratified for classes, and the same for any order of the rows, and they
    keep the copies of a row together. In a resample all folds do, and listed pairs refer to the
    rows of the full data. `units` spares a second search for `units_of`.
    """
    if isinstance(cv, Real):
        count = whole_number("cv", cv, minimum=2)
        units = units_of(design, response) if units is None else units
        return _dealt(design, response, units, count, rng)
    if hasattr(cv, "test_fold"):
        # Like listed pairs, a `PredefinedSplit` refers to all the user's rows.
        cv = cv.split()
    if isinstance(cv, Iterable) and not isinstance(cv, str):
        folds = _checked(cv, len(design) if design.origin is None else design.n_given)
        folds = folds if design.origin is None else _with_copies(folds, design.origin)
    elif design.origin is None:
        folds = _split(design, response, cv)
    else:
        _, first, original = np.unique(design.origin, return_index=True, return_inverse=True)
        folds = _with_copies(_split(design.take(first), response.take(first), cv), original)
    groups = design.groups
    if groups is not None and any(np.isin(groups[b], groups[a]).any() for a, b in folds):
        start = "A fold of `cv` has rows of one group among both its training and its test rows."
        raise InputError(
            f"{start} Give a number of folds, or a splitter such as `GroupKFold`.",
            in_r=f"{start} Give a number of folds, or the same fold to all rows of a group.",
        )
    return folds


def _split(design: Design, response: Response, cv: Any) -> list[Fold]:
    if isinstance(cv, str) or not hasattr(cv, "split"):
        raise InputError(
            "`cv` must be a number of folds, a scikit-learn splitter or a list of (train, test) "
            f"pairs, not `{cv!r}`.",
            in_r="`cv` must be a number of folds.",
        )
    target = response.values if response.classes is None else response.codes
    groups = () if design.groups is None else (design.groups,)
    try:
        splits = list(cv.split(design.values, target.squeeze(), *groups))
    except ValueError as error:
        fix = "Ask for fewer folds." if groups else "If it needs groups, give `groups` too."
        raise InputError(f"`cv` could not split the data: {error} {fix}") from error
    return _checked(splits, len(design))


def _dealt(
    design: Design, response: Response, units: Ints | None, count: int, rng: np.random.Generator
) -> list[Fold]:
    """Shuffle the rows or their units, and deal them out like cards, one class after another."""
    rows = content_order(response.values, design.values)
    if units is not None:
        # Each unit is dealt by way of its first row in that order.
        _, first, units = np.unique(units[rows], return_index=True, return_inverse=True)
        units, rows = rows[first][units[rows.argsort()]], rows[np.sort(first)]
    n = len(rows)
    if count > n and (n == 1 or not design.is_resample):
        noun = "row" if design.groups is None else "group"
        fix = f"Choose at most {n}." if n > 1 else "Give at least two."
        raise InputError(
            f"`cv={count}` asks for more folds than the {counted(n, noun)} can fill. {fix}"
        )
    rows = rng.permutation(rows)
    if design.groups is not None and units is not None:
        # Groups of like size go to different folds, which keeps the folds of like size too.
        rows = rows[np.argsort(-np.bincount(units)[rows], kind="stable")]
    if response.classes is not None:
        rows = rows[np.argsort(response.codes[rows], kind="stable")]
    fold = np.empty(len(design), dtype=np.intp)
    fold[rows] = np.arange(n) % count
    fold = fold if units is None else fold[units]
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(min(count, n))]


def _with_copies(folds: list[Fold], original: Ints) -> list[Fold]:
    """Turn folds of original rows into folds of their copies, leaving out any that are empty."""
    expanded = [
        (np.flatnonzero(np.isin(original, train)), np.flatnonzero(np.isin(original, test)))
        for train, test in folds
    ]
    filled: list[Fold] = [(train, test) for train, test in expanded if len(train) and len(test)]
    if not filled:
        raise InputError(
            "No fold of `cv` has both training and test rows among those that this fit uses, which "
            "are fewer in a resample or with weights of zero. Give a number of folds."
        )
    return filled


def _checked(splits: Iterable[Any], n: int | None) -> list[Fold]:
    folds = []
    for split in splits:
        parts = list(split) if isinstance(split, Iterable) else []
        if len(parts) != 2:
            raise InputError(
                "Each item of `cv` must be a pair: training rows, then test rows. For a fold "
                "number in each row, give scikit-learn's `PredefinedSplit(numbers)`."
            )
        train, test = (_positions(part, n) for part in parts)
        if np.isin(test, train).any():
            raise InputError(
                "A fold of `cv` tests on rows that it also trains on. Keep the two sets apart."
            )
        folds.append((train, test))
    if not folds:
        raise InputError("`cv` holds no folds. If it is a generator, give `list(cv)` instead.")
    return folds


def _positions(part: Any, n: int | None) -> Ints:
    rows = np.asarray(part)
    if rows.dtype == bool and rows.ndim == 1 and n in (None, len(rows)):
        rows = np.flatnonzero(rows)
    if rows.size == 0:
        raise InputError("A fold of `cv` has no training rows or no test rows. Give it both.")
    if rows.ndim != 1 or rows.dtype.kind not in "iu" or rows.min() < 0 or (n and rows.max() >= n):
        limit = f" to {n - 1}" if n else ""
        raise InputError(f"The folds of `cv` must hold positions of rows, from 0{limit}.")
    return rows.astype(np.intp)
