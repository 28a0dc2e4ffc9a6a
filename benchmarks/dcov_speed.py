"""`DCovSDR` against the dense baseline and against pyrsdr."""

from itertools import product
from statistics import geometric_mean

import numpy as np
import pandas as pd

from benchmarks.dense_mmrn import mmrn
from benchmarks.harness import table, timed
from pydimred import DCovSDR, distance_covariance
from pydimred.compute.types import Floats
from pydimred.datasets import make_sdr_model

MODELS = list(product("ABC", (1, 2, 3)))
_DRAWS = 3


def _ours(X: Floats, y: Floats, d: int, solver: str = "auto") -> tuple[float, float]:
    """The seconds and the objective of a whole fit, once it is compiled."""
    DCovSDR(d, solver=solver).fit(X[:100, :5], y[:100])
    seconds, fit = timed(DCovSDR(d, solver=solver).fit, X, y)
    return seconds, fit.objective_


def _objective(scores: Floats, y: Floats) -> float:
    return distance_covariance(scores, y, squared=True)


def _with_mean(rows: list[dict[str, object]]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    means = {name: geometric_mean(frame[name]) for name in frame if name.startswith("Times")}
    return pd.DataFrame([*rows, {"Model": "Geometric mean", **means}])


@table("speed")
def dcov_against_baseline() -> pd.DataFrame:
    """The nine models at n = 500 and p = 20, as geometric means over a few draws."""
    rows: list[dict[str, object]] = []
    for model, part in MODELS:
        times, gains = [], []
        for seed in range(_DRAWS):
            X, y, basis = make_sdr_model(model, part, 500, 20, random_state=seed)
            dense, (components, _) = timed(mmrn, X, y, len(basis))
            seconds, objective = _ours(X, y, len(basis))
            times.append([dense, seconds, _ours(X, y, len(basis), "mmrn")[0]])
            gains.append(objective / _objective(X @ components.T, y) - 1)
        dense, default, ours_mmrn = map(geometric_mean, np.transpose(times))
        rows.append(
            {
                "Model": f"{model}{part}",
                "Baseline (ms)": 1000 * dense,
                "Default (ms)": 1000 * default,
                "Times as fast": dense / default,
                "Times as fast by MMRN": dense / ours_mmrn,
                "Least relative gain in objective": f"{min(gains):.0e}",
            }
        )
    return _with_mean(rows)


@table("speed")
def dcov_against_warm_baseline() -> pd.DataFrame:
    """The same, once a large array has been freed. glibc then recycles the baseline's arrays."""
    np.ones(4_000_000).sum()
    return dcov_against_baseline().filter(regex="^(Model|Times)").tail(1)


@table("speed")
def dcov_against_pyrsdr() -> pd.DataFrame:
    """The same models, with pyrsdr's defaults but for an exponent of 1, compiled beforehand."""
    from pyrsdr import RSDR

    def theirs(X: Floats, y: Floats, d: int, iterations: int = 1000) -> Floats:
        return np.asarray(RSDR(X, y, alpha=1.0).fit(d=d, maxiter=iterations).projected_data)

    rows: list[dict[str, object]] = []
    for model, part in MODELS:
        X, y, basis = make_sdr_model(model, part, 500, 20)
        theirs(X, y, len(basis), 3)
        peer, scores = timed(theirs, X, y, len(basis))
        seconds, objective = _ours(X, y, len(basis))
        rows.append(
            {
                "Model": f"{model}{part}",
                "pyrsdr (s)": peer,
                "Times as fast": peer / seconds,
                "Relative gain in objective": f"{objective / _objective(scores, y) - 1:.0e}",
            }
        )
    return _with_mean(rows)


@table("speed")
def dcov_paper_sizes() -> pd.DataFrame:
    """Normal predictors at the larger sizes. The baseline takes minutes at the largest."""
    rows = []
    for (n, p), model in [*product([(2000, 50)], "AC"), *product([(3000, 300)], "ABC")]:
        X, y, basis = make_sdr_model(model, 1, n, p)
        seconds = _ours(X, y, len(basis))[0]
        dense = timed(mmrn, X, y, len(basis))[0] if n == 2000 else np.nan
        rows.append([model, n, p, dense, seconds, dense / seconds])
    columns = ["Model", "n", "p", "Baseline (s)", "Default (s)", "Times as fast"]
    return pd.DataFrame(rows, columns=columns)
