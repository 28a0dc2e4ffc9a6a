"""From whatever holds a user's data to a NumPy array or a pandas DataFrame."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Table
from pydimred.errors import InputError


def unpack(data: Table, argument: str) -> NDArray[Any] | pd.DataFrame:
    """A DataFrame if the data has labels, and otherwise a vector or matrix, without copying."""
    frame = _labelled(data, argument)
    if frame is not None:
        return frame
    array = _as_array(data, argument)
    if array.ndim == 0:
        raise InputError(
            f"`{argument}` must hold the data itself, as an array or a data frame does, but it is "
            f"a single {type(data).__name__}."
        )
    if array.ndim > 2:
        raise InputError(
            f"`{argument}` has {array.ndim} dimensions, with shape {array.shape}. Reshape it to "
            "one row for each observation."
        )
    return array


def as_table(X: Table, argument: str) -> NDArray[Any] | pd.DataFrame:
    """Unpack data that must have rows and columns."""
    table = unpack(X, argument)
    if len(table) == 0:
        raise InputError(f"`{argument}` has no rows. Check the filter or the file that gave it.")
    if table.ndim == 1:
        raise InputError(
            f"`{argument}` is a vector, and must have rows and columns. Reshape your data with "
            f"`np.reshape({argument}, (-1, 1))` if it is one column, or `[{argument}]` if it is "
            "one row."
        )
    if table.shape[1] == 0:
        raise InputError(
            f"`{argument}` has 0 feature(s) (shape={table.shape}) while a minimum of 1 is "
            "required. Give at least one column.",
            in_r="There are no predictors. Give at least one.",
        )
    return table


def as_frame(table: NDArray[Any] | pd.DataFrame) -> pd.DataFrame:
    """View an array as a DataFrame, leaving its cells as they are."""
    if isinstance(table, pd.DataFrame):
        return table
    return pd.DataFrame(table, dtype=object if table.dtype.kind in "OUST" else None, copy=False)


def is_plain_numeric(table: NDArray[Any] | pd.DataFrame, kinds: str = "fiub") -> bool:
    """Whether every column has a NumPy dtype of these kinds, so that none needs a closer look."""
    dtypes = set(table.dtypes.to_numpy()) if isinstance(table, pd.DataFrame) else {table.dtype}
    return all(isinstance(dtype, np.dtype) and dtype.kind in kinds for dtype in dtypes)


def as_floats(table: NDArray[Any] | pd.DataFrame) -> Floats:
    """The values of a plain numeric table, which are its own memory if that is float64."""
    width = table.shape[1] if table.ndim == 2 else 1
    fix = "Use a sample of the rows, or fewer columns."
    check_fits_in_memory(len(table), width, "The data as 8-byte numbers", fix)
    if isinstance(table, pd.DataFrame | pd.Series):
        return table.to_numpy(dtype=np.float64)
    return table.astype(np.float64, copy=False)


def _labelled(data: Table, argument: str) -> pd.DataFrame | None:
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, np.ndarray):
        return pd.DataFrame(data) if data.dtype.names else None
    if isinstance(data, pd.Series):
        return data.to_frame()
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return pd.Series(data).to_frame()
    # One kind of sparse matrix is a dictionary.
    if sparse.issparse(data):
        return None
    if isinstance(data, Mapping):
        return _from_mapping(data, argument)
    if isinstance(data, list) and data and all(isinstance(row, Mapping) for row in data):
        return pd.DataFrame(data)
    return None if isinstance(data, list | tuple) else _from_library(data, argument)


def _from_library(data: Table, argument: str) -> pd.DataFrame | None:
    """The frames and columns of other libraries. Those of polars need no pyarrow this way."""
    import narwhals as nw

    frame = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, nw.LazyFrame):
        raise InputError(f"`{argument}` is a lazy frame. Compute it first, as with `collect()`.")
    if nw.dependencies.is_polars_dataframe(data) or nw.dependencies.is_polars_series(data):
        columns = {}
        for series in [frame] if isinstance(frame, nw.Series) else frame.iter_columns():
            values = series.to_numpy() if series.dtype.is_numeric() else series.to_list()
            if isinstance(series.dtype, nw.Enum | nw.Categorical):
                # Only an enumeration has an order of its own.
                is_ordered = isinstance(series.dtype, nw.Enum)
                levels = list(series.to_native().dtype.categories) if is_ordered else None
                values = pd.Categorical(values, levels)
            columns[series.name if series.name or frame is not series else 0] = values
        return pd.DataFrame(columns)
    return pd.DataFrame(data.to_pandas()) if hasattr(data, "to_pandas") else None


def _from_mapping(columns: Mapping[Any, Any], argument: str) -> pd.DataFrame:
    if all(map(pd.api.types.is_scalar, columns.values())):
        return pd.DataFrame([dict(columns)])
    try:
        return pd.DataFrame(dict(columns))
    except ValueError as error:
        raise InputError(
            f"The entries of `{argument}` must be columns of one length ({error})."
        ) from None


def _as_array(data: Table, argument: str) -> NDArray[Any]:
    if sparse.issparse(data):
        fix = "Reduce it first, as with scikit-learn's `TruncatedSVD`, or use a sample of the rows."
        what = f"These methods need dense data, and the sparse `{argument}`"
        check_fits_in_memory(data.shape[0], math.prod(data.shape[1:]), what, fix)
        return data.toarray()
    if isinstance(data, np.ma.MaskedArray) and np.ma.is_masked(data):
        return np.ma.filled(data.astype(float if data.dtype.kind in "fiu" else object), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError(
            f"The rows of `{argument}` differ in length. Give each row one value for each column."
        ) from None
    # NumPy turns the numbers of a list into text if one of its cells is text.
    if array.dtype.kind in "US" and not isinstance(data, np.ndarray):
        return np.asarray(data, dtype=object)
    return array
