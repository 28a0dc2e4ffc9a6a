"""Multi-index models: their directions, their intervals, and their time beside a forest's."""

import warnings

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.ensemble import RandomForestClassifier, RandomForestRegressor

from benchmarks.harness import peak_bytes, table, timed
from benchmarks.real_data import KINDS, real_sets
from pydimred import DCovSDR, MultiIndexClassifier, MultiIndexRegressor, subspace_distance
from pydimred.datasets import make_sdr_model

DRAWS = 20
LEAST_HELD_OUT = 300


@table("accuracy")
def multi_index_directions() -> pd.DataFrame:
    """The mean distance from the true subspace in Wu and Chen's models, with d given."""
    rows = []
    for model, part in [("A", 1), ("A", 2), ("A", 3), ("B", 1), ("C", 1)]:
        draws = [make_sdr_model(model, part, 500, 20, random_state=seed) for seed in range(DRAWS)]
        errors = [
            [subspace_distance(method(len(b)).fit(X, y).components_, b) for X, y, b in draws]
            for method in (MultiIndexRegressor, DCovSDR)
        ]
        rows.append([f"{model}{part}", *(f"{error:.3f}" for error in np.mean(errors, axis=1))])
    return pd.DataFrame(rows, columns=["Model", "Multi-index", "Distance covariance"])


@table("accuracy")
def multi_index_intervals() -> pd.DataFrame:
    """How many held-out rows of the real numeric sets the 90% intervals cover."""
    shares = {}
    for data in real_sets("regression", "wide"):
        if data.has_classes:
            continue
        limits, actual = np.empty((0, 2)), np.empty(0)
        for train, test in data.folds():
            if len(actual) < LEAST_HELD_OUT:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    fit = MultiIndexRegressor().fit(data.X.iloc[train], data.y[train])
                limits = np.vstack([limits, fit.predict_interval(data.X.iloc[test])])
                actual = np.append(actual, data.y[test])
        is_covered, widths = (limits[:, 0] <= actual) & (actual <= limits[:, 1]), np.ptp(limits, 1)
        is_wide = widths > np.median(widths)
        shares[data.name] = [is_covered[rows].mean() for rows in (slice(None), is_wide, ~is_wide)]
    found = pd.DataFrame(shares, ["All rows", "Wider half", "Narrower half"]).T
    spread = found.agg(["mean", "min", "max"]).set_axis(["Mean", "Least", "Greatest"])
    return spread.map("{:.1%}".format).reset_index(names="Over the sets")


@table("speed")
def multi_index_speed() -> pd.DataFrame:
    """A default fit's time over that of a forest of 200 trees, both on every core."""
    MultiIndexRegressor().fit(*make_sdr_model("A", 1, 100, 6)[:2])
    ratios = []
    for data in real_sets(*KINDS):
        own, forest = MultiIndexRegressor, RandomForestRegressor
        if data.has_classes:
            own, forest = MultiIndexClassifier, RandomForestClassifier
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            times = [
                timed(one.fit, data.X, data.y, budget=0)[0]
                for one in (own(), forest(200, n_jobs=-1))
            ]
        ratios += [(kind, times[0] / times[1]) for kind in (data.kind, "all")]
    by_kind = pd.DataFrame(ratios, columns=["Sets", "ratio"]).groupby("Sets")["ratio"]
    summary = by_kind.agg([gmean, "max"]).loc[[*KINDS, "all"]]
    return summary.set_axis(["Geometric mean", "Worst"], axis=1).reset_index()


@table("speed")
def multi_index_scale() -> pd.DataFrame:
    """A default fit to Model A with 20 predictors."""
    rows = []
    MultiIndexRegressor().fit(*make_sdr_model("A", 1, 100, 6)[:2])
    for n in (1000, 10_000, 100_000):
        X, y, basis = make_sdr_model("A", 1, n, 20)
        seconds, fit = timed(MultiIndexRegressor().fit, X, y)
        megabytes = peak_bytes(MultiIndexRegressor().fit, X, y) / 1e6
        rows.append([f"{n:,}", seconds, megabytes, subspace_distance(fit.components_, basis)])
    return pd.DataFrame(rows, columns=["Rows", "Seconds", "Peak memory (MB)", "Subspace error"])
