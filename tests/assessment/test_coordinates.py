import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist

from pydimred import (
    SAVE,
    SIR,
    DataWarning,
    DCovSDR,
    InputError,
    ReducedRankRegressor,
    coordinate_test,
)
from pydimred.assessment.projection import _z_score

pytestmark = pytest.mark.filterwarnings("error")


def draw(seed, n=200):
    """a matters linearly and b through its square. c and d only go with them."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 4))
    X[:, 2:] = 0.7 * (X[:, :2] + X[:, 2:])
    return pd.DataFrame(X, columns=list("abcd")), X[:, 0] + X[:, 1] ** 2 + rng.normal(size=n)


X, Y = draw(0)


def rejected(table):
    return "".join(table.index[table["p_value"] < 0.01])


def test_the_held_out_test_finds_what_matters_and_keeps_its_level():
    p_values = np.array([coordinate_test(DCovSDR(2), *draw(seed))["p_value"] for seed in range(20)])
    assert p_values[:, :2].max() < 0.01
    assert (p_values[:, 2:] < 0.05).mean() <= 0.1
    assert 0.35 < p_values[:, 2:].mean() < 0.75


def test_the_z_score_is_that_of_its_definition():
    evidence = np.random.default_rng(0).normal(size=(30, 3)) + 0.3
    pairs = evidence @ evidence.T * (1 - np.eye(30))
    expected = pairs.sum() / np.sqrt(30 * pairs.sum(axis=1).var() + np.sum(pairs**2))
    assert _z_score(evidence, 1.0) == pytest.approx(expected)


def test_units_and_row_order_change_nothing():
    order = np.random.default_rng(1).permutation(len(X))
    moved = (X * [1e-6, 1e6, 1, 3] + 5).iloc[order].reset_index(drop=True)
    assert_allclose(
        coordinate_test(DCovSDR(2), moved, 1e3 * Y[order]),
        coordinate_test(DCovSDR(2), X, Y),
        atol=0.02,
    )


def test_a_whole_weight_is_a_repeated_row():
    weights = np.arange(len(X)) % 3
    rows = np.repeat(np.arange(len(X)), weights)
    for method in ("held_out", "asymptotic"):
        weighted = coordinate_test(SIR(1), X, Y, method=method, sample_weight=weights)
        repeated = coordinate_test(SIR(1), X.iloc[rows], Y[rows], method=method)
        assert_allclose(weighted, repeated, atol=1e-5)


def test_the_levels_of_a_factor_are_tested_together():
    f, g = np.random.default_rng(1).choice(list("uvwx"), (2, len(X)))
    table = coordinate_test(DCovSDR(2), X.assign(f=f, g=g), Y + 2.0 * (f == "u"))
    assert rejected(table) == "abf"
    assert list(table.index) == list("abcdfg")


def test_every_kind_of_response_can_be_tested():
    noise = np.random.default_rng(1).normal(size=len(X))
    with_gaps = np.column_stack([np.where(X.c > 1, np.nan, Y), X.a + noise])
    assert rejected(coordinate_test(DCovSDR(2), X, Y > 1)) == "ab"
    assert rejected(coordinate_test(DCovSDR(1), X, np.exp(X.a) * noise)) == "a"
    assert rejected(coordinate_test(DCovSDR(2, response="distances"), X, pdist(Y[:, None]))) == "ab"
    assert rejected(coordinate_test(ReducedRankRegressor(1, ridge=0), X, with_gaps)) == "ab"


def test_a_predictor_of_the_censoring_alone_does_not_matter():
    rng, X = np.random.default_rng(1), draw(1, 600)[0]
    times, ends = rng.exponential(np.exp(X.a)), rng.exponential(np.exp(1.5 * X.d))
    y = np.column_stack([np.minimum(times, ends), times < ends])
    assert rejected(coordinate_test(SIR(1, response="censored"), X, y)) == "a"


def test_a_proxy_of_the_offset_does_not_matter():
    y = X.a + 3 * X.b + np.random.default_rng(1).normal(size=len(X))
    estimator = ReducedRankRegressor(1, ridge=0)
    assert rejected(coordinate_test(estimator, X[["a", "d"]], y)) == "ad"
    assert rejected(coordinate_test(estimator, X[["a", "d"]], y, offset=3 * X.b)) == "a"


def test_groups_stop_near_copies_from_counting_as_evidence():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 8)
    X = rng.normal(size=(30, 5))[groups] + 0.1 * rng.normal(size=(240, 5))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=240)
    assert rejected(coordinate_test(SIR(1), X, y)) != ""
    assert rejected(coordinate_test(SIR(1), X, y, groups=groups)) == ""


def test_a_column_that_others_determine_gets_no_test():
    with pytest.warns(DataWarning) as caught:
        table = coordinate_test(DCovSDR(2), X.assign(e=X.c - X.d, one=1.0), Y)
    assert "no test of 'c', 'd', 'e'" in str(caught[-1].message)
    assert list(table.dropna().index) == ["a", "b"]


@pytest.mark.parametrize(
    ("estimator", "key", "column"),
    [(SIR, "sir_coordinate_test", "P.value"), (SAVE, "save_coordinate_test", "p.val(Gen)")],
)
def test_the_asymptotic_tests_agree_with_dr(shared, estimator, key, column):
    setting = json.loads((shared / "reference/inverse_regression.json").read_text())["ais"]
    results = json.loads((shared / "reference/dr_tests.json").read_text())["ais"]
    expected = pd.DataFrame(results[key])
    data = pd.read_csv(shared / "data/ais.csv")
    fit = estimator(2, n_slices=setting["n_slices"])
    table = coordinate_test(fit, data[setting["predictors"]], data[setting["response"]])
    assert list(table.index) == list(expected["term"])
    assert_allclose(table[["statistic", "p_value"]], expected[["Statistic", column]], rtol=1e-6)


@pytest.mark.parametrize(
    ("estimator", "rows", "options", "message"),
    [
        (DCovSDR(1), 200, {"method": "asymptotic"}, "Only SIR and SAVE"),
        (SIR(1), 200, {"cv": 3}, "`cv` has no effect"),
        (DCovSDR(1, ridge=1), 8, {}, "no predictor can be told apart"),
    ],
)
def test_a_test_that_cannot_be_made_says_why(estimator, rows, options, message):
    with pytest.raises(InputError, match=message):
        coordinate_test(estimator, X[:rows], Y[:rows], **options)


def test_survey_weights_do_not_make_null_predictors_significant():
    rejected = []
    for seed in range(15):
        rng = np.random.default_rng(seed)
        X, weights = rng.normal(size=(200, 5)), rng.exponential(size=200)
        y = X[:, 0] + rng.normal(size=200)
        rejected.append(coordinate_test(SIR(1), X, y, sample_weight=weights)["p_value"] < 0.05)
    rates = np.mean(rejected, axis=0)
    assert rates[0] > 0.9
    assert rates[1:].mean() < 0.12
