"""Held-out error of a reducer followed by the smoother on real data, and the smoother's speed."""

import warnings

import numpy as np
import pandas as pd
from sklearn.cross_decomposition import PLSRegression
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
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
    }


@table("accuracy")
def prediction_error() -> pd.DataFrame:
    """Root mean squared error in ten folds, with all tuning inside each fold."""
    folds, rows = KFold(10, shuffle=True, random_state=0), []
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
    """Seconds to find two directions of ten, to tune the smoother, and to predict as many rows."""
    rng, rows = np.random.default_rng(0), []
    # The first sizes also compile the kernels.
    for n in (500, 10_000, 500, 10_000, 100_000, 1_000_000):
        X = rng.normal(size=(n, 10))
        truth = np.sin(X[:, 0]) + X[:, 1] ** 2
        y = truth + rng.normal(0, 0.3, n)
        reducing, reducer = timed(DCovSDR(2).fit, X, y)
        scores = reducer.transform(X)
        fitting, fit = timed(LocalLinearRegressor().fit, scores, y)
        predicting, predicted = timed(fit.predict, scores)
        error = float(np.sqrt(np.mean((predicted - truth) ** 2)))
        rows.append([f"{n:,}", reducing, fitting, predicting, predicting / reducing, error])
    times = ["Directions (s)", "Smoother (s)", "Predict (s)", "Predict / directions"]
    return pd.DataFrame(rows[2:], columns=["n", *times, "Error from the true mean"])
