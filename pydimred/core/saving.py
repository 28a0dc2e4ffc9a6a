"""The format of a saved fit: plain values, arrays, public classes and a version."""

from typing import Any

import numpy as np
import pandas as pd

from pydimred.errors import InputError
from pydimred.inputs.design import Recipe

FORMAT_VERSION = 2


def to_saved(attributes: dict[str, Any]) -> dict[str, Any]:
    """Replace the attributes that depend on pandas or on this package's insides by plain ones."""
    saved: dict[str, Any] = {"format_version": FORMAT_VERSION, "values": {}, "tables": {}}
    for name, value in attributes.items():
        if isinstance(value, Recipe):
            saved["recipe"] = dict(vars(value))
        elif isinstance(value, pd.DataFrame):
            saved["tables"][name] = {
                "columns": {column: np.asarray(value[column]) for column in value.columns},
                "index": value.index.tolist(),
                "index_names": list(value.index.names),
            }
        else:
            saved["values"][name] = value
    return saved


def from_saved(saved: dict[str, Any]) -> dict[str, Any]:
    """Rebuild the attributes. Format 2 only added some, which a fit of format 1 goes without."""
    if saved["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"This fit was saved in format {saved['format_version']} by a newer pydimred, and this "
            f"one reads formats up to {FORMAT_VERSION}. Upgrade pydimred."
        )
    attributes = dict(saved["values"])
    for name, table in saved["tables"].items():
        attributes[name] = pd.DataFrame(table["columns"], index=pd.Index(table["index"]))
        attributes[name].index.names = table["index_names"]
    if "recipe" in saved:
        attributes["_recipe"] = Recipe(**saved["recipe"])
    return attributes
