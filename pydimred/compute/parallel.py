"""Running folds, starts, permutations and resamples through joblib, here or on a cluster."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import joblib
from joblib.parallel import SequentialBackend, get_active_backend

from pydimred.compute.progress import progress
from pydimred.compute.threads import is_forked, map_in_order, serial_blas, thread_count
from pydimred.errors import InputError, collected_warnings, warn

Result = TypeVar("Result")


def run_all(
    function: Callable[..., Result],
    tasks: Iterable[Any],
    *shared: Any,
    n_jobs: int | None,
    verbose: bool = False,
    description: str = "",
    threads: bool = False,
) -> list[Result]:
    """Return `function(*shared, task)` for each task, in order.

    The results are the same on any backend, provided that each task brings its own seed and that
    nothing writes to `shared`. With `n_jobs=None`, joblib's context decides where they run. If
    that is serial, `threads` shares out tasks that mostly run without the GIL.
    """
    tasks = list(tasks)
    results = []
    with progress(verbose, description, len(tasks)) as tick, serial_blas():
        for result in _results(_Job(function, shared), tasks, n_jobs, threads):
            results.append(result)
            tick()
    return results


@contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Send the loops within to the Dask scheduler at an address. None changes nothing."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "Running on a cluster needs the Python package 'distributed'. Install it beside the "
            "engine."
        ) from error
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answered at '{scheduler}'. Start one, or correct the address, "
            "which has the form 'tcp://host:8786'."
        ) from error
    with client, joblib.parallel_config(backend="dask", client=client):
        yield


class _Job:
    """What all tasks share. Dask would take a tuple or a dataclass apart, and leaves this whole."""

    def __init__(self, function: Callable[..., Any], shared: tuple[Any, ...]) -> None:
        self.function, self.shared = function, shared

    def run(self, task: Any) -> Any:
        return self.function(*self.shared, task)


def _results(job: _Job, tasks: list[Any], n_jobs: int | None, threads: bool) -> Iterator[Any]:
    backend = get_active_backend()[0]
    client = backend.client if type(backend).__name__ == "DaskDistributedBackend" else None
    if n_jobs is not None:
        local_cores = thread_count(n_jobs)
        n_jobs = n_jobs if client else local_cores
    # A fork inherits joblib's pool without its threads, and would wait for it for ever.
    if len(tasks) > 1 and (client or not is_forked()) and joblib.effective_n_jobs(n_jobs) > 1:
        sent = _send_once(client, job) if client else job
        return_as = "generator" if backend.supports_return_generator else "list"
        calls = (joblib.delayed(_run_in_worker)(sent, task) for task in tasks)
        outcomes = joblib.Parallel(n_jobs, return_as=return_as)(calls)
    elif threads and len(tasks) > 1:
        outcomes = map_in_order(partial(_run_in_worker, job), tasks, thread_count(n_jobs))
    else:
        outcomes = ((job.run(task), []) for task in tasks)
    for result, caught in outcomes:
        for warning in caught:
            warn(warning)
        yield result


def _send_once(client: Any, job: _Job) -> Any:
    """Give the job to Dask's scheduler, and return the future that stands for it.

    Scattered data dies with the worker that holds it. A task's result is made again.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        return client.submit(_unchanged, job, pure=False)


def _unchanged(job: _Job) -> _Job:
    return job


def _run_in_worker(job: _Job, task: Any) -> tuple[Any, list[Warning]]:
    # The outer loop already fills the cores, so loops and kernels within it stay serial.
    nested = joblib.parallel_config(backend=SequentialBackend(nesting_level=1))
    with nested, serial_blas(), collected_warnings() as caught:
        return job.run(task), caught
