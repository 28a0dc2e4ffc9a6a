import pickle

import numpy as np
import pandas as pd
import pytest
from memory_use import traced_memory
from numpy.testing import assert_allclose, assert_array_equal
from scipy.special import expit
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from pydimred import SIR, DataWarning, InputError, LocalLinearClassifier, LocalLinearRegressor
from pydimred.inputs.data import read_data


def surface(X):
    return np.sin(2 * X[:, 0]) + X[:, -1] ** 2


def draw(n, d, noise=0.2, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.uniform(-2, 2, (n, d))
    return X, surface(X) + noise * rng.normal(size=n)


def weighted_least_squares(X, y, point, widths):
    root = np.exp(-0.25 * (((X - point) / widths) ** 2).sum(axis=1))
    terms = np.column_stack([np.ones(len(X)), X - point])
    return np.linalg.lstsq(terms * root[:, None], y * root)[0][0]


@pytest.mark.parametrize("estimator", [LocalLinearRegressor(), LocalLinearClassifier()])
@pytest.mark.filterwarnings("ignore::pydimred.DataWarning")
def test_scikit_learn_conventions(estimator):
    reason = "a plane in 30 columns is not unique on its 15 rows"
    names = (f"check_sample_weight_equivalence_on_{form}_data" for form in ("dense", "sparse"))
    check_estimator(estimator, on_skip=None, expected_failed_checks=dict.fromkeys(names, reason))


@pytest.mark.parametrize("d", [1, 2, 3])
def test_predictions_are_those_of_weighted_least_squares(d):
    (X, y), (new, _) = draw(301, d), draw(20, d, seed=1)
    expected = [weighted_least_squares(X, y, x, 0.7 * X.std(axis=0, ddof=1)) for x in new]
    assert_allclose(LocalLinearRegressor(0.7).fit(X, y).predict(new), expected, atol=1e-10)


def test_the_score_is_that_of_refitting_without_each_row():
    X, y = draw(150, 1, noise=1.0)
    fit = LocalLinearRegressor().fit(X, y)

    def score(bandwidth):
        width = bandwidth * X.std(ddof=1)
        left_out = [
            weighted_least_squares(np.delete(X, i, 0), np.delete(y, i), X[i], width)
            for i in range(len(X))
        ]
        return 1 - np.mean((y - left_out) ** 2) / y.var()

    assert fit.cv_score_ == pytest.approx(score(fit.bandwidth_))
    assert fit.cv_score_ > max(score(fit.bandwidth_ / 1.5), score(fit.bandwidth_ * 1.5))


@pytest.mark.parametrize("n", [200, 6000])
def test_a_plane_is_reproduced(n):
    X, new = draw(n, 2)[0], draw(50, 2, seed=1)[0] * 0.8
    fit = LocalLinearRegressor(0.3).fit(X, X @ [2, -1] + 5)
    assert_allclose(fit.predict(new), new @ [2, -1] + 5, atol=1e-9)


@pytest.mark.parametrize("n", [200, 5000])
def test_units_signs_and_row_order_change_nothing(n):
    X, y = draw(n, 2)
    moved = X * [-1e-12, 1e3] + [0, 1e9]
    fit = LocalLinearRegressor().fit(X, y)
    other = LocalLinearRegressor().fit(moved[::-1], 1e6 * y[::-1] + 1e9)
    assert other.bandwidth_ == fit.bandwidth_
    assert_allclose((other.predict(moved[:50]) - 1e9) / 1e6, fit.predict(X[:50]), atol=1e-6)


def test_constant_and_copied_columns_do_no_harm():
    X, y = draw(300, 1)
    padded = np.column_stack([X, np.full(300, 3.0), -2 * X])
    plain = LocalLinearRegressor(0.3).fit(X, y).predict(X)
    with pytest.warns(DataWarning) as caught:
        fit = LocalLinearRegressor(0.3 * 2**0.5).fit(padded, y)
    assert_allclose(fit.predict(padded), plain)
    constant, copied = (str(warning.message) for warning in caught)
    assert "'x1'" in constant
    assert "'x2' (the same as 'x0')" in copied


@pytest.mark.parametrize("n", [300, 6000])
def test_a_zigzag_over_a_few_values_is_followed(n):
    x = np.arange(n) % 6
    fit = LocalLinearRegressor().fit(x[:, None], x % 2 + np.random.default_rng(0).normal(0, 0.1, n))
    assert_allclose(fit.predict(np.arange(6)[:, None]), np.arange(6) % 2, atol=0.06)


@pytest.mark.parametrize("bandwidth", ["auto", 1e-300, 1e-3, 1e300])
def test_predictions_level_off_far_from_the_data_and_stay_tame_in_gaps(bandwidth):
    X, y = draw(200, 2)
    X[:100] += 50
    fit = LocalLinearRegressor(bandwidth).fit(X, y)
    far = fit.predict([[1e3, -1e3], [1e308, -1e308], [25, 25], [0, 50], [1e3, 1e3]])
    assert far[0] == far[1]
    assert np.all(np.abs(far - y.mean()) < 2 * np.ptp(y))


def test_the_narrowest_bandwidth_gives_the_means_of_tied_rows():
    x, y = np.repeat([[0.0], [1.0], [5.0]], 10, axis=0), np.arange(30.0)
    assert_allclose(LocalLinearRegressor(1e-300).fit(x, y).predict(x[::10]), [4.5, 14.5, 24.5])


def test_an_isolated_row_does_not_drag_the_bandwidth_wide():
    rng = np.random.default_rng(0)
    X = rng.uniform(-1, 1, (400, 5)) + 0.4 * rng.uniform(-1, 1, (400, 1))
    index = X @ [[1], [-0.8], [0.5], [0.3], [0]]
    truth = np.exp(index[:, 0])
    fit = LocalLinearRegressor().fit(index, truth + 0.15 * rng.normal(size=400))
    assert np.std(fit.predict(index) - truth) < 0.05


@pytest.mark.filterwarnings("ignore:Some predictors repeat")
@pytest.mark.parametrize("n", [2, 3, 5])
def test_a_handful_of_rows_gives_finite_predictions(n):
    X, y = draw(n, 3)
    assert np.isfinite(LocalLinearRegressor().fit(X, y).predict(draw(9, 3, seed=1)[0])).all()


def test_several_outputs_are_each_smoothed_as_if_alone():
    X, y = draw(200, 2)
    both = LocalLinearRegressor().fit(X, np.column_stack([y, 1e9 * X[:, 0] ** 3]))
    alone = LocalLinearRegressor(both.bandwidth_).fit(X, y)
    assert_allclose(both.predict(X)[:, 0], alone.predict(X))


def test_copies_in_a_resample_are_left_out_together():
    rng = np.random.default_rng(0)
    design, noise = read_data(rng.normal(size=(60, 1)), rng.normal(size=60))
    rows = np.repeat(np.arange(60), 10)
    assert LocalLinearRegressor().fit(design.take(rows), noise.take(rows)).cv_score_ < 0.1


def test_many_rows_are_smoothed_accurately_in_little_memory_on_any_threads():
    (X, y), (new, truth) = draw(40_000, 2), draw(9000, 2, noise=0, seed=1)
    LocalLinearRegressor().fit(X[:20], y[:20])
    with traced_memory() as memory:
        fit = LocalLinearRegressor(n_jobs=1).fit(X, y)
        predicted = fit.predict(new)
    assert memory.peak < 20 * X.nbytes
    assert np.sqrt(np.mean((predicted - truth) ** 2)) < 0.03
    assert_array_equal(fit.set_params(n_jobs=2).predict(new), predicted)


def test_probabilities_approach_the_true_ones():
    rng = np.random.default_rng(0)
    x, grid = rng.uniform(-2, 2, (3000, 1)), np.linspace(-1.8, 1.8, 19)[:, None]
    labels = np.where(rng.random(3000) < expit(2 * x[:, 0] ** 2 - 2), "yes", "no")
    fit = LocalLinearClassifier().fit(x, labels)
    errors = fit.predict_proba(grid)[:, 1] - expit(2 * grid[:, 0] ** 2 - 2)
    # The standard error of a share of 100 rows.
    assert np.sqrt(np.mean(errors**2)) < 0.05
    assert fit.predict([[0], [2]]).tolist() == ["no", "yes"]


def test_no_class_is_ever_impossible():
    x = np.arange(41.0)[:, None]
    fit = LocalLinearClassifier().fit(x, np.repeat(["a", "b", "c"], [20, 20, 1]))
    probabilities = fit.predict_proba([[-1e9], [5], [1e9]])
    assert probabilities.min() > 0
    assert_allclose(probabilities.sum(axis=1), 1)


def test_a_pipeline_predicts_after_pickling():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 4)), columns=list("abcd"))
    y = np.exp(X["a"] / 2 - X["b"] / 2)
    model = make_pipeline(SIR(n_components=1), LocalLinearRegressor()).fit(X[:300], y[:300])
    assert pickle.loads(pickle.dumps(model)).score(X[300:], y[300:]) > 0.95
    assert "cross-validated" in str(model[-1].summary())


