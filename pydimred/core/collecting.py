"""Collecting the warnings of one thread while others run.

`warnings.catch_warnings` changes the whole process, so two threads that overlap in it steal each
other's warnings and can leave the filters changed for good.
"""

import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any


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
