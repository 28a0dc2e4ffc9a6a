"""Invariances, awkward data, bad arguments and scikit-learn's protocol."""

import pickle
import warnings
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist, pdist
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils.estimator_checks import check_estimator

from pydimred import DataWarning, InputError, SparseGradientLearning
from pydimred.datasets import make_gradient_example
from pydimred.errors import collected_warnings


def selecting(count=2, **arguments):
    return SparseGradientLearning(1, n_features_to_select=count, **arguments)


def test_it_passes_scikit_learns_checks():
    reason = "It tunes on folds, which differ when rows are repeated."
    tuned = {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        check_estimator(SparseGradientLearning(cv=2), expected_failed_checks=tuned)


@pytest.mark.parametrize("cuts", [None, [1], [0, 1.5]])
@pytest.mark.parametrize(
    ("n", "arguments"),
    [(30, {"n_neighbors": 8}), (30, {"adaptive": True}), (220, {"kernel": "rbf"})],
)
def test_a_whole_weight_is_a_repeated_row(cuts, n, arguments):
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(n, 4)), rng.integers(4, size=n)
    y = X[:, 0] ** 2 + X[:, 1]
    y = y if cuts is None else np.digitize(y, cuts).astype(str)
    weighted = selecting(**arguments).fit(X, y, weights)
    repeated = selecting(**arguments).fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert_allclose(weighted.gradient(X), repeated.gradient(X), atol=1e-8)


@pytest.mark.parametrize("kernel", ["affine", "rbf"])
@pytest.mark.parametrize("cuts", [None, [1], [0, 1.5]])
def test_a_row_can_be_split_into_fractions(small, kernel, cuts):
    X, y = small
    y = y if cuts is None else np.digitize(y, cuts).astype(str)
    rows, weights = [*range(30), *range(12)], np.repeat([0.3, 1, 0.7], [12, 18, 12])
    whole = selecting(kernel=kernel, tol=1e-9).fit(X, y)
    split = selecting(kernel=kernel, tol=1e-9).fit(X[rows], y[rows], weights)
    assert_allclose(split.gradient(X), whole.gradient(X), atol=1e-6)
    assert split.objective_ == pytest.approx(whole.objective_)


def test_a_function_serves_as_the_kernel_and_is_saved(small):
    X, y = small
    fit = selecting(kernel=partial(rbf_kernel, gamma=1 / 8)).fit(X, y)
    expected = selecting(kernel="rbf", kernel_width=2.0).fit(X, y).gradient(X + 1)
    assert_allclose(pickle.loads(pickle.dumps(fit)).gradient(X + 1), expected, atol=1e-8)
    assert fit.summary().facts["Kernel"] == "a function"


@pytest.mark.parametrize(
    "arguments",
    [
        {"kernel_width": 3.0},
        {"n_landmarks": 9},
        {"ridge": 1.0},
        {"scale_y": False},
        {"cv": 3},
        {"rule": "min"},
    ],
)
def test_an_argument_that_cannot_take_effect_is_warned_of(small, arguments):
    with pytest.warns(DataWarning, match=f"`{next(iter(arguments))}` was ignored"):
        selecting(kernel="linear", **arguments).fit(*small)


@pytest.mark.parametrize(
    ("kernel", "name", "binding", "idle"),
    [
        ("rbf", "n_landmarks", 29, 30),
        ("balanced", "n_landmarks", 5, 6),
        ("auto", "n_neighbors", 28, 30),
    ],
)
def test_a_cap_is_warned_of_only_if_the_data_never_reach_it(small, kernel, name, binding, idle):
    with collected_warnings() as caught:
        selecting(kernel=kernel, **{name: binding}).fit(*small)
    assert not caught
    with pytest.warns(DataWarning, match=f"`{name}` was ignored"):
        fit = selecting(kernel=kernel, **{name: idle}).fit(*small)
    assert fit.objective_ == selecting(kernel=kernel).fit(*small).objective_


def test_a_rule_with_one_selected_predictor_is_warned_of(small):
    with pytest.warns(DataWarning, match="`rule` was ignored"):
        SparseGradientLearning(n_features_to_select=1, rule="min").fit(*small)


@pytest.mark.parametrize("name", ["bandwidth", "kernel_width", "ridge"])
def test_a_grid_for_what_is_not_tuned_is_refused(small, name):
    with pytest.raises(InputError, match=f"does not cross-validate `{name}`"):
        selecting(**{name: [1, 2]}).fit(*small)


def test_distances_are_refused_as_the_response(small):
    with pytest.raises(InputError, match="distances"):
        SparseGradientLearning(response="distances").fit(small[0], pdist(small[0]))


@pytest.mark.parametrize("kernel", ["affine", "rbf"])
@pytest.mark.parametrize("y_scale", [1e-12, 1e12])
def test_units_and_origins_change_only_the_units_of_the_answer(small, kernel, y_scale):
    X, y = small
    scales, origins = np.array([1e-12, -1e12, 1, 1, 3]), np.array([0, 0, 1e9, -5, 0])
    fit = selecting(3, kernel=kernel).fit(X, y)
    moved = selecting(3, kernel=kernel).fit(X * scales + origins, (y + 1e6) * y_scale)
    assert_allclose(moved.feature_importances_ / y_scale, fit.feature_importances_, rtol=1e-3)
    assert_allclose(abs(moved.components_ * scales), abs(fit.components_), atol=1e-3)
    gradient = moved.gradient(X * scales + origins) * scales / y_scale
    assert_allclose(gradient, fit.gradient(X), atol=1e-3)


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_unstandardised_classes_ignore_a_common_unit_and_origin(small, scale):
    X, y = small
    fit = selecting(standardize=False).fit(X, y > 1)
    moved = selecting(standardize=False).fit((X + 1e9) * scale, y > 1)
    assert_allclose(moved.feature_importances_ * scale, fit.feature_importances_, rtol=1e-3)


