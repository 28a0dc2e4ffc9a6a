"""How kernels are compiled and cached, and the padded arrays that vector kernels read."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba
import numpy as np
from numpy.typing import DTypeLike

from pydimred.compute.lanes import VECTOR_BYTES
from pydimred.compute.types import Floats

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a serial loop that releases the GIL, cached on disk wherever that is possible.

    It must write into the arrays that it is given. Returning one would turn a Ctrl-C that arrives
    meanwhile into a SystemError.
    """
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written to.
        return numba.njit(**options)(function)


def inlined(function: Function) -> Function:
    """Compile a piece of a kernel, to be merged into each kernel that calls it."""
    options: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(error_model="numpy", **options)(function)


def aligned_zeros(n_rows: int, length: int, dtype: DTypeLike = np.float64) -> Floats:
    """Rows of at least `length` zeros, each a whole number of vectors on cache-line boundaries."""
    size = np.dtype(dtype).itemsize
    stride = -(-length * size // VECTOR_BYTES) * VECTOR_BYTES
    memory = np.zeros(n_rows * stride + VECTOR_BYTES, np.uint8)
    skip = -memory.ctypes.data % VECTOR_BYTES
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
