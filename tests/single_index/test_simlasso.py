"""`SimLasso` as a user meets it."""

import pickle
import re
import warnings

import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from memory_use import traced_memory
from scipy.stats import sem
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.utils.estimator_checks import check_estimator

from pydimred import DataWarning, InputError, SimLasso, subspace_distance
from pydimred.datasets import load_boston, make_single_index

pytestmark = pytest.mark.filterwarnings("error::pydimred.DataWarning")

X, y, TRUTH = make_single_index(120, 8)


def degrees(first, second):
    return np.degrees(np.arcsin(subspace_distance(first, second)))


@pytest.fixture(scope="module")
def tuned():
    return SimLasso().fit(X, y)


@pytest.fixture(scope="module")
def boston():
    predictors, medv = load_boston()
    return predictors, np.log(medv)


@pytest.mark.parametrize("estimator", [SimLasso(cv=2), SimLasso(0.01, bandwidth=1.0)], ids=repr)
def test_it_passes_scikit_learns_checks(estimator):
    reason = "It tunes on folds, which differ when rows are repeated."
    tuned = {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = tuned if estimator.alpha == "auto" else None
        check_estimator(estimator, on_skip=None, expected_failed_checks=expected)


def test_boston_gives_the_papers_bandwidth_index_and_zeros(boston):
    fit = SimLasso(alpha=0.01).fit(*boston)
    paper = [-251, 0, 0, 75, -134, 237, 0, -193, 116, -114, -207, 159, -852]
    assert round(fit.bandwidth_, 4) == 0.6197
    assert degrees(fit.theta_, paper) < 3
    assert list(fit.term_names_[fit.theta_ == 0]) == ["zn", "indus", "age"]


@pytest.mark.parametrize(("p", "limit"), [(10, 6), (120, 12)])
def test_the_papers_simulation_is_recovered(p, limit):
    draws = [make_single_index(100, p, random_state=seed) for seed in range(4)]
    angles = [degrees(SimLasso().fit(X, y).components_, basis) for X, y, basis in draws]
    assert np.mean(angles) < limit


def test_a_link_with_no_linear_trend_is_found():
    rng = np.random.default_rng(0)
    X, truth = rng.normal(size=(300, 20)), np.append([1, 1, -1], np.zeros(17))
    fit = SimLasso(cv=3).fit(X, (X @ truth) ** 2 + rng.normal(size=300))
    assert degrees(fit.components_, truth) < 6


def test_predictions_follow_the_link_almost_to_the_noise(tuned):
    new_X, new_y, _ = make_single_index(2000, 8, random_state=1)
    predicted = tuned.predict(new_X)
    assert np.mean((predicted - new_y) ** 2) < 1.5
    np.testing.assert_array_equal(predicted, tuned.link_.predict(tuned.transform(new_X)))


def test_the_path_holds_both_choices(tuned):
    path = tuned.path_
    best = path.loc[path.criterion.idxmin()]
    assert path.alpha.is_monotonic_decreasing
    assert tuned.alpha_ == tuned.alpha_min_ == best.alpha
    is_close = path.criterion <= best.criterion + path.criterion_se
    assert tuned.alpha_1se_ == path.alpha[is_close].max()
    np.testing.assert_array_equal(
        path.n_selected, np.count_nonzero(tuned.coefficient_path_, axis=1)
    )
    np.testing.assert_array_equal(tuned.coefficient_path_[best.name], tuned.theta_)
    assert tuned.cv_score_ == pytest.approx(1 - best.criterion / y.var())
    sparser = SimLasso(rule="1se").fit(X, y)
    assert sparser.alpha_ == tuned.alpha_1se_ > tuned.alpha_min_
    assert sparser.support_[:4].all()
    assert abs(sparser.theta_).sum() < abs(tuned.theta_).sum()


def test_the_criterion_is_the_error_of_separate_fits_to_each_fold():
    settings, grid = {"bandwidth": 0.8, "standardize": False}, [0.1, 1.0]
    path = SimLasso(grid, cv=KFold(4), **settings).fit(X, y).path_
    predicted = [cross_val_predict(SimLasso(alpha, **settings), X, y, cv=4) for alpha in grid[::-1]]
    errors = (predicted - y) ** 2
    assert path.alpha.tolist() == grid[::-1]
    np.testing.assert_allclose(path.criterion, errors.mean(axis=1), rtol=0.01)
    assert path.criterion_se.max() == pytest.approx(sem(errors[0] - errors[1]), rel=0.03)


def test_a_larger_rule_takes_a_heavier_penalty(tuned):
    fit = SimLasso(rule=3).fit(X, y)
    assert fit.alpha_ > fit.alpha_1se_ == tuned.alpha_1se_


def test_groups_keep_repeated_measurements_from_passing_for_signal():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 8)
    X = rng.normal(size=(30, 10))[groups] + 0.1 * rng.normal(size=(240, 10))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=240)
    assert SimLasso(cv=3).fit(X, y).cv_score_ > 0.3
    with pytest.warns(DataWarning, match="only noise"):
        assert SimLasso(cv=3).fit(X, y, groups=groups).held_out_.error > 0.9


