"""Running one task for R. Errors, warnings and Ctrl-C come back as values."""

import atexit
import multiprocessing
import traceback
import warnings
from typing import Any

from joblib import parallel_config
from joblib.externals.loky import get_reusable_executor
from joblib.parallel import SequentialBackend
from sklearn.exceptions import ConvergenceWarning

from pydimred.bridge.codec import CallbackFailed, Node, calls_r, decode, encode
from pydimred.bridge.tasks import TASKS
from pydimred.bridge.wording import in_r_words
from pydimred.compute import progress
from pydimred.compute.parallel import on_cluster
from pydimred.errors import DataWarning, InputError

_KINDS = {InputError: "input", DataWarning: "data", ConvergenceWarning: "convergence"}
# These speak to whoever wrote the Python code.
_NOT_FOR_USERS = (
    DeprecationWarning,
    PendingDeprecationWarning,
    FutureWarning,
    ImportWarning,
    ResourceWarning,
)


def run(
    task: str, arguments: Node, scheduler: str | None = None, interactive: bool = False
) -> dict[str, Any]:
    """Run a task, and reply with its `warnings` and one of `value`, `error` and `stopped`.

    With the address of a Dask `scheduler`, its loops run on that cluster. If R is `interactive`,
    long work draws a progress bar unasked.
    """
    progress.host_is_interactive = interactive
    reply: dict[str, Any] = {}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            with _on_this_thread() if calls_r(arguments) else on_cluster(scheduler):
                reply["value"] = encode(TASKS[task](**decode(arguments)))
        except (KeyboardInterrupt, CallbackFailed):
            reply["stopped"] = True
        except Exception as error:
            if _is_interrupted_output(error):
                reply["stopped"] = True
            else:
                reply["error"] = {**_condition(error), "details": traceback.format_exc()}
    distinct = {str(w.message): w.message for w in caught if w.category not in _NOT_FOR_USERS}
    reply["warnings"] = [_condition(warning) for warning in distinct.values()]
    return reply


def _on_this_thread() -> parallel_config:
    """The engine starts no threads or workers in what it takes for one task of an outer loop."""
    return parallel_config(backend=SequentialBackend(nesting_level=1))


def _is_interrupted_output(error: Exception) -> bool:
    """Whether Ctrl-C came while R was drawing a progress bar. reticulate has no name for that."""
    return isinstance(error, RuntimeError) and "(Unknown exception occurred)" in str(error)


def _condition(problem: Any) -> dict[str, str]:
    for category, kind in _KINDS.items():
        if isinstance(problem, category):
            return {"kind": kind, "message": in_r_words(_message(problem))}
    if isinstance(problem, MemoryError):
        return {"kind": "engine", "message": "The engine ran out of memory. Use fewer rows."}
    return {"kind": "engine", "message": f"The engine reported: {problem}"}


def _message(problem: BaseException) -> str:
    """The sentence for R users, also of a refusal that this one quotes."""
    message = getattr(problem, "in_r", None) or str(problem)
    cause = problem.__cause__
    if isinstance(cause, InputError):
        return message.replace(str(cause), _message(cause))
    return message


def close() -> None:
    """Stop joblib's workers and free what they shared, or it is reported as leaked."""
    if multiprocessing.active_children():
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)
    atexit._run_exitfuncs()