@pytest.mark.parametrize("n", [80, 400])
def test_the_order_of_the_rows_makes_no_difference(n):
    X, y, _ = make_gradient_example(n, 6)
    order = np.random.default_rng(0).permutation(n)
    fit = SparseGradientLearning(2).fit(X, y)
    shuffled = SparseGradientLearning(2).fit(X[order], y[order])
    assert_allclose(shuffled.components_, fit.components_, atol=1e-8)
    assert_allclose(shuffled.path_, fit.path_, atol=1e-8)


def test_the_answer_is_the_same_in_parallel(small):
    fit = SparseGradientLearning().fit(*small)
    with joblib.parallel_config(backend="threading"):
        parallel = SparseGradientLearning(n_jobs=2).fit(*small)
    assert_array_equal(parallel.components_, fit.components_)
    assert_array_equal(parallel.path_, fit.path_)


def test_a_saved_fit_names_no_inner_class_and_the_data_is_untouched(small):
    X, y = small
    X.flags.writeable = y.flags.writeable = False
    fit = selecting(kernel="rbf", standardize=False).fit(X, y)
    saved = pickle.dumps(fit)
    assert b"pydimred." not in saved
    assert_array_equal(pickle.loads(saved).gradient(X), fit.gradient(X))


@pytest.mark.parametrize("standardize", [True, False])
def test_a_constant_column_is_left_out(small, standardize):
    X, y = small
    model = selecting(kernel="affine", standardize=standardize)
    expected = model.fit(X, y).feature_importances_
    with pytest.warns(DataWarning, match="Constant predictors"):
        model.fit(np.column_stack([X, np.full(30, 0.1)]), y)
    assert_allclose(model.feature_importances_, [*expected, 0], atol=1e-4)


def test_copies_enter_together_with_a_warning(small):
    X, _ = small
    with pytest.warns(DataWarning, match="repeat"), pytest.warns(DataWarning, match="exactly 1"):
        fit = selecting(1).fit(np.column_stack([X, X[:, 0]]), X[:, 0] + 0.1 * X[:, 1])
    assert fit.get_support(indices=True).tolist() == [0, 5]


def test_directions_that_do_not_exist_are_zero(small):
    with pytest.warns(DataWarning, match="only 1 direction"):
        fit = SparseGradientLearning(2, n_features_to_select=1).fit(*small)
    assert fit.components_.any(axis=1).tolist() == [True, False]


@pytest.mark.parametrize("n", [20, 400])
def test_one_predictor_that_is_mostly_tied(n):
    x = (np.arange(n) % 10 == 0)[:, None] * 1.0
    fit = SparseGradientLearning(alpha=1e-6).fit(x, 3 * x[:, 0] + 1)
    assert_allclose(fit.gradient(x), 3, rtol=1e-3)


def test_neighbours_that_are_all_copies_are_refused():
    X = np.repeat(np.random.default_rng(0).normal(size=(6, 2)), 20, axis=0)
    with pytest.raises(InputError, match="no slope can be seen"):
        selecting(n_neighbors=5).fit(X, X[:, 0] + np.sin(np.arange(120)))


def test_a_class_of_one_row_does_not_break_the_folds(small):
    X, _ = small
    labels = np.where(X[:, 0] > 0, "high", "low").astype("U8")
    labels[0] = "lone"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        assert SparseGradientLearning().fit(X, labels).support_[0]


def test_the_summary_lists_only_the_selected_by_importance(small):
    X, y = small
    fit = selecting().fit(pd.DataFrame(X, columns=list("abcde")), y)
    tables = fit.summary().tables
    norms = tables["Importance (the norm of each partial derivative)"]["norm"]
    assert set(norms.index) == {"a", "b"}
    assert norms.is_monotonic_decreasing
    assert fit.summary().facts["Selected"] == "2 of 5"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kernel": "gaussian"}, "`kernel` must be one of"),
        ({"kernel": cdist}, "positive semidefinite"),
        ({"kernel": lambda a, b: (a * b).sum()}, "30 by 30 matrix"),
        ({"alpha": 0}, "`alpha` must be a number above 0"),
        ({"alpha": 0.1, "n_features_to_select": 2}, "Give only one"),
        ({"n_features_to_select": 6}, "at most 5"),
        ({"n_features_to_select": 0.5}, "whole number"),
        ({"n_components": 6}, "at most 5"),
        ({"n_neighbors": 0}, "`n_neighbors`"),
        ({"n_landmarks": 2.5}, "`n_landmarks`"),
        ({"bandwidth": 1e-6}, "Raise `bandwidth`"),
        ({"kernel_width": -1}, "`kernel_width`"),
        ({"ridge": 0}, "`ridge`"),
        ({"adaptive": "no"}, "`adaptive`"),
        ({"rule": "best"}, "`rule`"),
        ({"cv": 31}, "more folds"),
    ],
)
def test_bad_arguments_are_refused_by_name(small, arguments, message):
    with pytest.raises(InputError, match=message):
        SparseGradientLearning(**arguments).fit(*small)


@pytest.mark.parametrize(
    ("arguments", "fix"),
    [({"n_neighbors": None}, "n_neighbors"), ({"kernel": "rbf", "n_landmarks": 10**6}, "n_landm")],
)
def test_too_large_a_problem_is_refused_before_it_is_built(arguments, fix):
    x = np.linspace(0, 1, 10**6)
    with pytest.raises(InputError, match=fix):
        SparseGradientLearning(**arguments).fit(x[:, None], x**2)
