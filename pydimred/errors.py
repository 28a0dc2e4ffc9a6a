"""The errors and warnings that users see.

A message says what is wrong, where, and what to do. Code goes in backticks, which the bridge
rewrites in R's words (`n_components=2` becomes `d = 2`). Columns and levels go in single quotes,
which it leaves alone. Where the fix in R is a different one, pass the whole sentence as `in_r`.
"""

from __future__ import annotations

import json
import os
import sys
import threading
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from types import FrameType
from typing import Any

from sklearn.exceptions import ConvergenceWarning

# The packages whose frames stand between a user's line and a warning.
_GO_BETWEENS = ("pydimred", "sklearn", "contextlib")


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


@dataclass(frozen=True)
class Wording:
    """A piece of a message, as Python and as R users read it. `+` joins it to text or another."""

    python: str
    r: str

    @classmethod
    def same(cls, text: str) -> Wording:
        """Text that suits both."""
        return cls(text, text)

    def __add__(self, rest: Wording | str) -> Wording:
        rest = Wording.same(rest) if isinstance(rest, str) else rest
        return Wording(self.python + rest.python, self.r + rest.r)

    def __radd__(self, start: str) -> Wording:
        return Wording.same(start) + self


def warn(warning: Warning) -> None:
    """Issue a warning that points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and _package_of(frame) in _GO_BETWEENS:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def _package_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__")).partition(".")[0]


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


def literal(text: str) -> str:
    """Text as a string that Python and R both read, with whatever does not show spelled out."""
    return '"' + "".join(map(_escaped, text)) + '"'


def _escaped(character: str) -> str:
    if character in '"\\\t\n':
        return json.dumps(character)[1:-1]
    if character.isprintable() and not unicodedata.combining(character):
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def counted(count: int, noun: str) -> str:
    """Write a count with its noun: 1 row, 2 rows."""
    return f"{count} {noun}" + ("" if count == 1 else "s")


# `warnings.catch_warnings` changes the whole process, so two threads that overlap in it steal each
# other's warnings and can leave the filters changed for good.
class _Router:
    """Diverts warnings for as long as any thread collects, each to its own thread's list."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.lists: dict[int, list[list[Warning]]] = {}
        self.diversion = ExitStack()
        self.show = warnings.showwarning

    def open(self, caught: list[Warning]) -> None:
        with self.lock:
            if not self.lists:
                self.diversion.enter_context(warnings.catch_warnings())
                warnings.simplefilter("always")
                self.show, warnings.showwarning = warnings.showwarning, self.route
            self.lists.setdefault(threading.get_ident(), []).append(caught)

    def close(self) -> None:
        with self.lock:
            thread = threading.get_ident()
            self.lists[thread].pop()
            if not self.lists[thread]:
                del self.lists[thread]
            if not self.lists:
                self.diversion.close()

    def route(self, message: Any, *details: Any, **more: Any) -> None:
        if own := self.lists.get(threading.get_ident()):
            own[-1].append(message)
        else:
            self.show(message, *details, **more)


@cache
def _router(process: int) -> _Router:
    return _Router()


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Put the warnings that this thread raises in a list, instead of showing them."""
    router = _router(os.getpid())
    caught: list[Warning] = []
    router.open(caught)
    try:
        yield caught
    finally:
        router.close()