def test_giving_the_chosen_penalty_gives_the_same_index(tuned):
    given = SimLasso(tuned.alpha_).fit(X, y)
    np.testing.assert_allclose(given.theta_, tuned.theta_, atol=2e-4)
    assert given.path_.alpha.tolist() == [tuned.alpha_]
    assert not hasattr(given, "alpha_min_")


def test_units_offsets_and_the_order_of_rows_change_nothing(tuned):
    units = np.array([1e-12, 1e12, 1, -1, 1, 1, 1e-3, 7])
    moved = X * units + np.eye(8)[2] * 1e9
    fit = SimLasso().fit(moved[::-1], 5e-9 + 1e-12 * y[::-1])
    np.testing.assert_allclose(fit.components_ * units, tuned.components_, atol=1e-5)
    assert fit.alpha_ == pytest.approx(1e-12 * tuned.alpha_, rel=1e-5)
    np.testing.assert_allclose((fit.predict(moved) - 5e-9) * 1e12, tuned.predict(X), atol=1e-4)


def test_folds_run_in_parallel_give_the_same_path(tuned):
    with parallel_config(backend="threading"):
        fit = SimLasso(n_jobs=2).fit(X, y)
    pd.testing.assert_frame_equal(fit.path_, tuned.path_, check_exact=True)


def test_a_saved_fit_predicts_the_same(tuned):
    saved = pickle.dumps(tuned)
    np.testing.assert_array_equal(pickle.loads(saved).predict(X), tuned.predict(X))


@pytest.mark.parametrize("shape", [(20_000, 10), (60, 5000)])
def test_memory_grows_with_the_data_and_not_with_pairs(shape):
    X, y, basis = make_single_index(*shape)
    SimLasso(0.4).fit(X, y)  # Compiling a kernel would count too.
    with traced_memory() as memory:
        fit = SimLasso(0.4).fit(X, y)
    assert memory.peak < 15 * X.nbytes
    assert fit.support_[np.argmax(basis)]


def test_the_levels_of_a_factor_are_selected_one_by_one():
    frame = pd.DataFrame(X[:, :4], columns=list("abcd")).assign(site=np.resize(list("pqrs"), 120))
    fit = SimLasso(0.5).set_output(transform="pandas").fit(frame, y + 4 * (frame.site == "r"))
    assert list(fit.term_names_[fit.theta_ != 0]) == [*"abcd", "site_r"]
    assert fit.support_.all()
    assert fit.predict(frame).shape == (120,)


def test_a_constant_column_changes_nothing(tuned):
    with pytest.warns(DataWarning, match="Constant predictors"):
        fit = SimLasso().fit(np.column_stack([np.full(120, 3.0), X]), y)
    np.testing.assert_allclose(fit.theta_, [0, *tuned.theta_], atol=1e-10)


@pytest.mark.parametrize("column", [X[:, 2], X[:, 2] > 0])
def test_one_predictor_is_the_index(column):
    fit = SimLasso(cv=2).fit(column[:, None], y)
    assert fit.theta_ == pytest.approx([1])
    assert fit.predict(column[:, None]).mean() == pytest.approx(y.mean(), rel=0.05)


def test_a_fold_in_which_the_response_or_a_column_is_constant_is_survived():
    rare = np.arange(120) == 0
    with pytest.warns(DataWarning, match="only noise"):
        fit = SimLasso(cv=3).fit(np.column_stack([np.roll(rare, 1), X[:, :2]]), rare)
    assert np.isfinite(fit.path_.criterion).all()


def test_a_huge_penalty_keeps_the_leading_predictor_and_says_so():
    with pytest.warns(DataWarning, match="Every local slope is zero"):
        fit = SimLasso(1e6).fit(X, y)
    np.testing.assert_array_equal(fit.theta_, np.eye(8)[2])


