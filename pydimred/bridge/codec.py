"""Values as they cross to and from R. `R/codec.R` is the other half.

reticulate's conversion of arrays and tables breaks with new versions of NumPy and pandas, so it is
given only scalars, lists, dicts and bytes. Anything but a scalar is a node: a dict with a "type".
Numbers travel as doubles in column-major order.
"""

import io
import pickle
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import PredefinedSplit

from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import read_response
from pydimred.inputs.table import check_design

Node = dict[str, Any]

_R_MODES = {"f": "double", "i": "integer", "u": "integer", "b": "logical"}


class CallbackFailed(BaseException):
    """An R function failed. R keeps its condition, and no solver should catch this."""


class RFunction:
    """An R function, which only R's own thread may call."""

    def __init__(self, call: Callable[[Node], Any]) -> None:
        self.call = call

    def __call__(self, *arguments: Any) -> Any:
        return decode(self.call(encode(arguments)))

    def __repr__(self) -> str:
        return "function"

    def __deepcopy__(self, memo: dict[int, Any]) -> "RFunction":
        return self


def calls_r(value: Any) -> bool:
    """Whether there is an R function anywhere in what R sent."""
    if not isinstance(value, dict):
        return False
    return value["type"] == "function" or any(map(calls_r, value.get("items", value.values())))


class _Pickler(pickle.Pickler):
    def persistent_id(self, value: Any) -> str | None:
        return "R function" if isinstance(value, RFunction) else None


def pickled(estimator: Any) -> bytes:
    """An estimator as R keeps it. R also keeps its R function, if it has one, and sends both."""
    if not any(isinstance(value, RFunction) for value in vars(estimator).values()):
        return pickle.dumps(estimator, protocol=5)
    file = io.BytesIO()
    _Pickler(file, protocol=5).dump(estimator)
    return file.getvalue()


def _estimator(data: bytearray, callback: Node | None = None) -> Any:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, name: str) -> Any:
            return decode(callback)

    return Unpickler(io.BytesIO(data)).load()


def decode(value: Any) -> Any:
    """Turn what R sent into what the engine takes."""
    if isinstance(value, dict):
        parts = dict(value)
        return _DECODERS[parts.pop("type")](**parts)
    # R's 2 is a double, and every argument that takes a number takes an integer.
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value


def _array(data: bytearray, shape: list[int]) -> Any:
    return np.frombuffer(data, dtype=np.float64).reshape(shape, order="F")


def _list(items: list[Any], names: list[str] | None) -> Any:
    values = [decode(item) for item in items]
    return values if names is None else dict(zip(names, values, strict=True))


def _labels(codes: Node, levels: list[Any], declared: bool) -> Any:
    positions = np.nan_to_num(decode(codes) - 1, nan=-1).astype(np.intp)
    if declared:
        return pd.Categorical.from_codes(positions, levels)
    return np.array([*levels, None], dtype=object)[positions]


def _table(columns: Node, names: list[str]) -> pd.DataFrame | pd.Series:
    values = decode(columns)
    # The usual response is one column of numbers, and pandas makes a Series far sooner.
    if isinstance(values, np.ndarray) and len(names) == 1:
        return pd.Series(values[:, 0], name=names[0], copy=False)
    table = pd.DataFrame(
        dict(enumerate(values)) if isinstance(values, list) else values, copy=False
    )
    table.columns = pd.Index(names)
    return table


def _design(
    values: Node,
    columns: list[str],
    levels: list[list[str] | None],
    terms: list[str],
    column_of_term: list[int],
    argument: str | None,
) -> Design:
    """R's model matrix. It is checked if `argument` says what to call it in a message."""
    recipe = Recipe(
        tuple(columns),
        tuple(tuple(own) if own else None for own in levels),
        tuple(terms),
        tuple(j - 1 for j in column_of_term),
        named=True,
    )
    design = Design(decode(values), recipe)
    return check_design(design, argument) if argument else design


def _folds(fold_of_row: Node) -> list[tuple[Any, Any]]:
    return list(PredefinedSplit(decode(fold_of_row)).split())


def _failure() -> None:
    raise CallbackFailed


_DECODERS: dict[str, Callable[..., Any]] = {
    "array": _array,
    "list": _list,
    "labels": _labels,
    "table": _table,
    "design": _design,
    "response": lambda values, kind, name: read_response(decode(values), kind, name),
    "folds": _folds,
    "estimator": _estimator,
    "function": RFunction,
    "failure": _failure,
}


def encode(value: Any) -> Any:
    """Turn a result into scalars and nodes. A record becomes a list with names."""
    if type(value) in (str, float, bool):
        return value
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, int) and abs(value) >= 2**31:
        return float(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, bytes):
        return {"type": "raw", "data": bytearray(value)}
    if isinstance(value, pd.DataFrame):
        return _encode_table(value)
    if isinstance(value, pd.Series):
        return {**_encode_array(value.to_numpy()), "names": _index(value)}
    if isinstance(value, np.ndarray):
        return _encode_array(value)
    if is_dataclass(value):
        description = {"description": value.summary()} if hasattr(value, "summary") else {}
        value = {field.name: getattr(value, field.name) for field in fields(value)} | description
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {**encode(list(value.values())), "names": [str(name) for name in value]}
    if isinstance(value, list | tuple):
        if value and all(isinstance(item, str) for item in value):
            return {"type": "text", "items": list(value)}
        return {"type": "list", "items": [encode(item) for item in value]}
    raise TypeError(f"R has no form for a {type(value).__name__}")


def _encode_array(array: Any) -> Node:
    if array.dtype.kind not in _R_MODES:
        cells = array.ravel(order="F").tolist()
        if all(isinstance(cell, str) for cell in cells):
            return {"type": "text", "items": cells}
        array = pd.Series(cells).to_numpy()
        if array.dtype.kind not in _R_MODES:
            return encode(cells)
    data = bytearray(8 * array.size)
    _array(data, list(array.shape))[...] = array
    mode = _R_MODES[array.dtype.kind]
    if mode == "integer" and np.abs(array).max(initial=0) >= 2**31:
        mode = "double"
    return {"type": "array", "data": data, "shape": list(array.shape), "mode": mode}


def _encode_table(table: pd.DataFrame) -> Node:
    # pandas is slow to hand over its columns, or even their types, one at a time. A column with a
    # fraction in it was of floats to begin with.
    cells = table.to_numpy()
    is_plain = cells.dtype == np.float64 and (cells != cells.round()).any(axis=0).all()
    columns = cells.T if is_plain else [part.to_numpy() for _, part in table.items()]
    return {
        "type": "table",
        "items": [_encode_array(column) for column in columns],
        "names": [str(name) for name in table.columns.tolist()],
        "n_rows": len(table),
        "rows": _index(table),
    }


def _index(labelled: pd.DataFrame | pd.Series) -> list[str] | None:
    """The row labels, unless they only count from zero."""
    index = labelled.index
    is_count = isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None
    return None if is_count else [str(label) for label in index.tolist()]
