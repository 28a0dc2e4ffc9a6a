"""Finding missing, infinite and unworkably extreme values, and saying where they are."""

from collections.abc import Sequence

import numpy as np

from pydimred.compute.types import Bools, Floats
from pydimred.errors import InputError, counted, quoted

# Within these sizes, squares and their sums neither overflow nor vanish.
_SMALLEST, _LARGEST = 1e-100, 1e100


def check_finite(
    values: Floats, names: Sequence[str], argument: str = "X", *, allow_missing: bool = False
) -> None:
    """Refuse NaN and infinity in a matrix with these column names. A clean one costs one pass.

    With `allow_missing`, NaN is refused only where it fills a whole column.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()):
            return
    missing = np.isnan(values)
    _check_empty_columns(missing, names, argument)
    if missing.any() and not allow_missing:
        raise _missing_error(missing, names, argument)
    infinite = np.isinf(values)
    if infinite.any():
        raise InputError(
            f"`{argument}` has infinite values {_where(infinite, names)}, as log(0) or a division "
            "by zero gives. Correct them or drop those rows."
        )


def check_magnitudes(values: Floats, names: Sequence[str]) -> None:
    """Refuse a column whose largest value is too large or too small to compute with."""
    with np.errstate(over="ignore", under="ignore"):
        squares = np.einsum("ij,ij->j", values, values)
    is_ordinary = (squares > len(values) * _SMALLEST**2) & (squares < _LARGEST**2)
    for j in np.flatnonzero(~is_ordinary).tolist():
        largest = np.fmax.reduce(np.abs(values[:, j]))
        if largest > _LARGEST:
            raise InputError(
                f"Column '{names[j]}' has values as large as {largest:.3g}, and the limit is "
                f"{_LARGEST:g}. Rescale it or take logs. If that is a code for missing, recode it."
            )
        if 0 < largest < _SMALLEST:
            raise InputError(
                f"Column '{names[j]}' has no value larger than {largest:.3g}, and the limit is "
                f"{_SMALLEST:g}. Rescale it or take logs."
            )


def _check_empty_columns(missing: Bools, names: Sequence[str], argument: str) -> None:
    empty = np.flatnonzero(missing.all(axis=0)).tolist()
    # In a single row, an empty column is just a missing value.
    if len(empty) == 0 or len(missing) == 1:
        return
    listed = quoted(names[j] for j in empty)
    start = f"`{argument}` has nothing but missing values (NaN) in {listed}."
    if len(empty) == len(names):
        raise InputError(f"{start} Check how it was read or computed.")
    fix = 'Drop empty columns with `dropna(axis="columns", how="all")`.'
    # Given one field more than the header, pandas makes an index of the first and shifts the rest.
    if empty[-1] == len(names) - 1 and not names[-1].startswith("Unnamed: "):
        fix += (
            " But if the rows of the file end in a separator and its header does not, the names "
            "have slipped by one column: read it with `pd.read_csv(..., index_col=False)`."
        )
    raise InputError(f"{start} {fix}", in_r=f"{start} Leave out empty columns.")


def _missing_error(missing: Bools, names: Sequence[str], argument: str) -> InputError:
    empty_rows = missing.all(axis=1)
    if len(names) > 1 and np.array_equal(empty_rows, missing.any(axis=1)):
        start = f"`{argument}` has {counted(int(empty_rows.sum()), 'empty row')} (all NaN)."
        return InputError(
            f'{start} Drop empty rows from the whole table with `dropna(how="all")`.',
            in_r=f"{start} Drop empty rows with `complete.cases()`.",
        )
    where = _where(missing, names)
    return InputError(
        f"`{argument}` has missing values (NaN) {where}. Fill them in, or drop those rows from "
        "the whole table with `dropna()`.",
        in_r=f"`{argument}` has missing values {where}. Fill them in, or drop those rows with "
        "`na.omit()`.",
    )


def _where(found: Bools, names: Sequence[str], limit: int = 6) -> str:
    """For a message: in 3 of 50 rows: 'a' (2), 'b' (1)."""
    counts = found.sum(axis=0)
    listed = [f"'{name}' ({count})" for name, count in zip(names, counts, strict=True) if count]
    if len(listed) > limit:
        listed[limit - 1 :] = [f"and {len(listed) - limit + 1} more columns"]
    return f"in {found.any(axis=1).sum()} of {counted(len(found), 'row')}: {', '.join(listed)}"
