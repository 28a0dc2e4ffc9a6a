"""Refusing an array that would not fit, before it is allocated."""

import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from pydimred.errors import InputError

# Assumed where the system does not say, as on Windows.
_USUAL_MEMORY = 16 * 2**30


@cache
def array_limit() -> int:
    """The most bytes that one array may take: half the memory, since a fit works on a copy."""
    memory = _USUAL_MEMORY
    with suppress(AttributeError, ValueError, OSError):
        memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    # A container may be allowed less than its host has.
    with suppress(ValueError, OSError):
        memory = min(memory, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return memory // 2


def check_fits_in_memory(n_rows: int, n_columns: int, what: str, fix: str) -> None:
    """Refuse a float64 matrix of this shape if it is over the limit."""
    size = 8 * n_rows * n_columns
    if size > array_limit():
        raise InputError(
            f"{what} would take {size / 1e9:,.1f} GB ({n_rows} rows by {n_columns} columns), and "
            f"the limit is {array_limit() / 1e9:,.1f} GB, half of this computer's memory. {fix}"
        )