@pytest.mark.parametrize("bandwidth", [0, -1, np.nan, "wide", None])
def test_a_meaningless_bandwidth_is_refused(bandwidth):
    with pytest.raises(InputError, match="`bandwidth`"):
        LocalLinearRegressor(bandwidth).fit(*draw(20, 1))


def test_many_inputs_are_refused():
    with pytest.raises(InputError, match="at most 50 predictors"):
        LocalLinearRegressor().fit(*draw(20, 51))


def test_a_score_matches_responses_by_name_and_refuses_labels_of_another_type():
    X, y = draw(60, 2)
    both = pd.DataFrame({"u": y, "v": 100 * X[:, 0]})
    fit = LocalLinearRegressor().fit(X, both)
    expected = 1 - (((both - fit.predict(X)) ** 2).mean() / both.var(ddof=0)).mean()
    assert fit.score(X, both[["v", "u"]]) == pytest.approx(expected)
    labels = (y > y.mean()).astype(int)
    with pytest.raises(InputError, match="only one of the two is text"):
        LocalLinearClassifier().fit(X, np.array(["no", "yes"])[labels]).score(X, labels)


def test_folds_and_a_list_of_bandwidths_give_the_errors_of_refitting():
    X, y = draw(120, 1, noise=1.0)
    folds = list(KFold(3).split(X))
    fit = LocalLinearRegressor([0.4, 3.0], cv=folds).fit(X, y)
    errors = [
        weighted_least_squares(X[train], y[train], X[i], 0.4 * X.std(ddof=1)) - y[i]
        for train, test in folds
        for i in test
    ]
    assert fit.bandwidth_path_["bandwidth"].tolist() == [3.0, 0.4]
    assert fit.cv_score_ == pytest.approx(1 - np.mean(np.square(errors)) / y.var())
    assert (fit.bandwidth_, fit.set_params(rule=50).fit(X, y).bandwidth_) == (0.4, 3.0)


