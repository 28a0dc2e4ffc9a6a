"""Censored times: held-out concordance beside Cox's model, and directions in simulations."""

import warnings

import numpy as np
import pandas as pd

from benchmarks.harness import table
from benchmarks.real_data import RealSet, real_sets
from pydimred import SIR, DataWarning, DCovSDR, DCovSVS, subspace_distance
from pydimred.smoothing.survival import concordance

_DRAWS = 20
# Each gives the log times, and has the first one or two predictors as its directions.
_MODELS = {
    "x1 + extreme-value noise": (1, lambda x, rng: x[0] + np.log(rng.exponential(size=len(x[0])))),
    "x1 + 0.5 noise": (1, lambda x, rng: rng.normal(x[0], 0.5)),
    "1 - x1² + 0.5 noise": (1, lambda x, rng: rng.normal(1 - x[0] ** 2, 0.5)),
    "x1 + x2² - 1 + 0.5 noise": (2, lambda x, rng: rng.normal(x[0] + x[1] ** 2 - 1, 0.5)),
}


def _held_out_concordance(method: type, data: RealSet) -> float:
    X, y = data.X.drop(columns="event"), np.column_stack([data.y, data.X["event"]])
    total = 0.0
    for train, test in data.folds():
        fit = method(response="censored").fit(X.iloc[train], y[train])
        first = fit.transform(X.iloc[test])[:, 0] * (1 if fit.higher_lives_longer_ else -1)
        total += len(test) * concordance(first, *y[test].T)
    return total / len(y)


@table("accuracy")
def censored_concordance() -> pd.DataFrame:
    """The first score of each default call in five folds, beside Cox's stored result."""
    rows = []
    for data in real_sets("survival"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            own = {
                one.__name__: _held_out_concordance(one, data) for one in (DCovSDR, DCovSVS, SIR)
            }
        rows.append({"Data": data.name, "n": len(data.y), "Cox": 1 - data.peers["linear"], **own})
    return pd.DataFrame(rows)


@table("accuracy")
def censored_directions() -> pd.DataFrame:
    """The default call when the censoring follows a predictor that the times do not."""
    rng, rows = np.random.default_rng(0), []
    for name, (d, log_times) in _MODELS.items():
        results = []
        for _ in range(_DRAWS):
            X = rng.normal(size=(400, 6))
            life, stop = np.exp(log_times(X.T, rng)), rng.exponential(2 * np.exp(1.5 * X[:, -1]))
            y = np.column_stack([np.minimum(life, stop), life <= stop])
            chosen = DCovSDR(response="censored").fit(X, y).n_components_
            fits = (DCovSDR(d, response=kind).fit(X, y) for kind in ("censored", "numeric"))
            errors = (subspace_distance(fit.components_, np.eye(6)[:d]) for fit in fits)
            results.append([1 - y[:, 1].mean(), chosen == d, *errors])
        rows.append([name, d, *np.mean(results, axis=0).round(2).tolist()])
    columns = ["Log time", "d", "Censored", "Right d", "Error", "Error as two numbers"]
    return pd.DataFrame(rows, columns=columns)
