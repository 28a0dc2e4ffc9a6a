"""Which variables and directions are found, and how the penalty is chosen."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from pydimred import (
    DataWarning,
    LocalLinearRegressor,
    SparseGradientLearning,
    bootstrap_subspace,
    subspace_distance,
)
from pydimred.datasets import make_gradient_example, make_rings
from pydimred.gradient import tuning


@pytest.fixture(scope="module")
def tuned():
    X, y, _ = make_gradient_example(200)
    return SparseGradientLearning().fit(X, y)


def test_table_1_finds_the_variable_that_is_uncorrelated_with_the_response():
    model = SparseGradientLearning(1, n_features_to_select=5, kernel="affine", n_neighbors=10)
    draws = [make_gradient_example(random_state=seed)[:2] for seed in range(20)]
    supports = np.array([model.fit(*draw).support_ for draw in draws])
    assert (supports.sum(axis=1) == 5).all()
    assert supports[:, 0].sum() >= 19


@pytest.mark.parametrize(("noise", "adaptive"), [(0.5, False), (1.0, True)])
def test_the_rings_are_found(noise, adaptive):
    model = SparseGradientLearning(
        2, n_features_to_select=2, kernel="rbf", standardize=False, adaptive=adaptive
    )
    for seed in range(3):
        X, y, basis = make_rings(noise=noise, random_state=seed)
        assert subspace_distance(model.fit(X, y).components_, basis) < 1e-12


def test_one_direction_of_the_genes_orders_new_leukemia_patients(shared):
    train, test = (
        pd.read_csv(shared / f"data/leukemia_{part}.csv.xz") for part in ("train", "test")
    )
    fit = SparseGradientLearning(1, n_features_to_select=106, kernel="linear", tol=1e-3)
    fit.fit(train.drop(columns="class"), train["class"])
    area = roc_auc_score(test["class"] == "AML", fit.transform(test.drop(columns="class"))[:, 0])
    assert max(area, 1 - area) > 0.98


def test_the_defaults_find_the_variables_and_the_directions(tuned):
    assert tuned.get_support(indices=True).tolist() == [0, 1, 2, 3, 4]
    assert tuned.n_components_ == 2
    assert subspace_distance(tuned.components_, make_gradient_example().basis) < 0.25
    assert not tuned.components_[:, 5:].any()


@pytest.mark.parametrize("p", [95, 105, 400])
def test_the_default_kernel_sees_curves_and_lines_however_many_the_predictors(p):
    X = np.random.default_rng(0).uniform(size=(100, p))
    model = SparseGradientLearning(1, n_features_to_select=3)
    assert model.fit(X, 3 * (2 * X[:, 0] - 1) ** 2).support_[0]
    y = X[:, 1:4].sum(axis=1)
    assert model.fit(X, y).support_[1:4].all()
    model.set_params(kernel="affine_or_rbf").fit(X, y)
    assert model.kernel_ == ("affine" if p < 100 else "rbf")


@pytest.mark.parametrize("d", [2, "auto"])
def test_the_held_out_error_is_that_of_new_rows(d):
    (X, y, _), (new_X, new_y, _) = (
        make_gradient_example(200),
        make_gradient_example(2000, random_state=1),
    )
    model = make_pipeline(SparseGradientLearning(d), LocalLinearRegressor()).fit(X, y)
    error, held_out = np.mean((model.predict(new_X) - new_y) ** 2) / y.var(), model[0].held_out_
    assert abs(held_out.error - error) < 2 * held_out.error_se
    assert held_out.error < held_out.linear_error


def test_the_path_records_the_choice(tuned):
    path = tuned.path_.set_index("alpha")
    assert path.index.is_monotonic_decreasing
    assert path["objective"].is_monotonic_decreasing
    assert path["criterion"].iloc[0] == pytest.approx(1)
    assert path["criterion"][tuned.alpha_min_] == path["criterion"].min()
    assert tuned.alpha_ == tuned.alpha_1se_ >= tuned.alpha_min_
    assert_array_equal(np.count_nonzero(tuned.coefficient_path_, axis=1), path["n_selected"])
    chosen = tuned.coefficient_path_[path.index.get_loc(tuned.alpha_)]
    assert_allclose(chosen, tuned.feature_importances_)


@pytest.mark.parametrize("adaptive", [False, True])
def test_giving_the_tuned_penalty_gives_the_same_fit(adaptive):
    X, y, _ = make_gradient_example()
    fit = SparseGradientLearning(2, adaptive=adaptive, tol=1e-7).fit(X, y)
    again = clone(fit).set_params(alpha=fit.alpha_).fit(X, y)
    assert_allclose(again.components_, fit.components_, atol=1e-4)
    assert "criterion" not in again.path_


@pytest.mark.parametrize("adaptive", [False, True])
def test_a_list_of_penalties_is_the_grid(tuned, adaptive):
    X, y, _ = make_gradient_example(200)
    grid = [tuned.alpha_, 0.9 * tuned.alpha_max_]
    fit = SparseGradientLearning(2, alpha=grid, adaptive=adaptive).fit(X, y)
    assert fit.path_["alpha"].tolist() == grid[::-1]
    assert fit.alpha_ == tuned.alpha_


def test_groups_keep_repeated_measurements_from_passing_for_signal():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 4)
    X = rng.normal(size=(30, 10))[groups] + 0.1 * rng.normal(size=(120, 10))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=120)
    assert SparseGradientLearning(1).fit(X, y).path_["criterion"].min() < 0.2
    with pytest.warns(DataWarning, match="None was selected"):
        SparseGradientLearning().fit(X, y, groups=groups)


def test_an_adaptive_fit_is_the_plain_fit_to_its_own_survivors():
    X, y, _ = make_gradient_example()
    fit = SparseGradientLearning(2, adaptive=True, n_features_to_select=5, tol=1e-8).fit(X, y)
    kept = X[:, fit.support_]
    largest = SparseGradientLearning(1, n_features_to_select=1).fit(kept, y).alpha_max_
    plain = SparseGradientLearning(2, alpha=largest * fit.alpha_ / fit.alpha_max_, tol=1e-8)
    assert_allclose(fit.gradient(X)[:, fit.support_], plain.fit(kept, y).gradient(kept), atol=1e-5)


@pytest.mark.parametrize("adaptive", [False, True])
def test_any_number_of_variables_can_be_asked_for(adaptive):
    X, y, _ = make_gradient_example(60, 8)
    for count in range(1, 9):
        fit = SparseGradientLearning(1, n_features_to_select=count, adaptive=adaptive).fit(X, y)
        assert fit.support_.sum() == count
        assert (np.diff(fit.path_["alpha"]) < 0).all()


def test_a_count_out_of_reach_of_wide_data_is_given_up_after_three_decades():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(10, 200))
    with pytest.warns(DataWarning, match="next to nothing"):
        fit = SparseGradientLearning(1, n_features_to_select=190).fit(X, X[:, 0] > 0)
    assert fit.path_["alpha"].min() == pytest.approx(1e-3 * fit.alpha_max_)


@pytest.mark.parametrize(("noise", "adaptive"), [(0.5, False), (1.0, True)])
def test_the_rings_are_given_two_directions(noise, adaptive):
    model = SparseGradientLearning(n_features_to_select=2, standardize=False, adaptive=adaptive)
    assert model.fit(*make_rings(noise=noise, random_state=1)[:2]).n_components_ == 2


def test_cross_validation_does_not_reward_selecting_from_noise():
    # Among so many, some columns fit any response. Only a selection redone in each fold sees it.
    rng = np.random.default_rng(0)
    with pytest.warns(DataWarning, match="None was selected"):
        fit = SparseGradientLearning().fit(rng.normal(size=(50, 500)), rng.normal(size=50))
    assert fit.path_["criterion"].min() > 0.9
    assert fit.n_components_ == 0
    assert "No predictor was selected" in str(fit.summary())


def test_a_given_dimension_is_kept_when_the_penalty_is_tuned():
    X = np.random.default_rng(1).normal(size=(80, 5))
    fit = SparseGradientLearning(3).fit(X, X[:, 0] + 0.1 * np.sin(np.arange(80)))
    assert np.linalg.matrix_rank(fit.components_) == 3


def test_the_path_grows_when_many_variables_matter(monkeypatch):
    monkeypatch.setattr(tuning, "_MARGIN", 2)
    X, y, _ = make_gradient_example(200)
    assert SparseGradientLearning(1).fit(X, y).support_[:5].all()


def test_a_factor_is_found_among_many_rows():
    # Nearest neighbours alone would never differ in it.
    rng = np.random.default_rng(2)
    X = pd.DataFrame({"x": rng.normal(size=1200), "group": rng.choice(["a", "b", "c"], 1200)})
    y = 2.0 * (X["group"] == "b") + 0.2 * rng.normal(size=1200)
    fit = SparseGradientLearning(1, n_features_to_select=1).fit(X, y)
    assert fit.support_.tolist() == [False, True]
    assert (fit.components_[0] != 0).tolist() == [False, True, True]
    with pytest.warns(DataWarning, match="hardly ever differ in 'group'"):
        clone(fit).set_params(n_neighbors=5).fit(X, y)


def test_several_responses_and_several_classes_share_one_selection():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(150, 6))
    Y = np.column_stack([X[:, 0] ** 2, X[:, 3]]) + 0.3 * rng.normal(size=(150, 2))
    responses = SparseGradientLearning(2).fit(X, Y * [1, 1e6])
    assert responses.get_support(indices=True).tolist() == [0, 3]
    assert responses.gradient(X)[:, 3, 1].mean() == pytest.approx(1e6, rel=0.3)
    labels = np.where(X[:, 1] > 0.4, "a", np.where(X[:, 4] > 0, "b", "c"))
    classes = SparseGradientLearning(2).fit(X, labels)
    assert classes.get_support(indices=True).tolist() == [1, 4]
    assert classes.gradient(X).mean(axis=0)[[1, 4]].argmax(axis=1).tolist() == [0, 1]


def test_the_bootstrap_counts_selections():
    X, y, _ = make_gradient_example()
    model = SparseGradientLearning(2, n_features_to_select=5)
    frequency = bootstrap_subspace(model, X, y, n_resamples=10).selection_frequency
    assert frequency[:5].min() > frequency[5:].max()
