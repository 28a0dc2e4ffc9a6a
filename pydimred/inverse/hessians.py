"""Principal Hessian directions (Li 1992): the matrices E[y z z'] of whitened scores z."""

from collections.abc import Iterator

import numpy as np

from pydimred.compute.types import Floats
from pydimred.inputs.response import Response

# Residuals below this share of the response are what rounding leaves of an exact fit.
_EXACT_FIT = 1e-12


def hessian_matrix(scores: Floats, response: Response, residuals: bool) -> tuple[Floats, float]:
    """A matrix whose eigenvalues rank the directions by their size, and the unit that it is in.

    For one numeric response it is the average Hessian H, with moments divided by n. For several,
    or for the indicators of classes, it is the square root of the sum of their H^2. The unit is
    the root of the responses' total variance, so that rounding noise can be told from signal.
    """
    n, r = scores.shape
    squares, variance = np.zeros((r, r)), 0.0
    # Working in units of the range keeps squares from overflowing or vanishing.
    span = float(np.ptp(response.values, axis=0).max()) or 1.0
    for column in _centred_columns(response):
        column /= span
        if residuals:
            size = np.linalg.norm(column)
            column -= scores @ (column @ scores / (n - 1))
            column *= np.linalg.norm(column) > _EXACT_FIT * size
        hessian = (scores.T * column) @ scores / (n - 1)
        squares += hessian @ hessian
        variance += column @ column / n
    unit = float(np.sqrt(variance)) or 1.0
    if response.classes is None and response.values.shape[1] == 1:
        return hessian / unit, unit * span
    values, vectors = np.linalg.eigh(squares / unit**2)
    # The square root would magnify the rounding in a zero eigenvalue.
    values[values < r * np.finfo(float).eps * values[-1]] = 0.0
    return (vectors * np.sqrt(values)) @ vectors.T, unit * span


def _centred_columns(response: Response) -> Iterator[Floats]:
    values = response.values
    if response.classes is None:
        columns = (column - column[0] for column in values.T)
    else:
        columns = ((values[:, 0] == code).astype(float) for code in np.unique(values))
    return (column - column.mean() for column in columns)
