"""A number to use, or a list of numbers to tune over."""

from typing import Any

import numpy as np

from pydimred.arguments import number
from pydimred.compute.types import Floats
from pydimred.errors import InputError


def read_grid(name: str, value: Any, *, strict: bool = False) -> Floats:
    """The distinct values of a penalty, from the heaviest down. With `strict`, none may be 0."""
    values = list(value) if np.ndim(np.asarray(value, dtype=object)) == 1 else [value]
    if not values:
        raise InputError(f"`{name}` is empty. Give a number, or several to choose from.")
    return np.unique([number(name, each, strict=strict) for each in values])[::-1]
