"""The errors and warnings that users see.

A message says what is wrong, where, and what to do. Code goes in backticks, which the bridge
rewrites in R's words (`n_components=2` becomes `d = 2`). Columns and levels go in single quotes,
which it leaves alone. Where the fix in R is a different one, pass the whole sentence as `in_r`.
"""

import os
import sys
import warnings
from collections.abc import Iterable

from sklearn.exceptions import ConvergenceWarning

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class InputError(ValueError):
    """The data or an argument cannot be used as given.

    Examples
    --------
    >>> from pydimred import InputError, distance_covariance
    >>> try:
    ...     distance_covariance([1, 2, 3], [1, 2])
    ... except InputError:
    ...     print("refused")
    refused
    """

    def __init__(self, message: str, in_r: str | None = None) -> None:
        super().__init__(message)
        self.in_r = in_r


class DataWarning(UserWarning):
    """The fit went on, but something about the data deserves a look.

    Examples
    --------
    >>> import warnings
    >>> from pydimred import DataWarning
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", DataWarning)  # stop instead of going on
    """

    def __init__(self, message: str, in_r: str | None = None) -> None:
        super().__init__(message)
        self.in_r = in_r


def warn(warning: Warning) -> None:
    """Issue a warning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def warn_not_converged(n_iter: int) -> None:
    """Say that an iterative method stopped short."""
    warn(
        ConvergenceWarning(
            f"The fit stopped after {counted(n_iter, 'iteration')} without converging. "
            "Raise `max_iter` or loosen `tol`."
        )
    )


def quoted(names: Iterable[object], limit: int = 6) -> str:
    """List names for a message: 'a', 'b' and 3 more."""
    items = [f"'{name}'" for name in names]
    if len(items) > limit:
        items[limit - 1 :] = [f"{len(items) - limit + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: 1 row, 2 rows."""
    return f"{count} {noun}" + ("" if count == 1 else "s")
