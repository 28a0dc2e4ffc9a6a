import json

import numpy as np
import pandas as pd
import pytest
from inverse_reference import estimator_for, read_case
from numpy.testing import assert_allclose

from pydimred import PHD, SAVE, SIR
from pydimred.inputs.data import read_data
from pydimred.inverse.inference import Whitened

DIMENSION_TESTS = {
    "save": {"Stat": "statistic", "p.value(Gen)": "p_value", "p.value(Nor)": "p_value_normal"},
    "phdres": {"Stat": "statistic", "General theory": "p_value", "Normal theory": "p_value_normal"},
}
COORDINATE_TESTS = {
    "sir_coordinate_test": {"Statistic": "statistic", "P.value": "p_value"},
    "sir_coordinate_test_given_d2": {
        "Statistic": "statistic_given_d",
        "P.value": "p_value_given_d",
    },
    "save_coordinate_test": {
        "Statistic": "statistic",
        "p.val(Gen)": "p_value",
        "p.val(Nor)": "p_value_normal",
    },
}


def assert_as_stored(table, shared, case, key, names):
    stored = pd.DataFrame(json.loads((shared / "reference/dr_tests.json").read_text())[case][key])
    assert_allclose(table[list(names.values())][: len(stored)], stored[list(names)], atol=1e-9)


@pytest.mark.parametrize("case", ["ais", "boston_trimmed"])
def test_the_tests_are_those_of_dr(shared, case):
    X, y, entry = read_case(shared, case)
    for method, names in DIMENSION_TESTS.items():
        table = estimator_for(method, entry).fit(X, y).dimension_test_
        assert_as_stored(table, shared, case, f"{method}_dimension_test", names)
    for key, names in COORDINATE_TESTS.items():
        fit = estimator_for(key.partition("_")[0], entry).set_params(n_components=2).fit(X, y)
        assert_as_stored(fit.test_coordinates(*read_data(X, y)), shared, case, key, names)


@pytest.mark.parametrize(("n", "tolerance"), [(70, 1e-10), (4000, 0.05)])
def test_the_traces_are_those_of_the_whole_covariance(n, tolerance):
    rng = np.random.default_rng(0)
    z, factors, weights = rng.standard_t(6, (n, 3)), rng.normal(size=n), rng.integers(1, 4, n) + 0.0
    shares = weights / weights.sum()
    z = z @ np.linalg.eigh((z.T * shares * factors) @ z)[1]
    found = np.array(Whitened(z, weights).traces(factors))
    for d in range(3):
        matrices = np.einsum("ni,nj->nij", z[:, d:], z[:, d:]) - np.eye(3 - d)
        S = np.atleast_2d(np.cov(matrices.reshape(n, -1).T * factors, aweights=weights, ddof=0))
        assert_allclose(found[:, d], [S.trace(), np.sum(S**2)], rtol=tolerance)


@pytest.mark.parametrize("method", [SIR, SAVE])
def test_a_factor_is_tested_whole_and_an_idle_predictor_at_about_the_level(method):
    rng, rejected = np.random.default_rng(0), []
    for _ in range(40):
        X = pd.DataFrame({"a": rng.normal(size=300), "idle": rng.normal(size=300)})
        X["kind"] = rng.choice(list("uvw"), 300)
        y = X["a"] + 3 * (X["kind"] == "w") + rng.normal(size=300) / 3
        rejected.append(method(1).fit(X, y).test_coordinates(*read_data(X, y))["p_value"] < 0.05)
    rates = pd.DataFrame(rejected).mean()
    assert rates.index.tolist() == ["a", "idle", "kind"]
    assert rates["idle"] <= 0.125
    assert min(rates["a"], rates["kind"]) > 0.9


@pytest.mark.parametrize("method", [SIR, SAVE, PHD])
def test_grouped_rows_get_no_dimension_test(method):
    X = np.random.default_rng(0).normal(size=(40, 2))
    assert method(1).fit(X, X[:, 0] ** 3, groups=np.arange(40) // 2).dimension_test_.empty
