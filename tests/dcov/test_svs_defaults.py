"""What `DCovSVS` chooses for itself, and the kinds of data that it takes."""

import naive_distance as naive
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist
from sklearn.model_selection import KFold

from pydimred import DataWarning, DCovSVS, distance_correlation, subspace_distance
from pydimred.datasets import load_boston


def linear(n, p, n_true, noise, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, p))
    return X, X[:, :n_true].sum(axis=1) + noise * rng.normal(size=n)


def kept(fit):
    return fit.get_support(indices=True).tolist()


def test_a_weak_signal_lets_few_false_variables_in():
    supports = np.array([DCovSVS(1).fit(*linear(300, 22, 2, 3.5, s)).support_ for s in range(8)])
    assert supports[:, :2].all()
    assert supports[:, 2:].sum(axis=1).mean() <= 1


@pytest.mark.parametrize(("p", "n_true"), [(24, 21), (40, 30)])
@pytest.mark.parametrize("d", [1, "auto"])
def test_many_true_variables_are_all_kept(p, n_true, d):
    fit = DCovSVS(d).fit(*linear(100, p, n_true, 1))
    assert fit.support_[:n_true].all()


def test_screening_can_be_forced_or_forbidden():
    X, y = linear(100, 40, 30, 1)
    fits = [DCovSVS(1, criterion="bic", screen=screen).fit(X, y) for screen in ("auto", False)]
    assert [fit.screened_ for fit in fits] == [True, False]
    assert [fit.path_["n_selected"].max() == 40 for fit in fits] == [False, True]
    assert DCovSVS(1, screen=True).fit(*linear(200, 5, 2, 1)).screened_


@pytest.mark.parametrize("options", [{"n_components": 1}, {}, {"n_components": 1, "alpha": 0.2}])
@pytest.mark.parametrize("slopes", [{"e": 1}, {"a": 2, "e": 1}])
def test_column_order_does_not_decide_which_collinear_share_is_kept(options, slopes):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.dirichlet(np.ones(5), 200), columns=list("abcde"))
    y = X[list(slopes)] @ list(slopes.values()) + 0.02 * rng.normal(size=200)
    for columns in (X.columns, X.columns[::-1]):
        with pytest.warns(DataWarning, match="collinear"):
            fit = DCovSVS(**options).fit(X[columns], y)
        assert set(columns[fit.support_]) == set(slopes)


@pytest.mark.parametrize("shape", [(150, 6), (40, 100)])
def test_noise_draws_a_warning(shape):
    with pytest.warns(DataWarning, match="only noise"):
        DCovSVS().fit(*linear(*shape, 0, 1))


def test_the_default_criterion_is_a_bic_of_the_distance_correlation():
    X, y = linear(200, 6, 1, 1)
    last = DCovSVS(1).fit(X, y).path_.iloc[0]
    assert last["variables"] == "x0"
    unexplained = 1 - distance_correlation(X[:, 0], y) ** 2
    assert last["criterion"] == pytest.approx(np.log(unexplained) - np.log(100) * np.log(199 / 200))


def test_the_papers_bic_judges_the_penalised_fit():
    X, y = load_boston(trimmed=True)
    fit, n = DCovSVS(2, criterion="paper_bic").fit(X, y), len(X)
    value = naive.squared_covariance(fit.transform(X), y)
    expected = np.log(n) * 2 * (fit.support_.sum() - 2) / n - np.log(value)
    assert fit.path_["criterion"].min() == pytest.approx(expected, abs=1e-3)


def test_the_rough_path_leads_to_the_exact_ones_answer():
    X, y = load_boston(trimmed=True)
    X["band"] = pd.qcut(X.pop("lstat"), 4)
    rough = DCovSVS().fit(X, y)
    exact = DCovSVS(rough.n_components_, alpha=rough.alpha_).fit(X, y)
    assert kept(rough) == kept(exact)
    assert rough.objective_ == pytest.approx(exact.objective_, rel=2e-3)


@pytest.mark.parametrize("options", [{}, {"n_components": 1, "criterion": "cv"}])
def test_the_held_out_error_is_near_that_of_the_true_model(options):
    X, y = linear(400, 10, 3, 1)
    held_out = DCovSVS(**options).fit(X, y).held_out_
    truth = np.mean((y - X[:, :3].sum(axis=1)) ** 2) / y.var()
    assert abs(held_out.error - truth) < 2 * held_out.error_se


def test_folds_that_are_given_choose_the_penalty():
    X, y = linear(120, 10, 3, 1)
    fits = [DCovSVS(1, cv=KFold(3), rule=rule).fit(X, y) for rule in ("min", 10)]
    assert len(kept(fits[0])) > len(kept(fits[1]))
    assert "cross-validation" in fits[0].summary().facts["Penalty"]
    with pytest.warns(DataWarning, match="`cv` was ignored"):
        DCovSVS(1, criterion="bic", cv=3).fit(X, y)


