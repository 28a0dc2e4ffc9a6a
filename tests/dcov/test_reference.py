"""DCovSDR against the results of Wu and Chen's own program."""

import json

import numpy as np
import pandas as pd
import pytest

from pydimred import DCovSDR, subspace_distance
from pydimred.datasets import load_boston

CASES = [f"{m}{part}_n100_d{1 if m == 'C' else 2}.csv" for m in "ABC" for part in "123"]


@pytest.fixture(params=[*CASES, "boston_trimmed"])
def case(request, shared):
    stored = json.loads((shared / "reference/mmrn.json").read_text())[request.param]
    if request.param == "boston_trimmed":
        return *load_boston(trimmed=True), stored
    table = pd.read_csv(shared / "reference/mmrn" / request.param)
    return table.iloc[:, 1:], table.iloc[:, 0], stored


def test_mmrn_follows_the_authors_iterates(case):
    X, y, stored = case
    start, basis = (np.reshape(stored[key], (-1, stored["d"])).T for key in ("start", "basis"))
    fit = DCovSDR(stored["d"], solver="mmrn", init=start).fit(X, y)
    assert np.diff(fit.history_).min() >= 0
    assert fit.objective_ == pytest.approx(stored["objective"], rel=1e-5)
    if stored["d"] == 2:
        assert fit.history_[1:] == pytest.approx(stored["objective_by_iteration"], rel=1e-6)
        assert subspace_distance(fit.components_ * fit.scale_, basis * fit.scale_) < 1e-6


def test_the_default_fit_reaches_the_authors_objective(case):
    X, y, stored = case
    assert DCovSDR(stored["d"]).fit(X, y).objective_ >= stored["objective"] * (1 - 1e-6)


def test_more_starts_find_the_better_optimum_of_boston():
    X, y = load_boston(trimmed=True)
    assert DCovSDR(2, n_init=100).fit(X, y).objective_ == pytest.approx(2.37735, abs=1e-5)
