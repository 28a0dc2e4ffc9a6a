"""How `DCovSDR` grows with the rows and with the cores."""

import numpy as np
import pandas as pd

from benchmarks.dense_mmrn import mmrn
from benchmarks.harness import ROOT, peak_bytes, table, timed
from pydimred import DCovSDR
from pydimred.datasets import make_sdr_model

_MOST_ROWS = {"baseline": 2000, "mmrn": 5000, "lbfgs": 20_000, "projection": 1_000_000}


def _draw_times(frame: pd.DataFrame) -> None:
    import matplotlib.pyplot as plt

    figure, ax = plt.subplots(figsize=(6, 3.8), layout="constrained")
    styles = zip(_MOST_ROWS, ("#999999", "#E69F00", "#0072B2", "#009E73"), "s^oD", strict=True)
    for name, colour, marker in styles:
        ax.loglog(frame["n"], frame[f"{name} (s)"], color=colour, marker=marker, label=name)
    ax.set(xlabel="Rows", ylabel="Seconds for a whole fit", title="Model A, p = 20, d = 2")
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(ROOT / "docs/figures/scaling.png", dpi=110)


@table("speed", _draw_times)
def dcov_time_by_rows() -> pd.DataFrame:
    """Each solver on model A with p = 20, for as long as it takes only seconds."""
    rows = []
    for n in (200, 500, 1000, 2000, 5000, 20_000, 100_000, 1_000_000):
        X, y, _ = make_sdr_model("A", 1, n, 20)
        row: dict[str, float] = {"n": n}
        for name in (name for name, most in _MOST_ROWS.items() if n <= most):
            if name == "baseline":
                row[f"{name} (s)"] = timed(mmrn, X, y, 2)[0]
            else:
                DCovSDR(2, solver=name).fit(X[:200], y[:200])
                row[f"{name} (s)"] = timed(DCovSDR(2, solver=name).fit, X, y)[0]
        rows.append(row)
    return pd.DataFrame(rows)


@table("speed")
def dcov_million_rows() -> pd.DataFrame:
    """Default fits with p = 20."""
    rows = []
    for model in "CA":
        X, y, basis = make_sdr_model(model, 1, 1_000_000, 20)
        fit = DCovSDR(len(basis)).fit
        fit(X[:6000], y[:6000])
        tenth, whole = (timed(fit, X[:n], y[:n], budget=n / 100_000)[0] for n in (100_000, len(X)))
        memory = peak_bytes(fit, X, y) / X.nbytes
        rows.append([model, len(basis), tenth, whole, whole / tenth, memory])
    columns = ["Model", "d", "n = 1e5 (s)", "n = 1e6 (s)", "Growth", "Extra memory, times X"]
    return pd.DataFrame(rows, columns=columns)


@table("speed")
def dcov_threads() -> pd.DataFrame:
    """L-BFGS at n = 20,000 and p = 20."""
    rows = []
    for model in "CA":
        X, y, basis = make_sdr_model(model, 1, 20_000, 20)
        estimators = [DCovSDR(len(basis), solver="lbfgs", n_jobs=n_jobs) for n_jobs in (1, 2)]
        one, two = (timed(estimator.fit, X, y, budget=4) for estimator in estimators)
        is_same = np.array_equal(one[1].components_, two[1].components_)
        rows.append([model, one[0], two[0], one[0] / two[0], "yes" if is_same else "no"])
    columns = ["Model", "One thread (s)", "Two (s)", "Times as fast", "Same to the last bit"]
    return pd.DataFrame(rows, columns=columns)
