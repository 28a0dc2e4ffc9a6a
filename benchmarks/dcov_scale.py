"""How `DCovSDR` grows with the rows and with the cores."""

from functools import partial

import numpy as np
import pandas as pd

from benchmarks.dense_mmrn import mmrn
from benchmarks.harness import ROOT, peak_bytes, table, timed
from pydimred import DCovSDR, distance_correlation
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
    """Ten million rows of model A with p = 20, beside a tenth of them."""
    X, y, _ = make_sdr_model("A", 1, 10_000_000, 20)
    fit = DCovSDR(2).fit
    fit(X[:6000], y[:6000])
    tenth = timed(fit, X[:1_000_000], y[:1_000_000], budget=0)[0]
    whole, memory = timed(peak_bytes, fit, X, y, budget=0)
    columns = ["Time, times that of one million rows", "Extra memory, times X"]
    return pd.DataFrame([[whole / tenth, memory / X.nbytes]], columns=columns)


@table("speed")
def dcov_weights() -> pd.DataFrame:
    """The time with weights from 0.5 to 1.5 as a ratio to that without, on model A with p = 20."""
    rows = []
    for n in (500, 3000, 20_000):
        X, y, _ = make_sdr_model("A", 1, n, 20)
        weights = np.random.default_rng(0).uniform(0.5, 1.5, n)
        works = {
            "DCovSDR(2).fit": partial(DCovSDR(2).fit, X, y),
            "distance_correlation, one column": partial(distance_correlation, X[:, 0], y),
            "distance_correlation, two columns": partial(distance_correlation, X[:, :2], y),
        }
        row: dict[str, object] = {"n": f"{n:,}"}
        for name, work in works.items():
            both = partial(work, sample_weight=weights), work
            # The first round compiles, and two more even out a busy machine.
            times = np.min([[timed(one, budget=0.1)[0] for one in both] for _ in range(3)], axis=0)
            row[name] = times[0] / times[1]
        rows.append(row)
    return pd.DataFrame(rows)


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
