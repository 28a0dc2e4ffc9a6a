"""Threads for serial `nogil` kernels, and keeping BLAS out of their way.

numba's own parallel loops are not used, because they kill forked children such as R's `mclapply`
makes. R forks without telling Python, so a fork is recognised by the process id.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from functools import cache
from numbers import Integral
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController

from pydimred.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

_FIRST_PROCESS = os.getpid()
# Sorting fewer numbers than this takes about a tenth of a second at most.
_LONG_CALL_SIZE = 2**20


def check_n_jobs(n_jobs: Any) -> None:
    """Require a number of cores, also of a fit that is too small to use it."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(
            f"`n_jobs` must be a number of cores, -1 for all of them, or `None`, not `{n_jobs!r}`."
        )


def thread_count(n_jobs: int | None) -> int:
    """How many threads a kernel may use. Negative numbers count back from all, as in joblib."""
    check_n_jobs(n_jobs)
    cores = _core_count()
    if os.environ.get("_R_CHECK_LIMIT_CORES_", "false").lower() not in ("", "false"):
        cores = min(cores, 2)
    # An outer joblib loop has shared out the cores already.
    if joblib.parallel.get_active_backend()[0].nesting_level:
        return 1
    if n_jobs is not None:
        return min(int(n_jobs), cores) if n_jobs > 0 else max(cores + 1 + int(n_jobs), 1)
    # So, most likely, has whoever forked this process.
    if is_forked():
        return 1
    limit = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return min(cores, int(limit)) if limit.isdigit() and int(limit) > 0 else cores


def is_forked() -> bool:
    """Whether this process is a fork of the one that imported the package."""
    return os.getpid() != _FIRST_PROCESS


@cache
def _core_count() -> int:
    return int(joblib.cpu_count())


def map_in_order(
    function: Callable[[Task], Result], tasks: Sequence[Task], n_threads: int
) -> Iterator[Result]:
    """Yield each task's result in order, so that a sum of them is the same for any `n_threads`.

    Only a few tasks are under way at once. That bounds memory, and lets Ctrl-C through.
    """
    # A thread of the pool that waited for the pool could wait for ever.
    if n_threads == 1 or len(tasks) == 1 or threading.current_thread().name.startswith("pydimred"):
        yield from map(function, tasks)
        return
    pool = _pool(os.getpid(), n_threads)
    pending: deque[Future[Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(function, task))
            if len(pending) > 2 * n_threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


@cache
def _pool(process: int, n_threads: int) -> ThreadPoolExecutor:
    """One pool for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(n_threads, thread_name_prefix="pydimred")


def interruptibly(function: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
    """Make a NumPy call, such as a sort, that on large arrays would keep Ctrl-C waiting.

    It then runs in a thread of its own, and after Ctrl-C runs out unheeded. So it must write to
    nothing that outlives the work that was stopped, and not use BLAS, which frees its memory when
    Python ends.

    Examples
    --------
    >>> interruptibly(np.argsort, np.array([3, 1, 2]))
    array([1, 2, 0])
    """
    if _size(arguments) < _LONG_CALL_SIZE:
        return function(*arguments, **options)
    outcome: Future[Result] = Future()

    def call() -> None:
        try:
            outcome.set_result(function(*arguments, **options))
        except BaseException as error:
            outcome.set_exception(error)

    # The context has NumPy's error settings.
    thread = threading.Thread(target=copy_context().run, args=(call,), daemon=True)
    thread.start()
    # On Windows, Ctrl-C does not end a wait.
    while thread.is_alive():
        thread.join(0.1)
    return outcome.result()


def _size(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.size
    return sum(map(_size, value)) if isinstance(value, tuple) else 0


class _BlasLimit:
    """Counts the fits under way, since the limit is process-wide and they may overlap."""

    def __init__(self) -> None:
        self.libraries = ThreadpoolController().select(user_api="blas").lib_controllers
        self.lock = threading.Lock()
        self.holders = 0
        self.before: list[Any] = []

    def acquire(self) -> None:
        with self.lock:
            if self.holders == 0:
                self.before = [library.get_num_threads() for library in self.libraries]
                for library in self.libraries:
                    library.set_num_threads(1)
            self.holders += 1

    def release(self) -> None:
        with self.lock:
            self.holders -= 1
            if self.holders == 0:
                for library, count in zip(self.libraries, self.before, strict=True):
                    library.set_num_threads(count)


@cache
def _blas_limit(process: int) -> _BlasLimit:
    return _BlasLimit()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Hold BLAS to one thread. Every `fit` does.

    Its idle threads spin on the cores that the kernels need, and its sums depend on how many it
    has, which would make a fit differ between a worker and its parent.

    Examples
    --------
    >>> import numpy as np
    >>> with serial_blas():
    ...     product = np.eye(2) @ np.eye(2)
    """
    limit = _blas_limit(os.getpid())
    limit.acquire()
    try:
        yield
    finally:
        limit.release()