def test_the_rows_of_a_group_cannot_vouch_for_each_other():
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(30), 8)
    X = rng.normal(size=(30, 2))[groups] + 0.01 * rng.normal(size=(240, 2))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=240)
    assert LocalLinearRegressor().fit(X, y).cv_score_ > 0.8
    assert LocalLinearRegressor().fit(X, y, groups=groups).cv_score_ < 0.1


@pytest.mark.parametrize("bandwidth", [0.05, 0.6])
def test_a_whole_weight_equals_repeated_rows(bandwidth):
    (X, y), weights = draw(80, 2), np.random.default_rng(0).integers(0, 4, 80)
    for smoother, target, method in [
        (LocalLinearRegressor(bandwidth), y, "predict"),
        (LocalLinearClassifier(bandwidth), y > 1, "predict_proba"),
    ]:
        weighted = getattr(smoother.fit(X, target, weights), method)(X)
        smoother.fit(X.repeat(weights, axis=0), target.repeat(weights))
        assert_allclose(weighted, getattr(smoother, method)(X), atol=1e-9)


@pytest.mark.parametrize(("d", "bandwidth"), [(1, 0.001), (1, 0.3), (2, 0.05), (2, 2.0)])
def test_many_rows_at_once_get_the_predictions_of_a_few_at_a_time(d, bandwidth):
    fit = LocalLinearRegressor(bandwidth).fit(*draw(600, d))
    new = np.random.default_rng(1).normal(size=(20_000, d))
    assert_allclose(fit.predict(new)[:3000], fit.predict(new[:3000]), atol=1e-5)


def test_a_tuned_smoother_is_judged_beside_a_linear_model():
    X, y = draw(300, 2)
    fit, linear = LocalLinearRegressor().fit(X, y), cross_val_predict(LinearRegression(), X, y)
    assert fit.held_out_.error == pytest.approx(1 - fit.cv_score_)
    assert fit.held_out_.linear_error == pytest.approx(np.mean((y - linear) ** 2) / y.var(), 0.05)
    assert LocalLinearClassifier().fit(X, y > 1).held_out_.error < 0.12
    with pytest.raises(InputError, match="`cv` has no effect"):
        LocalLinearRegressor(0.5, cv=3).fit(X, y)
