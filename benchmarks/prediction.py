"""Held-out error of a reducer followed by the smoother on real data, and the smoother's speed."""

import warnings

import numpy as np
import pandas as pd
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, RepeatedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

from benchmarks.harness import shared_path, table, timed
from pydimred import SIR, DataWarning, DCovSDR, LocalLinearRegressor


def _data_sets() -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    boston, ais, mussels, hitters = (
        pd.read_csv(shared_path(f"data/{name}.csv"))
        for name in ("boston", "ais", "mussels", "hitters")
    )
    hitters = pd.get_dummies(hitters.dropna().drop(columns="Player"), drop_first=True, dtype=float)
    # Lean body mass is computed from weight and body fat, so body fat is left out.
    measures = ["Sex", "Ht", "Wt", "RCC", "WCC", "Hc", "Hg", "Ferr", "SSF"]
    return {
        "Boston": (boston.drop(columns="medv"), boston["medv"]),
        "ais": (ais[measures], ais["LBM"]),
        "mussels": (mussels.drop(columns="M"), mussels["M"]),
        "Hitters (log salary)": (hitters.drop(columns="Salary"), np.log(hitters["Salary"])),
    }


def _models(p: int) -> dict[str, object]:
    return {
        "Linear": LinearRegression(),
        "PLS": GridSearchCV(
            PLSRegression(),
            {"n_components": range(1, p + 1)},
            scoring="neg_mean_squared_error",
            cv=KFold(5, shuffle=True, random_state=0),
        ),
        "SIR + smoother": make_pipeline(SIR(), LocalLinearRegressor()),
        "DCovSDR + smoother": make_pipeline(DCovSDR(), LocalLinearRegressor()),
        "Refined + smoother": make_pipeline(DCovSDR(refine=True), LocalLinearRegressor()),
    }


@table("accuracy")
def prediction_error() -> pd.DataFrame:
    """Root mean squared error in three rounds of ten folds, with all tuning inside each fold."""
    folds, rows = RepeatedKFold(n_splits=10, n_repeats=3, random_state=0), []
    for name, (X, y) in _data_sets().items():
        row = {"Data": name, "n": len(X), "p": X.shape[1]}
        for label, model in _models(X.shape[1]).items():
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", DataWarning)
                scores = cross_val_score(
                    model, X, y, cv=folds, scoring="neg_mean_squared_error", error_score="raise"
                )
            row[label] = float(np.sqrt(-scores.mean()))
        rows.append(row)
    return pd.DataFrame(rows)


@table("speed")
def smoother_speed() -> pd.DataFrame:
    """Two inputs: tuning and fitting, then predicting as many new rows."""
    rng, rows = np.random.default_rng(0), []
    LocalLinearRegressor().fit(np.eye(3), np.arange(3))
    for n in (500, 10_000, 100_000, 1_000_000):
        X, new = rng.uniform(-2, 2, (2, n, 2))
        y, truth = (np.sin(2 * points[:, 0]) + points[:, 1] ** 2 for points in (X, new))
        fitting, fit = timed(LocalLinearRegressor().fit, X, y + rng.normal(0, 0.2, n))
        predicting, predicted = timed(fit.predict, new)
        error = float(np.sqrt(np.mean((predicted - truth) ** 2)))
        rows.append([f"{n:,}", fitting, predicting, error])
    return pd.DataFrame(rows, columns=["n", "Fit (s)", "Predict (s)", "Error from the true mean"])
