"""The one way to make cross-validation folds."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from pydimred.core.arguments import whole_number
from pydimred.core.design import Design
from pydimred.core.errors import InputError, counted
from pydimred.core.ordering import content_order
from pydimred.core.repeated_rows import original_rows
from pydimred.core.response import Response
from pydimred.core.types import Ints

Fold: TypeAlias = tuple[Ints, Ints]


def make_folds(design: Design, response: Response, cv: Any, rng: np.random.Generator) -> list[Fold]:
    """The training and test rows of each fold.

    `cv` is a number of folds, a scikit-learn splitter, or a list of (train, test) pairs. Numbered
    folds are random, stratified for classes, and the same for any order of the rows, and they
    keep the copies of a row together. In a resample all folds do, and listed pairs refer to the
    rows of the full data.
    """
    if isinstance(cv, Iterable) and not isinstance(cv, str):
        if design.origin is None:
            return _checked(cv, len(design))
        return _with_copies(_checked(cv, None), design.origin)
    origin = original_rows(design, response.values) if isinstance(cv, Real) else design.origin
    if origin is None:
        return _split(design, response, cv, rng)
    _, first, original = np.unique(origin, return_index=True, return_inverse=True)
    return _with_copies(_split(design.take(first), response.take(first), cv, rng), original)


def count_originals(design: Design) -> int:
    """The number of rows, with the copies of one counted once. No more folds can be made."""
    return len(design) if design.origin is None else len(np.unique(design.origin))


def _split(design: Design, response: Response, cv: Any, rng: np.random.Generator) -> list[Fold]:
    if isinstance(cv, Real):
        return _dealt(design, response, whole_number("cv", cv, minimum=2), rng)
    if isinstance(cv, str) or not hasattr(cv, "split"):
        raise InputError(
            "`cv` must be a number of folds, a scikit-learn splitter or a list of (train, test) "
            f"pairs, not `{cv!r}`.",
            in_r="`cv` must be a number of folds.",
        )
    target = response.values if response.classes is None else response.codes
    try:
        splits = list(cv.split(design.values, target.squeeze()))
    except ValueError as error:
        raise InputError(
            f"`cv` could not split the data: {error} A splitter that needs groups can be given as "
            "`cv=list(splitter.split(X, y, groups))`."
        ) from error
    return _checked(splits, len(design))


def _dealt(design: Design, response: Response, count: int, rng: np.random.Generator) -> list[Fold]:
    """Shuffle the rows and deal them out like cards, one class after another."""
    n = len(design)
    if count > n:
        raise InputError(
            f"`cv={count}` asks for more folds than the {counted(n, 'row')} can fill. Choose at "
            f"most {n}."
        )
    rows = rng.permutation(content_order(response.values, design.values))
    if response.classes is not None:
        rows = rows[np.argsort(response.codes[rows], kind="stable")]
    fold = np.empty(n, dtype=np.intp)
    fold[rows] = np.arange(n) % count
    return [(np.flatnonzero(fold != k), np.flatnonzero(fold == k)) for k in range(count)]


def _with_copies(folds: list[Fold], original: Ints) -> list[Fold]:
    """Turn folds of original rows into folds of their copies, leaving out any that are empty."""
    expanded = [
        (np.flatnonzero(np.isin(original, train)), np.flatnonzero(np.isin(original, test)))
        for train, test in folds
    ]
    filled: list[Fold] = [(train, test) for train, test in expanded if len(train) and len(test)]
    if not filled:
        raise InputError("No fold of `cv` has rows in this resample. Give a number of folds.")
    return filled


def _checked(splits: Iterable[Any], n: int | None) -> list[Fold]:
    folds = []
    for split in splits:
        parts = list(split) if isinstance(split, Iterable) else []
        if len(parts) != 2:
            raise InputError("Each item of `cv` must be a pair: training rows, then test rows.")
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
