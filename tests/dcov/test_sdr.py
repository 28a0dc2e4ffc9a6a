import pickle

import naive_distance as naive
import numpy as np
import pandas as pd
import pytest
from memory_use import traced_memory
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from pydimred import SIR, DataWarning, DCovSDR, InputError, distance_covariance, subspace_distance
from pydimred.datasets import load_boston, make_sdr_model

KINDS = ("number", "classes", "columns")
SOLVERS = ("lbfgs", "mmrn", "projection")


def data(kind="number", n=200, d=2, p=5):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    return X, naive.response_of(kind, X[:, :d], rng)


@pytest.mark.filterwarnings("ignore")
def test_it_is_a_scikit_learn_estimator():
    tunes = {
        f"check_sample_weight_equivalence_on_{form}_data": "It tunes."
        for form in ("dense", "sparse")
    }
    check_estimator(DCovSDR(), on_skip=None, expected_failed_checks=tunes)


def test_a_grid_search_over_a_pipeline_finds_two_directions():
    X, y = data("columns")
    pipeline = make_pipeline(DCovSDR(), LinearRegression())
    search = GridSearchCV(pipeline, {"dcovsdr__n_components": [1, 2]}, cv=3).fit(
        X, X[:, :2] + y / 9
    )
    assert search.best_params_ == {"dcovsdr__n_components": 2}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_each_solver_finds_the_same_subspace_and_reports_its_objective(kind, solver):
    X, y = data(kind)
    fit = DCovSDR(2, solver=solver, scale_y=kind != "columns").fit(X, y)
    scores, default = fit.transform(X), DCovSDR(2, scale_y=kind != "columns").fit(X, y)
    assert (fit.solver_, fit.converged_, len(fit.history_)) == (solver, True, fit.n_iter_ + 1)
    assert np.cov(scores.T) == pytest.approx(np.eye(2), abs=1e-10)
    assert fit.objective_ == pytest.approx(naive.squared_covariance(scores, y), rel=1e-10)
    assert fit.dcor_**2 == pytest.approx(naive.squared_correlation(scores, y), rel=1e-10)
    assert fit.objective_ == pytest.approx(
        default.objective_, rel=1e-3 if solver == "projection" else 1e-5
    )
    assert distance_covariance(scores[:, 0], y) >= distance_covariance(scores[:, 1], y)
    assert subspace_distance(fit.components_, np.eye(2, 5)) < 0.35


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("d", [1, 4, 5])
def test_any_dimension_up_to_p_works(solver, d):
    X, y = data()
    fit = DCovSDR(d, solver=solver).fit(X, y)
    scores = fit.transform(X)
    assert scores.T @ scores / (len(X) - 1) == pytest.approx(np.eye(d), abs=1e-10)
    assert fit.objective_ == pytest.approx(naive.squared_covariance(scores, y), rel=1e-10)
    assert fit.history_[-1] >= fit.history_[0]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("d", "options"), [(1, {}), (2, {}), (2, {"init": "random"})])
def test_scores_do_not_depend_on_units_offsets_or_order(kind, d, options):
    X, y = data(kind)
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(len(X)), rng.permutation(5)
    moved = ((X + np.array([10, 0, -3, 0, 50])) * [1, -1e-12, 1e12, 3, 1])[np.ix_(rows, columns)]
    other = y[rows] if kind == "classes" else 1e-6 * (y[rows] + 5)
    expected = DCovSDR(d, **options).fit_transform(X, y)[rows]
    assert abs(DCovSDR(d, **options).fit_transform(moved, other)) == pytest.approx(
        abs(expected), abs=1e-5
    )


def test_the_basis_does_not_depend_on_the_way_to_its_subspace():
    X, y = data()
    fits = [DCovSDR(2, init=init).fit(X, y) for init in ("sir", "save", "dr", "phd", "random")]
    for fit in fits[1:]:
        assert fit.components_ == pytest.approx(fits[0].components_, abs=5e-3)


