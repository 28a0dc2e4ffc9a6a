"""The stored results of the R packages dr and risdr, and how to compare with any such."""

import json

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from pydimred import PHD, SAVE, SIR, DirectionalRegression

CASES = ["boston_trimmed", "ais", "mussels"]
KEYS = ["sir", "save", "directional_regression", "phdy", "phdres"]


def read_case(shared, case):
    """X, y and the stored entry."""
    entry = json.loads((shared / "reference/inverse_regression.json").read_text())[case]
    table = pd.read_csv(shared / f"data/{case.removesuffix('_trimmed')}.csv")
    if case == "boston_trimmed":
        table = table[table["crim"] <= 3.2]
    return table[entry["predictors"]], table[entry["response"]], entry


def estimator_for(key, entry):
    """Our estimator with the settings of a stored result."""
    d = len(entry[key]["directions"][0])
    if key.startswith("phd"):
        return PHD(d, residuals=key == "phdres")
    sliced = {"sir": SIR, "save": SAVE, "directional_regression": DirectionalRegression}
    return sliced[key](d, n_slices=entry["n_slices"])


def assert_same_directions(ours, theirs):
    """Row by row to 1e-8, whatever their lengths and signs."""
    ours, theirs = (rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in (ours, theirs))
    signs = np.sign(np.sum(ours * theirs, axis=1, keepdims=True))
    assert_allclose(ours, signs * theirs, rtol=0, atol=1e-8)


def assert_same_result(fit, result):
    """The fit has another program's eigenvalues and leading directions (in columns)."""
    assert_allclose(fit.eigenvalues_, result["eigenvalues"], rtol=0, atol=1e-8)
    assert_same_directions(fit.components_, np.transpose(result["directions"])[: fit.n_components_])
