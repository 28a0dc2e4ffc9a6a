"""Progress bars for `verbose=True`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

from pydimred.core.arguments import flag

Tick = Callable[[], object]


def no_progress() -> None:
    """The tick of work that nobody watches."""


@contextmanager
def progress(verbose: bool, description: str, total: int | None = None) -> Iterator[Tick]:
    """Give a function to call after each step. It draws a bar on standard error if `verbose`."""
    if not flag("verbose", verbose):
        yield no_progress
        return
    with tqdm(desc=description, total=total) as bar:
        yield bar.update