@pytest.mark.parametrize(
    "predictors", [np.column_stack([X, X[:, 0] + X[:, 1]]), make_single_index(120, 130).X]
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_an_index_that_only_a_penalty_would_determine_is_warned_of(predictors):
    with pytest.warns(DataWarning, match="collinear or outnumber"):
        SimLasso(0, max_iter=5).fit(predictors, y)


def test_an_index_of_a_few_groups_is_warned_of():
    with pytest.warns(DataWarning, match="takes only 8 values"):
        SimLasso(0.01).fit(X[:, :3] > 0, y)


def test_not_settling_is_warned_of_with_the_right_fix(boston):
    with pytest.warns(ConvergenceWarning, match="Raise `max_iter`"):
        assert not SimLasso(0.01, max_iter=1).fit(*boston).converged_
    with pytest.warns(ConvergenceWarning, match="Lower `alpha`"):
        SimLasso(0.17).fit(*boston)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("alpha", [0.095, 0.15, 0.17, 0.18])
def test_rounding_does_not_decide_the_index_under_a_heavy_penalty(boston, alpha):
    X, y = (each.to_numpy() for each in boston)
    fit, nudged = SimLasso(alpha).fit(X, y), SimLasso(alpha).fit(X[::-1] * (1 + 1e-13), y[::-1])
    np.testing.assert_allclose(nudged.theta_, fit.theta_, atol=1e-7)


@pytest.mark.parametrize("p", [8, 150])
def test_a_whole_weight_is_a_repeated_row(p):
    X, y, _ = make_single_index(120, p)
    weights = np.random.default_rng(0).integers(4, size=120)
    weighted = SimLasso(0.3, bandwidth=0.7).fit(X, y, weights)
    repeated = SimLasso(0.3, bandwidth=0.7).fit(X.repeat(weights, axis=0), y.repeat(weights))
    np.testing.assert_allclose(weighted.predict(X), repeated.predict(X), rtol=1e-7)
    assert weighted.objective_ == pytest.approx(repeated.objective_)


def test_rows_of_slight_weight_do_not_spoil_the_tuning(tuned):
    wild = np.random.default_rng(0).normal(0, 20, 120)
    fit = SimLasso().fit(np.vstack([X, X[::-1] + 0.01]), [*y, *wild], np.repeat([1, 1e-7], 120))
    assert degrees(fit.components_, tuned.components_) < 3
    assert fit.held_out_.error == pytest.approx(tuned.held_out_.error, abs=0.03)


def test_the_held_out_error_is_that_of_new_rows(tuned):
    new_X, new_y, _ = make_single_index(2000, 8, random_state=1)
    error = np.mean((tuned.predict(new_X) - new_y) ** 2) / y.var()
    assert abs(tuned.held_out_.error - error) < 2 * tuned.held_out_.error_se
    assert tuned.held_out_.error < tuned.held_out_.linear_error


def test_folds_and_a_rule_reach_the_link_or_are_warned_of():
    for alpha, groups in ([0.3], None), (0.3, np.arange(120) // 2):
        link = SimLasso(alpha, cv=4, rule="1se").fit(X, y, groups=groups).link_
        assert (link.cv, link.rule) == (4, "1se")
    with pytest.warns(DataWarning, match="`(cv|rule)` was ignored"):
        given = SimLasso(0.3, cv=4, rule="1se").fit(X, y)
    np.testing.assert_array_equal(given.predict(X), SimLasso(0.3).fit(X, y).predict(X))


def test_the_unpaired_rule_chooses_as_the_first_release_did(boston):
    fit = SimLasso(rule="1se_unpaired").fit(*boston)
    assert fit.alpha_ == fit.alpha_1se_ == pytest.approx(0.05472, rel=0.01)
    assert (fit.support_.sum(), fit.link_.rule) == (7, "auto")


def test_a_censored_response_is_refused():
    with pytest.raises(InputError, match="censored"):
        SimLasso().fit(X, np.rec.fromarrays([y > 3, abs(y)], names="event,time"))


def test_the_summary_lists_the_selected_predictors(boston, tuned):
    summary = SimLasso(0.01).fit(*boston).summary()
    assert summary.facts["Selected"] == "10 of 13 predictors"
    assert summary.facts["Penalty"] == "0.01 (given)"
    assert "indus" not in repr(summary)
    assert "least cross-validated error" in tuned.summary().facts["Penalty"]
    assert not tuned.summary().notes


def test_the_summary_of_noise_says_that_the_selection_means_nothing():
    noise = np.random.default_rng(1).normal(size=120)
    with pytest.warns(DataWarning, match="only noise"):
        assert "no evidence" in SimLasso(cv=5).fit(X, noise).summary().notes[0]


@pytest.mark.parametrize(
    ("settings", "response", "message"),
    [
        ({"alpha": -1}, y, "`alpha` must be a number of at least 0"),
        ({"bandwidth": 0}, y, "`bandwidth` must be a number above 0"),
        ({"bandwidth": [0.5, 1]}, y, "does not cross-validate `bandwidth`"),
        ({"bandwidth": 1e-9}, y, "far too narrow"),
        ({"bandwidth": 1e4}, y, "far too wide"),
        ({"rule": "best"}, y, "`rule` must be"),
        ({"standardize": "no"}, y, "`standardize` must be"),
        ({"cv": 500}, y, "more folds"),
        ({}, np.column_stack([y, y**2]), "one response"),
        ({}, np.where(y > 6, "high", "low"), "numeric response"),
    ],
)
def test_bad_input_is_named(settings, response, message):
    with pytest.raises(InputError, match=re.escape(message)):
        SimLasso(**settings).fit(X, response)


def test_the_score_refuses_a_response_in_another_row_order():
    frame, response = pd.DataFrame(X), pd.Series(y)
    with pytest.raises(InputError, match="different order"):
        SimLasso(0.01).fit(frame, response).score(frame, response[::-1])