def test_the_automatic_start_is_the_better_of_sir_and_directional_regression():
    X, y, _ = make_sdr_model("A", 1, 200, 6)
    first = {init: DCovSDR(2, init=init).fit(X, y).history_[0] for init in ("auto", "sir", "dr")}
    assert first["auto"] == max(first["sir"], first["dr"]) > min(first["sir"], first["dr"])
    sir = SIR(2, n_slices=6).fit_transform(X, y)
    assert first["sir"] == pytest.approx(naive.squared_covariance(sir, y), rel=1e-5)


def test_an_array_start_gives_the_dimension_and_is_never_made_worse():
    X, y, _ = make_sdr_model("C", 2, 100, 6)
    best = DCovSDR(1, n_init=20, tol=1e-10).fit(X, y)
    again = DCovSDR(init=best.components_).fit(X, y)
    assert again.n_components_ == 1
    assert again.objective_ >= best.objective_ * (1 - 1e-12)


def test_discrete_predictors_reach_their_kink():
    X, y, basis = make_sdr_model("A", 3, 300, 10)
    assert subspace_distance(DCovSDR(2).fit(X, y).components_, basis) < 1e-5


@pytest.mark.parametrize(("solver", "exponent"), [("auto", 0.5), ("auto", 1.5), ("mmrn", 1.5)])
def test_the_exponent_applies_to_both_sides_and_the_answer_is_a_maximum(solver, exponent):
    X, y = data()
    fit = DCovSDR(2, solver=solver, exponent=exponent).fit(X, y)
    assert fit.objective_ == pytest.approx(naive.squared_covariance(fit.transform(X), y, exponent))
    for nudge in np.random.default_rng(2).normal(size=(5, 2, 5)):
        nearby = np.linalg.qr((X - X.mean(axis=0)) @ (fit.components_ + 0.03 * nudge).T)[0]
        assert naive.squared_covariance(nearby * np.sqrt(199), y, exponent) < fit.objective_


def test_several_responses_are_scaled_unless_asked_not_to_be():
    X, y = data("columns")
    stretched = y * [1, 1000]
    assert DCovSDR(1).fit(X, stretched).components_ == pytest.approx(
        DCovSDR(1).fit(X, y).components_
    )
    raw = DCovSDR(1, scale_y=False).fit(X, stretched)
    assert subspace_distance(raw.components_, DCovSDR(1).fit(X, y[:, 1]).components_) < 0.02


@pytest.mark.parametrize("solver", SOLVERS)
def test_any_number_of_threads_gives_the_same_bits(solver):
    X, y = data(n=70_000 if solver == "projection" else 2100)
    one, two = (DCovSDR(2, solver=solver, tol=1e-4, n_jobs=k).fit(X, y) for k in (1, 2))
    assert np.array_equal(one.components_, two.components_)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("d", [1, 2, 3])
def test_large_data_go_to_projections_and_lose_no_accuracy(kind, d):
    X, y = data(kind, n=5001, d=d, p=8)
    fit, exact = (DCovSDR(d, solver=solver).fit(X, y) for solver in ("auto", "lbfgs"))
    errors = [subspace_distance(one.components_, np.eye(d, 8)) for one in (fit, exact)]
    assert fit.solver_ == "projection"
    assert errors[0] <= errors[1] + 0.01
    assert fit.objective_ == pytest.approx(exact.objective_, rel=0.01)


@pytest.mark.parametrize(("kind", "d"), [("number", 1), ("classes", 2), ("columns", 1)])
def test_the_summary_says_when_the_objective_is_an_estimate(kind, d):
    X, y = data(kind, n=10_001)
    fit = DCovSDR(d, scale_y=kind != "columns").fit(X, y)
    exact = distance_covariance(fit.transform(X), y, squared=True)
    assert ("estimate" in str(fit.summary())) == (kind != "number")
    assert fit.objective_ == pytest.approx(exact, rel=1e-10 if kind == "number" else 5e-3)


