"""Progress bars for `verbose=True`, and when a solver stops."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from tqdm import tqdm

from pydimred.arguments import flag, number, whole_number

Tick = Callable[[], object]


def no_progress() -> None:
    """The tick of work that nobody watches."""


@dataclass(frozen=True)
class Stopping:
    """When a solver stops, and whom it tells of each iteration. Each says what `tol` measures."""

    tol: float = 1e-7
    max_iter: int = 1000
    tick: Tick = no_progress

    @classmethod
    def of(cls, estimator: Any) -> "Stopping":
        """From an estimator's `tol` and `max_iter`."""
        return cls(number("tol", estimator.tol), whole_number("max_iter", estimator.max_iter))


@contextmanager
def progress(verbose: bool, description: str, total: int | None = None) -> Iterator[Tick]:
    """Give a function to call after each step. It draws a bar on standard error if `verbose`."""
    if not flag("verbose", verbose):
        yield no_progress
        return
    with tqdm(desc=description, total=total) as bar:
        yield bar.update
