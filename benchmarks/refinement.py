"""What refinement gains on the paper's nine models and on real data, and what it costs."""

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.dcov_accuracy import TABLE_2
from benchmarks.harness import table, timed
from benchmarks.real_data import five_fold_error, real_sets
from pydimred import DCovSDR, subspace_distance
from pydimred.datasets import make_sdr_model

DRAWS = 40


@table("accuracy")
def refinement_accuracy() -> pd.DataFrame:
    """The mean distance from the true subspace, with and without refinement."""
    rows = []
    for model, published in TABLE_2[500, 20].items():
        for part, paper in enumerate(published, start=1):
            plain, refined, kept = np.mean([_draw(model, part, seed) for seed in range(DRAWS)], 0)
            errors = [f"{paper:.2f}", f"{plain:.3f}", f"{refined:.3f}"]
            rows.append([f"{model}{part}", *errors, f"{kept:.0%}"])
    columns = ["Model", "Paper", "Plain", "Refined", "Refinement kept"]
    return pd.DataFrame(rows, columns=columns)


def _draw(model: str, part: int, seed: int) -> list[float]:
    X, y, basis = make_sdr_model(model, part, 500, 20, random_state=seed)
    fits = [DCovSDR(n_components=len(basis), refine=refine).fit(X, y) for refine in (False, True)]
    return [*(subspace_distance(fit.components_, basis) for fit in fits), fits[1].refined_]


@table("accuracy")
def refinement_prediction() -> pd.DataFrame:
    """The error of `refine="predict"` on the real regression sets, over the linear model's."""
    ratios = [
        data.ratio(five_fold_error(lambda _: DCovSDR(refine="predict"), data))
        for data in real_sets("regression")
    ]
    return pd.DataFrame(
        {"Sets": [len(ratios)], "Geometric mean": gmean(ratios), "Worst": max(ratios)}
    )


@table("speed")
def refinement_speed() -> pd.DataFrame:
    """Model A with p = 20, where the refinement is kept and so costs the most."""
    rows = []
    DCovSDR(n_components=2, refine=True).fit(*make_sdr_model("A", 1, 500, 20)[:2])
    for n in (500, 5000, 50_000):
        X, y, basis = make_sdr_model("A", 1, n, 20)
        row: list[object] = [f"{n:,}"]
        for refine in (False, True):
            seconds, fit = timed(DCovSDR(n_components=2, refine=refine).fit, X, y)
            row += [seconds, subspace_distance(fit.components_, basis)]
        rows.append(row)
    return pd.DataFrame(rows, columns=["n", "Plain (s)", "Its error", "Refined (s)", "Its error"])
