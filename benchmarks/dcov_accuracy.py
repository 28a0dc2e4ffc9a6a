"""How close `DCovSDR` comes to the true subspace."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.harness import table
from pydimred import DCovSDR, subspace_distance
from pydimred.compute.types import Floats, Target
from pydimred.datasets import make_sdr_model

# The mean errors of MMRN in Wu and Chen's Table 2, by (n, p), model and part.
TABLE_2 = {
    (100, 6): {"A": (0.19, 0.19, 0.00), "B": (0.29, 0.22, 0.27), "C": (0.20, 0.30, 0.22)},
    (500, 20): {"A": (0.16, 0.17, 0.00), "B": (0.24, 0.19, 0.18), "C": (0.15, 0.24, 0.14)},
}


def _error(X: Floats, y: Target, basis: Floats, **options: object) -> float:
    return subspace_distance(DCovSDR(len(basis), **options).fit(X, y).components_, basis)


@table("accuracy")
def dcov_table_2() -> pd.DataFrame:
    """The mean error of the default fit over 100 draws."""
    rows = []
    for model, part in product("ABC", (1, 2, 3)):
        row = {"Model": f"{model}{part}"}
        for (n, p), paper in TABLE_2.items():
            draws = (make_sdr_model(model, part, n, p, random_state=seed) for seed in range(100))
            row[f"n = {n}, p = {p}"] = f"{np.mean([_error(*draw) for draw in draws]):.3f}"
            row[f"Paper, n = {n}"] = f"{paper[model][part - 1]:.2f}"
        rows.append(row)
    return pd.DataFrame(rows)


def _response(kind: str, signal: Floats, rng: np.random.Generator) -> Target:
    noisy = signal + 0.3 * rng.normal(size=signal.shape)
    if kind == "Number":
        return noisy[:, 0] + np.abs(noisy[:, 1:]).sum(axis=1) ** 2
    if kind == "Classes":
        return ((noisy > 0) @ 2 ** np.arange(signal.shape[1])).astype(str)
    return np.column_stack([noisy[:, 0] ** 3, noisy**2, rng.normal(size=len(noisy))])


@table("accuracy")
def dcov_projection_accuracy() -> pd.DataFrame:
    """The two solvers on the same five draws at n = 5000 and p = 20."""
    rows = []
    for kind, d in [*product(("Number", "Classes", "Columns"), (1, 2, 3)), ("Model A3", 2)]:
        errors = []
        for seed in range(5):
            rng = np.random.default_rng(seed)
            X = rng.normal(size=(5000, 20))
            if kind == "Model A3":
                draw = tuple(make_sdr_model("A", 3, 5000, 20, random_state=seed))
            else:
                draw = X, _response(kind, X[:, :d], rng), np.eye(d, 20)
            errors.append([_error(*draw, solver=solver) for solver in ("lbfgs", "projection")])
        worst = np.diff(errors).max()
        rows.append([kind, d, *(f"{value:.3f}" for value in (*np.mean(errors, axis=0), worst))])
    return pd.DataFrame(rows, columns=["Response", "d", "lbfgs", "projection", "Largest excess"])


def _spoiled(how: str, seed: int) -> tuple[Floats, Floats, Floats]:
    X, y, basis = make_sdr_model("A", 1, 300, 10, random_state=seed)
    rng = np.random.default_rng([1, seed])
    if how == "Cauchy noise added to y":
        y = y + 0.5 * rng.standard_cauchy(len(y))
    elif how == "5% of y far out":
        y = y + 100 * rng.normal(size=len(y)) * (rng.random(len(y)) < 0.05)
    elif how == "5% of rows far out in X and y":
        is_outlier = rng.random(len(y)) < 0.05
        X[is_outlier] *= 3
        y = y + 30 * is_outlier
    return X, y, basis


@table("accuracy")
def dcov_exponent() -> pd.DataFrame:
    """The mean error on model A at n = 300 and p = 10, over 50 draws."""
    kinds = ("Clean", "Cauchy noise added to y", "5% of y far out", "5% of rows far out in X and y")
    exponents, rows = (0.25, 0.5, 1.0, 1.5), []
    for how in kinds:
        errors = [[_error(*_spoiled(how, s), exponent=a) for a in exponents] for s in range(50)]
        rows.append([how, *(f"{error:.2f}" for error in np.mean(errors, axis=0))])
    return pd.DataFrame(rows, columns=["Data", *(f"Exponent {a:g}" for a in exponents)])
