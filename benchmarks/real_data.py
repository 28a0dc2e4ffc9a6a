"""Default calls on real data: their accuracy, and their time beside scikit-learn's `LassoCV`."""

import json
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import gmean
from sklearn.linear_model import LassoCV
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.preprocessing import scale

import pydimred
from benchmarks.harness import shared_path, table

KINDS = ("regression", "classes", "wide")
# Added to both errors of a ratio, so that two tiny ones cannot decide a mean.
FLOOR = 0.01


@dataclass(frozen=True)
class RealSet:
    """One data set, with the stored errors of other programs on its `folds`."""

    name: str
    kind: str
    X: pd.DataFrame
    y: np.ndarray
    peers: dict[str, float]

    @property
    def has_classes(self) -> bool:
        """Whether the response is labels."""
        return self.y.dtype.kind == "U"

    def folds(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The five folds on which the peers were measured."""
        splitter = StratifiedKFold if self.has_classes else KFold
        return splitter(5, shuffle=True, random_state=0).split(self.X, self.y)

    def ratio(self, error: float) -> float:
        """An error relative to the tuned linear model's."""
        return (error + FLOOR) / (self.peers["linear"] + FLOOR)


@cache
def real_sets(*kinds: str) -> list[RealSet]:
    """The sets of some kinds, with factors expanded so that no fold lacks a level."""
    folder = shared_path("data/real")
    peers, sets = json.loads((folder / "peers.json").read_text()), []
    for entry in pd.read_csv(folder / "index.csv").query("kind in @kinds").itertuples():
        data = pd.read_csv(folder / f"{entry.name}.csv.gz", keep_default_na=False)
        y = data.pop(data.columns[0]).to_numpy()
        if entry.response_kind == "classes":
            # Some labels differ only in case, which a fit would refuse as misspellings.
            y = np.array([f"c{code}" for code in np.unique(y, return_inverse=True)[1]])
        X = pd.get_dummies(data, drop_first=True).astype(float)
        sets.append(RealSet(entry.name, entry.kind, X, y, peers[entry.name]))
    return sets


def _multi_index(data: RealSet) -> Any:
    return pydimred.MultiIndexClassifier() if data.has_classes else pydimred.MultiIndexRegressor()


# Each gives None for a set that it is not meant for.
DEFAULTS: dict[str, Callable[[RealSet], Any]] = {
    "DCovSDR": lambda data: pydimred.DCovSDR(),
    "DCovSVS": lambda data: pydimred.DCovSVS(),
    "Multi-index": _multi_index,
    "Reduced rank": lambda data: pydimred.ReducedRankClassifier() if data.has_classes else None,
}


def five_fold_error(make: Callable[[RealSet], Any], data: RealSet) -> float:
    """The held-out error. A reducer predicts through the smoother."""
    losses = np.empty(len(data.y))
    for train, test in data.folds():
        known, new, y = data.X.iloc[train], data.X.iloc[test], data.y[train]
        fit = make(data).fit(known, y)
        if not hasattr(fit, "predict"):
            known, new = fit.transform(known), fit.transform(new)
            smoother = "LocalLinearClassifier" if data.has_classes else "LocalLinearRegressor"
            fit = getattr(pydimred, smoother)().fit(known, y)
        predicted, actual = fit.predict(new), data.y[test]
        losses[test] = (
            predicted != actual if data.has_classes else (predicted - actual) ** 2 / data.y.var()
        )
    return float(losses.mean())


@table("accuracy")
def real_data_accuracy() -> pd.DataFrame:
    """Each default call's error relative to the linear model's, by kind of data and by set."""
    warnings.simplefilter("ignore")
    rows, is_honest = [], {name: list[bool]() for name in DEFAULTS}
    for data in real_sets(*KINDS):
        row = {"Data": data.name, "Kind": data.kind}
        for name, make in DEFAULTS.items():
            if make(data) is not None:
                error = five_fold_error(make, data)
                own = make(data).fit(data.X, data.y).held_out_
                is_honest[name].append(abs(own.error - error) <= 2 * own.error_se)
                row[name] = data.ratio(error)
        for name, peer in {"Random forest": "forest", "MAVE": "mave"}.items():
            row[name] = data.ratio(data.peers.get(peer, np.nan))
        rows.append(row)
    by_set = pd.DataFrame(rows).set_index(["Data", "Kind"])
    summaries = {"**Geometric mean**": lambda ratios: gmean(ratios.dropna()), "**Worst**": "max"}
    overall = pd.concat({label: by_set.groupby("Kind").agg(f) for label, f in summaries.items()})
    ratios = pd.concat([overall.rename_axis(by_set.index.names), by_set.sort_index(level="Kind")])
    cells = ratios.map("{:.2f}".format, na_action="ignore").reset_index()
    counts = {name: f"{sum(each)} of {len(each)}" for name, each in is_honest.items()}
    return pd.concat([cells, pd.DataFrame([{"Data": "**Own estimate holds**", **counts}])])


def _seconds(estimator: Any, X: Any, y: Any) -> float:
    start = time.perf_counter()
    estimator.fit(X, y)
    return time.perf_counter() - start


@table("speed")
def default_calls() -> pd.DataFrame:
    """Each default fit's time, as a multiple of `LassoCV(cv=10)`'s on the same data."""
    warnings.simplefilter("ignore")
    names, rows = ("DCovSDR", "DCovSVS", "SimLasso", "SparseGradientLearning"), []
    sets = sorted(real_sets("regression", "classes"), key=lambda data: data.kind)
    # The first round compiles or loads the kernels.
    for data in [sets[1], sets[-1], *sets]:
        X, indicator = scale(data.X), (data.y == data.y[0]).astype(float)
        rival = min(
            _seconds(LassoCV(cv=10), X, indicator if data.has_classes else data.y) for _ in range(2)
        )
        row = {"Data": data.name, "LassoCV (s)": rival}
        for name in names:
            if name != "SimLasso" or not data.has_classes:
                times = [_seconds(getattr(pydimred, name)(), X, data.y) for _ in range(2)]
                row[name] = min(times) / rival
        rows.append(row)
    by_set = pd.DataFrame(rows[2:]).set_index("Data")
    overall = {"**Geometric mean**": np.exp(np.log(by_set).mean()), "**Worst**": by_set.max()}
    return pd.concat([pd.DataFrame(overall).T, by_set]).reset_index(names="Data")
