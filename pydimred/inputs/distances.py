"""Rows that are known only by the distances between them."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import squareform

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats
from pydimred.errors import InputError
from pydimred.inputs.containers import as_floats, is_plain_numeric, unpack
from pydimred.inputs.rows import spread_evenly

# Of the largest distance. It allows for distances that were computed in single precision.
_ROUNDING = 1e-6
_LANDMARKS, _MOST_COORDINATES, _LEAST_VARIANCE = 300, 8, 1e-3


def read_distances(value: Any, argument: str) -> Floats:
    """The checked n x n matrix, from a square one or from the vector that `pdist` gives."""
    table = unpack(value, argument)
    is_condensed = table.ndim == 1 or table.shape[1] == 1
    n = (1 + math.isqrt(1 + 8 * len(table))) // 2 if is_condensed else len(table)
    if n < 2 or table.size != (n * (n - 1) // 2 if is_condensed else n * n):
        raise InputError(
            f"`{argument}` has the shape {table.shape}, but distances are a square matrix, or a "
            "vector with one for each pair of rows. If it has a column of labels, leave that out."
        )
    # Folds and solvers each hold the rows in an order of their own.
    what = f"Three copies of the distances in `{argument}`"
    check_fits_in_memory(3 * n, n, what, "Use a sample of the rows.")
    try:
        values = as_floats(table) if is_plain_numeric(table) else pd.DataFrame(table).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The distances in `{argument}` must all be numbers.") from None
    values = np.ascontiguousarray(values)
    distances = squareform(values.ravel()) if is_condensed else values
    if fault := _fault(distances):
        raise InputError(f"`{argument}` cannot be distances, because {fault}.")
    if distances.diagonal().any() or not np.array_equal(distances, distances.T):
        distances = (distances + distances.T) / 2
        np.fill_diagonal(distances, 0.0)
    return distances


def looks_like_distances(values: Floats) -> bool:
    """Whether a matrix that was given as variables has every mark of a matrix of distances."""
    return 2 < len(values) == values.shape[1] and bool(values.any()) and not _fault(values)


def _fault(square: Floats) -> str | None:
    """Why a square matrix is not distances, and what to do about it."""
    low, high = square.min(), square.max()
    if not np.isfinite([low, high]).all():
        return "it has missing or infinite entries. Leave out the rows that cause them"
    if low < 0:
        return f"it has negative entries, down to {low:g}. Give distances, not similarities"
    if square.diagonal().max() > _ROUNDING * high:
        return "its diagonal is not zero. Turn similarities into distances, as with 1 - similarity"
    for first in range(0, len(square), 256):
        rows = slice(first, first + 256)
        if np.abs(square[rows] - square[:, rows].T).max() > _ROUNDING * high:
            return (
                "it is not symmetric. Give both triangles, with the rows and the columns in the "
                "same order"
            )
    return None


def principal_coordinates(distances: Floats, weights: Floats | None = None) -> Floats:
    """The few coordinates that best keep the distances (Gower 1966), found from landmark rows."""
    unit = distances.max() or 1.0
    landmarks = spread_evenly(np.argsort(distances.sum(axis=1), kind="stable"), _LANDMARKS)
    products = -((distances[:, landmarks] / unit) ** 2) / 2
    weights = np.ones(len(distances)) if weights is None else weights
    shares = weights[landmarks] / weights[landmarks].sum()
    products -= shares @ products[landmarks]
    products -= (products @ shares)[:, None]
    products *= np.sqrt(shares)
    variances, axes = np.linalg.eigh(products[landmarks] * np.sqrt(shares)[:, None])
    count = np.clip(np.sum(variances > _LEAST_VARIANCE * variances[-1]), 1, _MOST_COORDINATES)
    variances, axes = variances[::-1][:count], axes[:, ::-1][:, :count]
    coordinates = products @ axes * (unit / np.sqrt(np.maximum(variances, 1e-30)))
    coordinates *= np.where(weights @ (coordinates / unit) ** 3 < 0, -1, 1)
    # Rounding must not part the copies of a row.
    first = (distances == 0).argmax(axis=1)
    is_copy = np.isclose(coordinates, coordinates[first], 0, 1e-9 * unit).all(axis=1)
    return np.where(is_copy[:, None], coordinates[first], coordinates)
