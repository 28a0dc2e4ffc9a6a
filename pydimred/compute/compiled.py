"""How kernels are compiled and cached, and the padded arrays that vector kernels read."""

import ctypes
import gc
import hashlib
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import cpu
from numba.core.compiler_lock import global_compiler_lock as compiler_lock
from numpy.typing import DTypeLike

from pydimred.compute import lanes
from pydimred.compute.lanes import VECTOR_BYTES
from pydimred.compute.types import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_NEWEST_TESTED = (0, 68)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_NO_COUNTS = {"_nrt": False} if hasattr(getattr(cpu, "CPUTargetOptions", None), "_nrt") else {}


def kernel(function: Function, **options: Any) -> Function:
    """Compile a serial loop that releases the GIL, cached on disk wherever that is possible.

    It must write into the arrays that it is given. Returning one would turn a Ctrl-C that arrives
    meanwhile into a SystemError.
    """
    compiled: Any = numba.njit(nogil=True, **_OPTIONS, **options)(function)
    if compiled is function:
        return cast(Function, _refuse_to_interpret)
    compiled.compile = partial(_compile, compiled.compile)
    # Where no folder can be written to, or numba has changed its cache, each session compiles.
    with suppress(RuntimeError, OSError, ImportError, AttributeError, TypeError):
        compiled._cache = _cache_class()(function)
    return compiled


def lean_kernel(function: Function) -> Function:
    """A `kernel` that allocates nothing. It counts no references, and so compiles sooner."""
    return kernel(function, **_NO_COUNTS)


def inlined(function: Function) -> Function:
    """Compile a piece of a kernel, to be merged into each kernel that calls it."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
    return numba.njit(**options)(function)


def _refuse_to_interpret(*arguments: Any) -> None:
    raise RuntimeError(
        "The environment variable NUMBA_DISABLE_JIT is set, but pydimred's loops use vector "
        "instructions that exist only when compiled. Unset it, and start again."
    )


def _compile(load_or_compile: Callable[[Any], Any], signature: Any) -> Any:
    # The compiler makes so many objects that collecting them takes a tenth of its time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        if threading.current_thread() is not threading.main_thread() or compiler_lock.is_locked():
            return load_or_compile(signature)
        # Ctrl-C reaches only the main thread. Inside LLVM's callbacks it is lost, or crashes.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(load_or_compile, signature).result()
    except Exception as error:
        if numba.version_info.short <= _NEWEST_TESTED:
            raise
        major, minor = _NEWEST_TESTED
        raise RuntimeError(
            f"numba {numba.__version__} could not compile one of pydimred's loops, which were "
            f"tested up to numba {major}.{minor}. Install 'numba<{major}.{minor + 1}', or a newer "
            "pydimred."
        ) from error
    finally:
        if was_collecting:
            gc.enable()


@cache
def _cache_class() -> Any:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    index_key, load = FunctionCache._index_key, FunctionCache._load_overload

    class KernelCache(FunctionCache):
        """numba's own looks only at a kernel's file, and so keeps old copies of inlined pieces."""

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            # Files are read on import, since an upgrade may replace them while this code runs.
            self.fingerprint = _fingerprint(function.__module__)

        def _index_key(self, *arguments: Any) -> Any:
            return index_key(self, *arguments), self.fingerprint

        def load_overload(self, signature: Any, context: Any) -> Any:
            # numba would import the whole compiler first, which takes longer than most fits.
            rtsys.initialize(context)
            # A file that is damaged, or is being written, is compiled again.
            with suppress(Exception):
                return load(self, signature, context)

    return KernelCache


@cache
def _fingerprint(module: str) -> str:
    """A hash of all that a module's kernels may hold: its file, and what it takes from others."""
    parts = {_file_digest(name) for name in (module, lanes.__name__, __name__)}
    for name, value in list(vars(sys.modules[module]).items()):
        if isinstance(value, int | float):
            parts.add(f"{name}={value!r}")
        elif numba.extending.is_jitted(value) and value.py_func.__module__ != module:
            parts.add(_fingerprint(value.py_func.__module__))
    return hashlib.sha256(" ".join(sorted(parts)).encode()).hexdigest()


@cache
def _file_digest(module: str) -> str:
    return hashlib.sha256(Path(str(sys.modules[module].__file__)).read_bytes()).hexdigest()


def aligned_zeros(n_rows: int, length: int, dtype: DTypeLike = np.float64) -> Floats:
    """Rows of at least `length` zeros, each a whole number of vectors on cache-line boundaries."""
    size = np.dtype(dtype).itemsize
    stride = -(-length * size // VECTOR_BYTES) * VECTOR_BYTES
    memory = np.zeros(n_rows * stride + VECTOR_BYTES, np.uint8)
    # This is `memory.ctypes.data` in a third of the time.
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(memory.data)) % VECTOR_BYTES
    return np.ndarray((n_rows, stride // size), dtype, memory, skip)


def aligned_rows(values: Floats) -> Floats:
    """A copy of a matrix in such rows."""
    rows = aligned_zeros(*values.shape)
    rows[:, : values.shape[1]] = values
    return rows


def padded_zeros(n_rows: int, length: int, dtype: DTypeLike = np.float64) -> Floats:
    """Aligned rows to be read side by side."""
    count = VECTOR_BYTES // np.dtype(dtype).itemsize
    # An odd number of vectors keeps the rows from competing for the same cache sets.
    return aligned_zeros(n_rows, (-(-length // count) | 1) * count, dtype)


def padded_columns(values: Floats, dtype: DTypeLike = np.float64) -> Floats:
    """The columns of an n x q matrix as padded rows."""
    columns = padded_zeros(values.shape[1], len(values), dtype)
    columns[:, : len(values)] = values.T
    return columns
