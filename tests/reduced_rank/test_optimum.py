"""Fits against closed forms and optimality conditions that are written out here."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, softmax
from sklearn.linear_model import LogisticRegression

from pydimred import ReducedRankClassifier, ReducedRankRegressor
from pydimred.datasets import make_reduced_rank
from pydimred.reduced_rank.penalties import PENALTIES

MEANS = {
    "gaussian": lambda linear: linear,
    "poisson": np.exp,
    "binomial": expit,
    "multinomial": lambda linear: softmax(linear, axis=1),
}


def correlated(family, n=200, p=6, m=4):
    """Predictors with unequal scales, correlations and means."""
    X, y, _ = make_reduced_rank(family, n, p, m)
    return (X + 0.7 * X[:, :1]) * np.geomspace(0.01, 100, p) + 5, y


def standardized(X):
    return (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)


def model(family, **arguments):
    if family == "multinomial":
        return ReducedRankClassifier(**arguments)
    return ReducedRankRegressor(family=family, **arguments)


def residuals(fit, family, X, y):
    y = np.equal.outer(y, fit.classes_) if family == "multinomial" else y
    return np.nan_to_num(y - MEANS[family](X @ fit.coef_.T + fit.intercept_))


@pytest.mark.parametrize(("n", "p", "ridge"), [(200, 6, 0.0), (200, 6, 30.0), (20, 50, 3.0)])
@pytest.mark.parametrize("rank", [1, 2, 4])
def test_gaussian_is_the_closed_form_of_reduced_rank_regression(n, p, ridge, rank):
    X, Y = correlated("gaussian", n, p)
    Z = standardized(X)
    full = np.linalg.solve(Z.T @ Z + ridge * np.eye(p), Z.T @ Y)
    V = np.linalg.eigh(Y.T @ Z @ full)[1][:, -rank:]
    fit = ReducedRankRegressor(rank, ridge=ridge).fit(X, Y)
    assert fit.coef_ * fit.scale_ == pytest.approx((full @ V @ V.T).T, abs=1e-10)
    assert fit.predict(X) == pytest.approx(Y.mean(axis=0) + Z @ full @ V @ V.T, abs=1e-9)


@pytest.mark.parametrize("rank", range(5))
def test_the_gaussian_rank_penalty_keeps_the_singular_values_above_alpha(rank):
    X, Y = correlated("gaussian")
    Z = standardized(X)
    left, d, right = np.linalg.svd(Z @ np.linalg.lstsq(Z, Y)[0], full_matrices=False)
    alpha = np.append(d, 0.01)[rank] * 1.001
    fit = ReducedRankRegressor(penalty="rank", alpha=alpha).fit(X, Y)
    expected = Y.mean(axis=0) + left[:, :rank] * d[:rank] @ right[:rank]
    assert fit.predict(X) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("family", MEANS)
def test_a_constrained_fit_is_stationary(family):
    X, y = correlated(family)
    if family != "multinomial":
        y = np.where(np.random.default_rng(0).random(y.shape) < 0.2, np.nan, y)
    fit = model(family, n_components=2, ridge=2.0).fit(X, y)
    slopes, residual = fit.coef_ * fit.scale_, residuals(fit, family, X, y)
    gradient = residual.T @ standardized(X) - 2.0 * slopes
    left, singular, right = np.linalg.svd(slopes)
    assert singular[2] < 1e-12
    for part in (residual.sum(axis=0), left[:, :2].T @ gradient, gradient @ right[:2].T):
        assert np.abs(part).max() < 1e-3


@pytest.mark.parametrize("family", MEANS)
@pytest.mark.parametrize("name", PENALTIES)
def test_a_penalised_fit_solves_equation_2_13_and_never_rises(family, name):
    X, y = correlated(family)
    alpha = 4.0 if name in ("rank", "hard_ridge") else 12.0
    fit = model(family, penalty=name, alpha=alpha, ridge=0.5).fit(X, y)
    shape = (fit.penalty_shape_, *[len(X)] * (name == "scad"))
    penalty, Z = PENALTIES[name](alpha, 0.5, *shape), standardized(X)
    # The longest step that the loss's curvature allows.
    greatest = {"gaussian": 1, "binomial": 0.25, "multinomial": 0.5}.get(family) or fit.predict(
        X
    ).max()
    step, slopes = 1 / (greatest * np.linalg.norm(Z, 2) ** 2), fit.coef_ * fit.scale_
    moved = slopes + step * residuals(fit, family, X, y).T @ Z
    left, singular, right = np.linalg.svd(moved, full_matrices=False)

    def misfit(penalty):
        """How far the update moves the slopes, in the units of the gradient."""
        return np.abs(left * penalty.threshold(singular, step) @ right - slopes).max() / step

    assert fit.n_components_ > 0
    assert misfit(penalty) < 1e-4 < misfit(replace(penalty, ridge=0.505))
    assert (np.diff(fit.history_) <= 0).all()
    assert fit.objective_ == pytest.approx(fit.deviance_ / 2 + penalty.value(fit.singular_values_))


@pytest.mark.parametrize("penalty", ["ridge", "nuclear"])
def test_each_iteration_lowers_the_poisson_objective_even_for_wild_counts(penalty):
    X, counts = correlated("poisson")
    counts, objectives = counts**3, []
    for max_iter in range(1, 12):
        with pytest.warns(match="without converging"):
            fit = model("poisson", penalty=penalty, alpha=50, max_iter=max_iter).fit(X, counts)
        singular = np.linalg.svd(fit.coef_ * fit.scale_)[1]
        size = singular.sum() if penalty == "nuclear" else singular @ singular / 2
        objectives.append(fit.deviance(X, counts) / 2 + 50 * size)
        assert (fit.n_iter_, fit.history_[-1]) == (max_iter, pytest.approx(objectives[-1]))
    assert (np.diff(objectives) < 0).all()


@pytest.mark.parametrize("m", [2, 4])
def test_classes_at_full_rank_are_ridge_logistic_regression(m):
    X, y = correlated("multinomial")
    y = y if m == 4 else y == "class1"
    fit = ReducedRankClassifier(m - 1, ridge=2.0).fit(X, y)
    peer = LogisticRegression(C=0.5, solver="newton-cg", tol=1e-10).fit(standardized(X), y)
    assert fit.coef_ * fit.scale_ == pytest.approx(peer.coef_, abs=1e-5)
    assert fit.predict_proba(X) == pytest.approx(peer.predict_proba(standardized(X)), abs=1e-5)


def test_a_label_matrix_has_independent_logits():
    X, Y = correlated("binomial")
    labels = ReducedRankClassifier(2, ridge=1.0).fit(X, Y)
    logits = model("binomial", n_components=2, ridge=1.0).fit(X, Y)
    assert labels.predict_proba(X) == pytest.approx(logits.predict(X))
    assert (labels.predict(X) == (logits.predict(X) > 0.5)).all()


def test_a_number_of_components_caps_a_penalty():
    X, Y = correlated("gaussian")
    assert ReducedRankRegressor(penalty="nuclear", alpha=1.0).fit(X, Y).n_components_ == 4
    assert ReducedRankRegressor(1, penalty="nuclear", alpha=1.0).fit(X, Y).n_components_ == 1


def mixed(n=400):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 5))
    index = X[:, 0] - 0.5 * X[:, 1]
    noisy = [3 * index + rng.normal(0, 0.1, n), index + rng.normal(0, 5, n)]
    Y = np.column_stack([*noisy, rng.poisson(np.exp(index / 2)), rng.random(n) < expit(index)])
    return X, Y, ["gaussian", "gaussian", "poisson", "binomial"]


def test_among_mixed_families_gaussian_responses_are_weighted_by_their_dispersion():
    X, Y, families = mixed()
    Y[::7, 0] = np.nan
    fit = ReducedRankRegressor(1, family=families, ridge=0).fit(X, Y)
    mean = fit.predict(X)
    assert fit.dispersion_ == pytest.approx([0.01, 25, 1, 1], rel=0.2)
    score = np.nan_to_num(Y - mean) / fit.dispersion_
    assert np.abs(X.T @ score @ fit.loadings_).max() < 0.05
    densities = (
        stats.norm.logpdf(Y[:, :2], mean[:, :2], np.sqrt(fit.dispersion_[:2])),
        stats.poisson.logpmf(Y[:, 2], mean[:, 2]),
        stats.bernoulli.logpmf(Y[:, 3], mean[:, 3]),
    )
    assert fit.log_likelihood_ == pytest.approx(sum(map(np.nansum, densities)))
    assert fit.deviance(X, Y) == pytest.approx(fit.deviance_)


def test_among_mixed_families_the_units_of_a_gaussian_response_do_not_matter():
    X, Y, families = mixed(150)
    scale, shift = np.array([1e-9, 1e6, 1, 1]), np.array([0, 1e9, 0, 0])
    plain = ReducedRankRegressor(family=families).fit(X, Y)
    rescaled = ReducedRankRegressor(family=families).fit(X, Y * scale + shift)
    assert (rescaled.predict(X) - shift) / scale == pytest.approx(plain.predict(X), abs=1e-5)


def test_both_types_of_feature_give_the_same_model():
    X, counts = correlated("poisson")
    first, second = (
        model("poisson", n_components=3, ridge=1.0, decorrelate=flag).fit(X, counts)
        for flag in (False, True)
    )
    assert second.coef_ == pytest.approx(first.coef_)
    for fit in (first, second):
        linear = fit.transform(X) @ fit.loadings_.T + fit.centred_intercept_
        assert linear == pytest.approx(np.log(fit.predict(X)))
    # Equations 2.18 and 2.19, up to sign.
    slopes, Z = (first.coef_ * first.scale_).T, standardized(X)
    U, V = np.linalg.svd(slopes)[0][:, :3], np.linalg.svd(Z @ slopes)[2][:3].T
    assert np.abs(first.transform(X)) == pytest.approx(np.abs(Z @ U))
    assert np.abs(second.transform(X)) == pytest.approx(np.abs(Z @ slopes @ V))
    assert np.corrcoef(second.transform(X).T) == pytest.approx(np.eye(3), abs=1e-9)


@pytest.mark.parametrize("family", MEANS)
def test_the_updates_alone_reach_the_optimum_of_uncorrelated_predictors(family, monkeypatch):
    X, y, _ = make_reduced_rank(family, 400, 5, 4)
    with monkeypatch.context() as patch:
        patch.setattr("pydimred.reduced_rank.solver._MOST_UPDATES", 0)
        by_lbfgs = model(family, penalty="nuclear", alpha=60).fit(X, y)
    monkeypatch.delattr("pydimred.reduced_rank.solver._refine")
    fit = model(family, penalty="nuclear", alpha=60, tol=1e-3).fit(X, y)
    assert fit.n_components_ == by_lbfgs.n_components_ > 0
    assert fit.objective_ == pytest.approx(by_lbfgs.objective_, rel=1e-6)
    assert (np.diff(fit.history_) <= 0).all()