def test_a_far_outlier_keeps_the_exact_solver_or_is_named():
    X, y = data(n=5001)
    X[0, 0] = 99_999
    assert DCovSDR(2).fit(X, y).solver_ == "lbfgs"
    with pytest.warns(DataWarning, match="far values .* 'x0'"):
        DCovSDR(2, solver="projection").fit(X, y)


def test_projections_cope_with_outliers_and_with_very_many_classes():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(3000, 4))
    labels = pd.qcut(X[:, 0] + 0.01 * rng.normal(size=3000), 150, labels=False)
    fit = DCovSDR(1, solver="projection", response="classes").fit(X, labels)
    assert subspace_distance(fit.components_, np.eye(1, 4)) < 0.02
    X /= np.abs(rng.normal(size=(3000, 1)))
    y = np.tanh(X[:, 0])
    fit, exact = (DCovSDR(1, solver=one).fit(X, y) for one in ("projection", "lbfgs"))
    assert fit.objective_ == pytest.approx(exact.objective_, rel=1e-3)


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_solver_keeps_an_n_by_n_array(solver):
    X, y = data(n=4000)
    estimator = DCovSDR(2, solver=solver, tol=0.05)
    estimator.fit(X[:99], y[:99])
    with traced_memory() as memory:
        estimator.fit(X, y)
    assert memory.peak < len(X) ** 2


def test_constant_and_copied_columns_are_named_and_change_nothing():
    X, y = load_boston(trimmed=True)
    with pytest.warns(DataWarning) as caught:
        fit = DCovSDR(2).fit(X.assign(one=1.0, twice=2 * X["rm"]), y)
    assert "'one'" in str(caught[0].message)
    assert "'twice'" in str(caught[1].message)
    assert fit.components_[:, :13] == pytest.approx(DCovSDR(2).fit(X, y).components_)
    assert not fit.components_[:, 13:].any()


@pytest.mark.parametrize("solver", SOLVERS)
def test_stopping_short_warns(solver):
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        fit = DCovSDR(2, solver=solver, init="random", max_iter=2).fit(*data())
    assert (fit.n_iter_, fit.converged_) == (2, False)


def test_a_saved_fit_names_no_inner_module_and_summarises_alike(capsys):
    fit = DCovSDR(2, verbose=True).fit(*load_boston(trimmed=True))
    assert "Iterations" in capsys.readouterr().err
    assert b"pydimred." not in pickle.dumps(fit)
    assert str(pickle.loads(pickle.dumps(fit)).summary()) == str(fit.summary())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_components": 6}, "at most 5"),
        ({"solver": "newton"}, "`solver`"),
        ({"solver": "projection", "exponent": 0.5}, "exactly 1"),
        ({"solver": "mmrn", "exponent": 0.5}, "at least 1"),
        ({"init": "pca"}, "`init`"),
        ({"init": np.eye(5, 2)}, "a direction in each row"),
        ({"init": np.eye(3, 5)}, "3 directions"),
        ({"init": np.ones((2, 5))}, "collinear"),
        ({"n_init": 0}, "`n_init`"),
        ({"tol": -1}, "`tol`"),
        ({"n_jobs": 0}, "`n_jobs`"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        DCovSDR(**{"n_components": 2, **options}).fit(*data())


def test_data_too_wide_or_too_long_are_refused_with_an_alternative():
    with pytest.raises(InputError, match="DCovSVS"):
        DCovSDR(1, ridge=0).fit(*data(n=20, p=20))
    with pytest.raises(InputError, match='solver="projection"'):
        DCovSDR(1, solver="mmrn").fit(*data(n=100_001, p=2))


def test_scale_y_is_not_ignored_in_silence():
    X = np.random.default_rng(0).normal(size=(40, 3))
    with pytest.warns(DataWarning, match="`scale_y` was ignored"):
        DCovSDR(1, scale_y=False).fit(X, X[:, 0] ** 3)