def test_groups_show_that_repeated_measurements_hold_only_noise():
    rng, groups = np.random.default_rng(0), np.repeat(range(30), 8)
    X = rng.normal(size=(30, 10))[groups] + 0.1 * rng.normal(size=(240, 10))
    y = rng.normal(size=30)[groups] + 0.1 * rng.normal(size=240)
    with pytest.warns(DataWarning, match="only noise"):
        fit = DCovSVS().fit(X, y, groups=groups)
    assert fit.n_components_ == 1
    assert fit.held_out_.error > 0.9


def test_a_ridge_pools_many_noisy_readings_of_one_cause():
    rng = np.random.default_rng(0)
    cause = rng.normal(size=1060)
    X = 3 * rng.normal(size=(1060, 300))
    X[:, :100] += cause[:, None]
    fit, sparse = (DCovSVS(d).fit(X[:60], cause[:60]) for d in ("auto", 1))
    own, other = (
        abs(np.corrcoef(f.transform(X[60:])[:, 0], cause[60:])[0, 1]) for f in (fit, sparse)
    )
    assert fit.ridge_ > 0
    assert own > 0.85 > other
    assert fit.transform(X[:60]).std(axis=0, ddof=1) == pytest.approx(1)


@pytest.mark.parametrize("options", [{"alpha": 0.05}, {"alpha": 0.05, "ridge": 0.3}, {}])
def test_a_weight_is_a_repeated_row(options):
    X, y = linear(80, 6, 3, 1)
    weights = np.random.default_rng(1).integers(0, 4, 80)
    weighted = DCovSVS(1, **options).fit(X, y, weights)
    repeated = DCovSVS(1, **options).fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert weighted.alpha_ == repeated.alpha_
    assert weighted.history_[-1] == pytest.approx(repeated.history_[-1], rel=1e-4)
    # With one direction the objective has many kinks near its top, and either fit may stop on one.
    assert weighted.components_ == pytest.approx(repeated.components_, abs=5e-3)


@pytest.mark.parametrize("p", [6, 150])
def test_rows_of_no_weight_cannot_mislead_the_defaults(p):
    X, y = linear(120, p, 2, 0.3)
    y[80:] = 3 * X[80:, 5]
    fit = DCovSVS().fit(X, y, np.where(np.arange(120) < 80, 1, 1e-4))
    assert list(fit.support_[[0, 1, 5]]) == [True, True, False]


def test_the_predictor_of_censoring_is_not_selected():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 8))
    life, limit = np.exp([X[:, 0] + X[:, 1], 0.7 + X[:, 2]] + 0.5 * rng.normal(size=(2, 400)))
    y = np.column_stack([np.minimum(life, limit), life <= limit])
    fit = DCovSVS(response="censored").fit(X, y)
    assert fit.n_components_ == 1
    assert subspace_distance(fit.components_, [[1, 1, 0, 0, 0, 0, 0, 0]]) < 0.2
    assert fit.held_out_.measure == "concordance"


def test_euclidean_distances_select_as_their_rows_do():
    X, first = linear(100, 6, 2, 0.3)
    Y = np.column_stack([first, X[:, 2] + 0.3 * np.sin(np.arange(100))])
    rows = DCovSVS(2, scale_y=False).fit(X, Y)
    distances = DCovSVS(2, response="distances").fit(X, pdist(Y))
    assert kept(distances) == kept(rows) == [0, 1, 2]
    assert distances.objective_ == pytest.approx(rows.objective_, rel=1e-4)
    assert set(kept(DCovSVS(response="distances").fit(X, pdist(Y)))) >= {0, 1, 2}


@pytest.mark.parametrize("kind", ["numeric", "classes", "distances"])
def test_folds_large_enough_for_blocks_find_the_true_variables(kind):
    X, y = linear(800, 8, 2, 0.5)
    target = {"numeric": y, "classes": np.digitize(y, [0, 4]), "distances": pdist(y[:, None])}
    fit = DCovSVS(response=kind).fit(X, target[kind])
    assert (kept(fit), fit.n_components_) == ([0, 1], 1)


def test_spectra_get_a_ridge_with_a_few_rows_to_a_term():
    rng = np.random.default_rng(0)
    peaks = np.exp(-(((np.arange(50) - np.linspace(0, 49, 6)[:, None]) / 8) ** 2))
    amounts = rng.normal(size=(115, 6))
    X = amounts @ peaks + 0.01 * rng.normal(size=(115, 50))
    y = amounts[:, 1] - amounts[:, 2] + 0.3 * rng.normal(size=115)
    assert DCovSVS().fit(X, y).ridge_ > 0
    assert not hasattr(DCovSVS().fit(rng.normal(size=X.shape) + y[:, None], y), "ridge_path_")
