"""Progress bars, and when a solver stops."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydimred.arguments import flag, number, whole_number
from pydimred.compute.threads import is_forked

Tick = Callable[[], object]

# An interactive R sets this.
host_is_interactive = False
# Seconds of work before a bar comes unasked. A loop that follows within a moment is the same work.
_PATIENCE = 3.0
_MOMENT = 0.5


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


class _Bar:
    """The bar of the outermost loop, which is drawn once it is due."""

    current: "_Bar | None" = None
    work_began = work_paused = -float("inf")

    def __init__(self, description: str, total: int | None) -> None:
        now = time.monotonic()
        if now - _Bar.work_paused > _MOMENT:
            _Bar.work_began = now
        self.due = max(_Bar.work_began + _PATIENCE, now + _MOMENT)
        self.description, self.total, self.count = description, total, 0
        self.drawn: Any = None

    def draw(self, leave: bool) -> None:
        from tqdm import tqdm

        self.drawn = tqdm(
            desc=self.description, total=self.total, initial=self.count, leave=leave, miniters=0
        )

    def tick(self, steps: int = 1) -> None:
        self.count += steps
        if self.drawn is not None:
            self.drawn.update(steps)
        elif time.monotonic() > self.due:
            self.draw(leave=False)


def _is_watched() -> bool:
    """Whether someone is waiting at a prompt or in a notebook for this very thread."""
    is_interactive = host_is_interactive or hasattr(sys, "ps1") or bool(sys.flags.interactive)
    is_main = threading.current_thread() is threading.main_thread()
    return is_interactive and is_main and not is_forked()


@contextmanager
def progress(verbose: bool, description: str, total: int | None = None) -> Iterator[Tick]:
    """Give a function to call after each step, for a bar on standard error.

    It is drawn at once if `verbose`, and in an interactive session once the work has taken a few
    seconds. A loop within another only keeps the outer one's clock going.
    """
    is_watched, outer = _is_watched(), _Bar.current
    if not flag("verbose", verbose) and (outer or not is_watched):
        yield partial(outer.tick, 0) if outer and is_watched else no_progress
        return
    bar = _Bar(description, total)
    if verbose:
        bar.draw(leave=True)
    try:
        if is_watched:
            _Bar.current = bar
        yield bar.tick
    finally:
        if is_watched:
            _Bar.current, _Bar.work_paused = outer, time.monotonic()
        if bar.drawn is not None:
            bar.drawn.close()
