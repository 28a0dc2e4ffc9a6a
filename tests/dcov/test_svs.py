import naive_distance as naive
import numpy as np
import pandas as pd
import pytest
from memory_use import traced_memory
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.estimator_checks import check_estimator

from pydimred import (
    DataWarning,
    DCovSDR,
    DCovSVS,
    InputError,
    bootstrap_subspace,
    subspace_distance,
)
from pydimred.datasets import load_boston


def data(kind="number", n=200, p=8):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, p))
    first, second = (X[:, :2] + 0.3 * rng.normal(size=(n, 2))).T
    responses = {
        "number": first * np.exp(second / 2) + second,
        "classes": np.array(list("abcd"))[2 * (first > 0) + (second > 0)],
        "columns": np.column_stack([first, second**3]),
    }
    return X, responses[kind]


def kept(fit):
    return fit.get_support(indices=True).tolist()


def has_found(fit, variables):
    """Whether it kept these, and at most the two others that BIC may let through."""
    return set(variables) <= set(kept(fit)) and len(kept(fit)) <= len(variables) + 2


@pytest.mark.filterwarnings("ignore")
def test_it_is_a_scikit_learn_estimator():
    reason = "It tunes, and its answer on 15 rows of 30 columns is not unique."
    names = (f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse"))
    check_estimator(
        DCovSVS(cv=2), expected_failed_checks=dict.fromkeys(names, reason), on_skip=None
    )


@pytest.mark.parametrize("kind", ["number", "classes", "columns"])
@pytest.mark.parametrize("p", [8, 400])
def test_the_true_variables_are_kept_and_the_rest_are_exactly_zero(kind, p):
    X, y = data(kind, p=p)
    fit = DCovSVS(2, scale_y=kind != "columns").fit(X, y)
    assert has_found(fit, [0, 1])
    assert fit.screened_ == (p == 400)
    assert not fit.components_[:, ~fit.support_].any()
    assert np.cov(fit.transform(X).T) == pytest.approx(np.eye(2), abs=1e-10)
    assert fit.objective_ == pytest.approx(naive.squared_covariance(fit.transform(X), y))


@pytest.mark.parametrize("p", [8, 100])
def test_the_dimension_is_chosen_too(p):
    fit = DCovSVS().fit(*data("classes", 100, p))
    assert fit.n_components_ == 2
    assert has_found(fit, [0, 1])


@pytest.mark.parametrize("solver", ["mmrn", "projection"])
def test_the_solvers_agree_at_a_fixed_alpha(solver):
    X, y = load_boston(trimmed=True)
    default, other = (DCovSVS(2, alpha=0.1, solver=one).fit(X, y) for one in ("auto", solver))
    assert kept(other) == kept(default)
    assert subspace_distance(*(fit.components_ * fit.scale_ for fit in (default, other))) < 0.005
    assert other.history_[-1] == pytest.approx(
        default.history_[-1], rel=1e-5 if solver == "mmrn" else 0.01
    )


def test_the_answer_maximises_equation_4_1():
    X, y = load_boston(trimmed=True)
    standard = ((X - X.mean()) / X.std()).to_numpy()
    full, fit = DCovSDR(2).fit(standard, y), DCovSVS(2, alpha=0.05).fit(standard, y)
    weights = 0.05 * full.objective_ / np.sqrt(np.linalg.norm(full.components_, axis=0))

    def penalized(components):
        root = np.linalg.cholesky(np.cov(components @ standard.T))
        components = np.linalg.solve(root, components)
        value = naive.squared_covariance(standard @ components.T, y)
        return value - weights @ np.linalg.norm(components, axis=0)

    best = penalized(fit.components_)
    assert fit.history_[-1] == pytest.approx(best, rel=1e-6)
    for nudge in 0.01 * np.eye(26).reshape(26, 2, 13):
        nearby = max(penalized(fit.components_ + nudge), penalized(fit.components_ - nudge))
        assert nearby < best + fit.tol * fit.objective_


def test_the_path_holds_the_bic_of_each_refitted_support():
    X, y = load_boston(trimmed=True)
    fit = DCovSVS(2, criterion="bic").fit(X, y)
    path, n = fit.path_, len(X)
    assert path["alpha"].is_monotonic_decreasing
    assert path["n_selected"].is_monotonic_increasing
    assert list(path["n_selected"]) == list((fit.coefficient_path_ > 0).sum(axis=1))
    chosen = path[path["alpha"] == fit.alpha_].iloc[0]
    names = list(X.columns[fit.support_])
    start = fit.components_[:, fit.support_]
    refitted = DCovSDR(init=start).fit(X[names], y).objective_
    assert chosen["variables"] == ", ".join(names)
    assert chosen["criterion"] == path["criterion"].min()
    assert chosen["criterion"] == pytest.approx(
        np.log(n) * (len(names) - 2) / n - np.log(refitted), 1e-3
    )
    assert all(f"'{name}'" in fit.summary().facts["Kept"] for name in names)


@pytest.mark.parametrize("p", [8, 100])
def test_giving_the_chosen_alpha_repeats_the_fit(p):
    X, y = data(n=60, p=p)
    tuned = DCovSVS(1).fit(X, y)
    assert DCovSVS(1, alpha=tuned.alpha_).fit(X, y).components_ == pytest.approx(tuned.components_)


def test_no_penalty_is_dcovsdr_and_a_huge_one_leaves_d_variables():
    X, y = data(n=60, p=20)
    assert DCovSVS(2, alpha=0).fit(X, y).objective_ == pytest.approx(
        DCovSDR(2, ridge=0).fit(X, y).objective_, rel=1e-5
    )
    assert len(kept(DCovSVS(2, alpha=1e6).fit(X, y))) == 2


@pytest.mark.parametrize("criterion", ["bic", "cv"])
def test_a_list_of_penalties_is_the_grid(criterion):
    fit = DCovSVS(2, alpha=[0.1, 5, 0], criterion=criterion).fit(*data())
    assert list(fit.path_["alpha"]) == [5, 0.1, 0]
    assert fit.alpha_ == 0.1
    assert fit.components_ == pytest.approx(DCovSVS(2, alpha=0.1).fit(*data()).components_)


def test_cross_validation_drops_noise():
    fit = DCovSVS(2, criterion="cv").fit(*data())
    assert has_found(fit, [0, 1])
    assert 0 < fit.path_["criterion"].min() < 1


@pytest.mark.parametrize("p", [8, 300])
def test_selection_does_not_depend_on_units_or_order(p):
    X, y = data(n=50, p=p)
    rng = np.random.default_rng(1)
    rows, columns = rng.permutation(50), rng.permutation(p)
    moved = ((X + 100) * 10.0 ** rng.integers(-9, 9, p))[np.ix_(rows, columns)]
    expected = DCovSVS(2).fit(X, y).support_[columns]
    assert list(DCovSVS(2).fit(moved, 1e-7 * y[rows]).support_) == list(expected)


@pytest.mark.parametrize("p", [4, 300])
def test_a_factor_stays_or_goes_whole_whatever_its_baseline(p):
    rng = np.random.default_rng(2)
    X = pd.DataFrame(rng.normal(size=(200, p))).add_prefix("x")
    X["used"], X["idle"] = rng.choice(list("abcd"), (2, 200))
    y = X["x0"] + 2 * (X["used"] == "c") + 0.3 * rng.normal(size=200)
    fit = DCovSVS(1).fit(X, y)
    assert list(X.columns[fit.support_]) == ["x0", "used"]
    assert np.count_nonzero(fit.components_) == 4
    X["used"] = pd.Categorical(X["used"], list("cabd"))
    assert DCovSVS(1).fit(X, y).objective_ == pytest.approx(fit.objective_, rel=1e-4)


@pytest.mark.parametrize(("p", "keep"), [(8, "x7"), (8, [7]), (300, ["x7"])])
def test_a_kept_variable_is_never_dropped(p, keep):
    fit = DCovSVS(2, keep=keep).fit(*data(p=p))
    assert has_found(fit, [0, 1, 7])
    assert fit.coefficient_path_[:, 7].all()


def test_of_two_copies_the_kept_one_stays():
    X, y = data()
    X[:, 7] = X[:, 0]
    with pytest.warns(DataWarning, match="'x0'"):
        fit = DCovSVS(2, keep=7).fit(X, y)
    assert list(fit.support_[[0, 1, 7]]) == [False, True, True]


@pytest.mark.filterwarnings("ignore:Some predictors repeat others")
def test_copies_of_the_best_variable_do_not_crowd_out_the_others():
    X, y = data(n=100, p=300)
    copied = np.column_stack([X, 2 * X[:, 0], 3 * X[:, 0], -X[:, 0]])
    expected = DCovSVS(2).fit(X, y).objective_
    assert DCovSVS(2).fit(copied, y).objective_ == pytest.approx(expected, rel=1e-4)
    with pytest.warns(DataWarning, match="collinear.*'x300'"):
        DCovSVS(2, keep=[0, 300]).fit(copied, y)


def test_a_large_factor_is_screened_in_or_named():
    X = pd.DataFrame(data(n=100, p=45)[0]).add_prefix("x")
    X["group"] = pd.Categorical(np.arange(100) % 15)
    y = np.sin(np.arange(100) % 15)
    assert DCovSVS(1, keep=list(range(40))).fit(X, y).support_[-1]
    with pytest.warns(DataWarning, match="levels of 'group'"):
        DCovSVS(1, keep=list(range(40))).fit(X[:50], y[:50])


def test_stopping_short_anywhere_on_the_path_warns():
    with pytest.warns(ConvergenceWarning):
        assert not DCovSVS(2, max_iter=10).fit(*load_boston(trimmed=True)).converged_


def test_a_fold_with_nothing_to_fit_is_explained():
    with pytest.raises(InputError, match="one fold"):
        DCovSVS(1, criterion="cv").fit(np.eye(40, 1), np.arange(40.0))


def test_screening_again_finds_a_variable_with_no_signal_of_its_own():
    rng = np.random.default_rng(3)
    X = rng.normal(size=(200, 1000))
    X[:, 0] += X[:, 1]
    # The second variable is independent of y, and matters only beside the first.
    y = X[:, 0] - X[:, 1] + 0.3 * rng.normal(size=200)
    assert kept(DCovSVS(1).fit(X, y)) == [0, 1]


@pytest.mark.parametrize(("d", "copies"), [(1, 10), ("auto", 35)])
def test_wide_data_need_no_p_by_p_array(d, copies):
    X, y = data(n=40, p=6000)
    DCovSVS(d).fit(X[:, :50], y)
    with traced_memory() as memory:
        DCovSVS(d).fit(X, y)
    assert memory.peak < copies * X.nbytes


def test_the_bootstrap_gives_selection_frequencies():
    X, y = data()
    frequency = bootstrap_subspace(DCovSVS(2), X, y, n_resamples=20).selection_frequency
    assert frequency[:2].min() == 1
    assert frequency[2:].mean() < 0.4


@pytest.mark.parametrize(
    ("options", "shape", "message"),
    [
        ({"keep": ["nope"]}, (50, 8), "'nope', which is not a predictor"),
        ({"keep": [True, False]}, (50, 8), "`keep`"),
        ({"keep": list(range(18))}, (20, 30), "Keep fewer"),
        ({"alpha": -1}, (50, 8), "`alpha`"),
        ({"criterion": "aic"}, (50, 8), "`criterion`"),
        ({"criterion": "cv", "cv": 1}, (50, 8), "`cv`"),
        ({"screen": "yes"}, (50, 8), "`screen`"),
        ({"screen": False}, (20, 30), "needs a ridge"),
        ({"ridge": -1}, (50, 8), "`ridge`"),
        ({"alpha": 0.1, "rule": "min"}, (50, 8), "`rule` has no effect"),
        ({"criterion": "bic", "rule": "min"}, (50, 8), "`rule` has no effect"),
        ({"alpha": 0.1, "criterion": "paper_bic"}, (50, 8), "`criterion` has no effect"),
        ({}, (5, 30), "at least 8 rows"),
    ],
)
def test_bad_arguments_are_named(options, shape, message):
    with pytest.raises(InputError, match=message):
        DCovSVS(1, **options).fit(*data("number", *shape))
