"""The one input path: predictors and response, checked together."""

from pydimred.core.design import Design
from pydimred.core.errors import InputError
from pydimred.core.response import Response, read_response
from pydimred.core.table import read_table
from pydimred.core.types import Floats, Table, Target


def read_data(X: Table, y: Target, kind: str = "auto") -> tuple[Design, Response]:
    """Read the training data of a fit."""
    design, response = read_table(X), read_response(y, kind)
    if len(design) != len(response):
        raise InputError(f"`X` has {len(design)} rows but `y` has {len(response)}.")
    return design, response


def read_samples(x: Target, y: Target) -> tuple[Response, Response]:
    """Read two paired samples, each numbers or class labels. Either may be constant."""
    first, second = read_response(x, argument="x"), read_response(y)
    if len(first) != len(second):
        raise InputError(f"`x` has {len(first)} rows but `y` has {len(second)}.")
    return first, second


def read_matrix(value: Table, argument: str) -> Floats:
    """Read an argument that is a matrix of finite numbers. A vector is one row."""
    import numpy as np

    return read_table(np.atleast_2d(value), argument).values
