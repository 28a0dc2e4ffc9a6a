import pickle
import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.utils.estimator_checks import check_estimator

from pydimred import (
    PHD,
    SAVE,
    SIR,
    DataWarning,
    DirectionalRegression,
    InputError,
    subspace_distance,
)
from pydimred.datasets import load_boston, make_sdr_model, make_selection_study
from pydimred.errors import collected_warnings

every_estimator = pytest.mark.parametrize("method", [SIR, SAVE, DirectionalRegression, PHD])


@pytest.fixture(scope="module")
def boston():
    return load_boston(trimmed=True)


@pytest.fixture(scope="module")
def normal():
    """Five predictors, and a little noise."""
    values = np.random.default_rng(0).standard_normal((2000, 6))
    return values[:, :5], 0.2 * values[:, 5]


@every_estimator
@pytest.mark.filterwarnings("ignore")
def test_it_passes_scikit_learns_checks(method):
    reason = "its 15 rows are fewer than its columns"
    names = (f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse"))
    check_estimator(method(), expected_failed_checks=dict.fromkeys(names, reason))


@every_estimator
def test_the_scores_are_unchanged_by_units_offsets_and_order(method, boston):
    X, y = boston
    rng = np.random.default_rng(0)
    rows, columns = rng.permutation(len(X)), rng.permutation(13)
    changed = ((X + 1000) * np.logspace(-12, 12, 13)).iloc[rows, columns]
    fit, other = method(2).fit(X, y), method(2).fit(changed, 1e-12 * y.iloc[rows])
    assert_allclose(other.transform(changed), fit.transform(X)[rows], atol=1e-8)


@every_estimator
def test_an_offset_of_1e9_costs_only_the_digits_that_it_takes(method, boston):
    X, y = (np.round(1000 * side) for side in boston)
    assert_allclose(method(2).fit(X + 1e9, y + 1e9).components_, method(2).fit(X, y).components_)


@every_estimator
def test_the_scores_are_uncorrelated_with_unit_variance(method, boston):
    assert_allclose(np.cov(method(3).fit_transform(*boston).T), np.eye(3), atol=1e-10)


@pytest.mark.parametrize(
    ("method", "sees_line", "sees_bowl"),
    [
        (SIR, True, False),
        (SAVE, True, True),
        (DirectionalRegression, True, True),
        (PHD, False, True),
    ],
)
def test_each_method_sees_the_trends_that_theory_says(method, sees_line, sees_bowl, normal):
    X, noise = normal
    index = X[:, 0] + X[:, 1]
    for trend, is_seen in [(index, sees_line), (index**2, sees_bowl)]:
        error = subspace_distance(method(1).fit(X, trend + noise).components_, [1, 1, 0, 0, 0])
        assert (error < 0.1) == is_seen


def test_phd_gives_a_saddle_one_eigenvalue_of_each_sign(normal):
    X, noise = normal
    values = PHD(2).fit(X, 3 * X[:, 0] * X[:, 1] + noise).eigenvalues_
    assert_allclose(np.sort(values[:2]), [-3, 3], atol=0.5)


@pytest.mark.parametrize("unit", [1e-90, 1e90])
def test_phd_follows_extreme_units_of_the_response(unit, boston):
    X, y = boston
    assert_allclose(PHD(2).fit(X, unit * y).eigenvalues_ / unit, PHD(2).fit(X, y).eigenvalues_)


def test_phd_of_two_classes_is_that_of_their_indicator(boston):
    X, y = boston
    classes, numeric = PHD(3).fit(X, y > 25), PHD(3).fit(X, (y > 25).astype(float))
    assert_allclose(classes.components_, numeric.components_, atol=1e-8)
    assert_allclose(classes.eigenvalues_, np.sqrt(2) * np.abs(numeric.eigenvalues_), atol=1e-10)


@every_estimator
def test_each_column_of_a_response_counts_unless_scale_y_is_off(method, normal):
    X, noise = normal
    y = np.column_stack([(X[:, 0] + 1) ** 2 + noise, 1e-9 * ((X[:, 1] + 1) ** 2 + noise[::-1])])
    assert subspace_distance(method(2).fit(X, y).components_, np.eye(5)[:2]) < 0.15
    unscaled = method(1, scale_y=False).fit(X, y)
    assert subspace_distance(unscaled.components_, method(1).fit(X, y[:, 0]).components_) < 0.03


def test_a_multivariate_response_gets_no_dimension_test():
    fit = SIR(2).fit(*make_selection_study(4, 100, 5)[:2])
    assert fit.dimension_test_.empty
    assert "Chi-squared" not in str(fit.summary())


def test_the_dimension_test_holds_its_level():
    p_values = []
    for seed in range(200):
        values = np.random.default_rng(seed).standard_normal((300, 5))
        fit = SIR(1).fit(values[:, :4], values[:, 0] + 0.5 * values[:, 4])
        p_values.append(fit.dimension_test_["p_value"].to_numpy()[:2])
    none, one = np.mean(np.array(p_values) < 0.1, axis=0)
    assert none == 1
    assert 0.04 < one < 0.16


def test_integer_codes_can_be_classes(normal):
    X, noise = normal
    codes = np.digitize(X[:, 0] + noise, np.linspace(-2, 2, 11))
    fit = SIR(1, response="classes").fit(X, codes)
    assert fit.n_slices_ == 12
    assert_allclose(fit.components_, SIR(1).fit(X, np.char.add("c", codes.astype(str))).components_)


def test_sir_says_when_the_classes_give_too_few_directions(boston):
    X, y = boston
    with pytest.warns(DataWarning, match="only 1 direction .* supplied 2 more"):
        fit = SIR(3).fit(X, y > 25)
    assert np.count_nonzero(fit.eigenvalues_) == 1
    assert_allclose(fit.components_[:1], SIR(1).fit(X, y > 25).components_)
    assert "come from directional regression" in str(fit.summary())


def test_the_default_chooses_the_dimension():
    X, y, basis = make_sdr_model("A", 1, 500, 6)
    fit = DirectionalRegression().fit(X, y)
    assert fit.n_components_ == 2
    assert subspace_distance(fit.components_, basis) < 0.3
    assert SIR().fit(X, X[:, 0] + X[:, 1] ** 2 > 1).dimension_path_["n_components"].max() == 1


def test_a_handful_of_rows_still_has_two_in_each_slice():
    X, y, _ = make_sdr_model("A", 1, 8, 6)
    assert SIR(1).fit(X[:, :2], y).n_slices_ == 3


@every_estimator
def test_constant_and_copied_columns_are_named_and_change_nothing(method, boston):
    X, y = boston
    with pytest.warns(DataWarning) as caught:
        fit = method(2).fit(X.assign(one=1.0, rooms=X["rm"]), y)
    assert ["'one'" in str(caught[0].message), "'rooms'" in str(caught[1].message)] == [True, True]
    assert_allclose(fit.components_, np.pad(method(2).fit(X, y).components_, [(0, 0), (0, 2)]))


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (SIR(14), "`n_components=14` is too large"),
        (SAVE(0), "`n_components`"),
        (SIR(1, n_slices=1), "`n_slices`"),
        (SIR(1, scale_y="no"), "`scale_y`"),
        (PHD(1, residuals="no"), "`residuals`"),
    ],
)
def test_a_bad_argument_is_named(estimator, message, boston):
    with pytest.raises(InputError, match=message):
        estimator.fit(*boston)


