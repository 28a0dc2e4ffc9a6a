"""Tidying up when R quits, which it does without finalising Python."""

import atexit
import multiprocessing

from joblib.externals.loky import get_reusable_executor


def close() -> None:
    """Stop joblib's workers and free what they shared, or it is reported as leaked."""
    if multiprocessing.active_children():
        get_reusable_executor(reuse=True).shutdown(kill_workers=True)
    atexit._run_exitfuncs()