def test_more_predictors_than_rows_are_refused():
    with pytest.raises(InputError, match="more rows than predictors"):
        SIR(1).fit(*make_sdr_model("A", 1, 10, 10)[:2])


def test_slices_that_would_fill_the_memory_are_refused(monkeypatch, boston):
    monkeypatch.setattr("pydimred.compute.memory.array_limit", lambda: 100_000)
    with pytest.raises(InputError, match="fewer slices"):
        SAVE(1, n_slices=100).fit(*boston)


@every_estimator
def test_a_fit_with_a_factor_survives_pickling(method, boston):
    X, y = boston
    X = X.assign(rad=pd.Categorical(X["rad"]))
    fit = method(2).fit(X, y)
    copy = pickle.loads(pickle.dumps(fit))
    assert_array_equal(copy.transform(X), fit.transform(X))
    assert str(copy.summary()) == str(fit.summary())


def test_a_grid_search_over_a_pipeline_finds_the_method_and_dimension_of_model_a():
    X, y, _ = make_sdr_model("A", 1, 400, 6)
    pipeline = make_pipeline(SIR(), PolynomialFeatures(2), LinearRegression())
    grid = {"sir": [SIR(), SAVE(), DirectionalRegression(), PHD()], "sir__n_components": [1, 2]}
    search = GridSearchCV(pipeline, grid, cv=3, error_score="raise").fit(X, y)
    assert search.best_estimator_[0].n_components_ == 2
    assert search.best_score_ > 0.9


@every_estimator
@pytest.mark.parametrize("kind", ["number", "classes", "several"])
def test_a_whole_weight_equals_repeated_rows(method, kind):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(90, 4)), rng.integers(0, 4, 90)
    y = X[:, 0] + X[:, 1] ** 2 + rng.normal(size=90)
    y = {"number": y, "classes": np.where(y > 1, "a", np.where(y > 0, "b", "c"))}.get(
        kind, np.column_stack([y, X[:, 2] + y**2])
    )
    fit = method(2).fit(X, y, weights)
    repeated = method(2).fit(X.repeat(weights, axis=0), y.repeat(weights, axis=0))
    for name in ("components_", "eigenvalues_", "dimension_test_"):
        assert_allclose(getattr(fit, name, 0), getattr(repeated, name, 0), atol=1e-9)


@pytest.mark.parametrize("method", [SAVE, DirectionalRegression])
@pytest.mark.parametrize(
    "column",
    [
        np.arange(400) < 2,
        pd.Categorical(np.random.default_rng(1).integers(0, 60, 400)),
        np.where(np.arange(400) < 2, "a", np.resize(["b", "c"], 400)),
        np.append(500, np.cos(np.arange(399))),
    ],
    ids=["flag", "many levels", "rare baseline", "far value"],
)
def test_a_direction_that_rare_values_take_by_chance_draws_a_warning(method, column):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 4)), columns=list("abcd")).assign(odd=column)
    with pytest.warns(DataWarning, match="rare values of 'odd'.*(Merge rare|check far)"):
        method(1).fit(X, X["a"] + rng.normal(size=400) / 2)


@pytest.mark.parametrize("seed", range(8))
def test_a_long_tail_is_blamed_just_when_it_takes_a_direction_by_chance(seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(400, 4)), columns=list("abcd"))
    X["income"], noise = rng.lognormal(0, 1.5, 400), rng.normal(size=400) / 2
    with collected_warnings() as caught:
        score = SAVE(1).fit(X, X["a"] + noise).transform(X)[:, 0]
    assert len(caught) == (np.corrcoef(score, X["a"])[0, 1] < 0.75)
    assert all(re.search("values of 'income'.*logarithms", str(each)) for each in caught)
    with collected_warnings() as caught:
        SAVE(1).fit(X, np.log(X["income"]) + noise)
    assert not caught


@pytest.mark.filterwarnings("error")
def test_a_rare_flag_that_matters_draws_no_warning():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=list("abc")).assign(
        flag=np.arange(400) < 20
    )
    fit = SAVE(1).fit(X, 10 * X["flag"] + rng.normal(size=400))
    assert np.abs(fit.components_ * fit.scale_).argmax() == 3


def test_arguments_that_cannot_take_effect_are_not_ignored_in_silence(boston):
    X, y = boston
    with pytest.raises(InputError, match="`cv` has no effect"):
        SIR(1, cv=3).fit(X, y)
    with pytest.warns(DataWarning, match="`n_slices` was ignored"):
        SIR(1, n_slices=4).fit(X, y > 20)
    with pytest.warns(DataWarning, match="`scale_y` was ignored"):
        PHD(1, scale_y=False).fit(X, y)
