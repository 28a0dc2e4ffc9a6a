"""Fits to times whose censoring follows a predictor that the times themselves do not."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred import SAVE, SIR, DCovSDR, DirectionalRegression, LocalLinearRegressor
from pydimred import subspace_distance as distance

LINKS = {"linear": lambda x: x, "square": lambda x: 1 - x**2}


def draw(link, seed=0, n=400):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 5))
    life = rng.exponential(np.exp(LINKS[link](X[:, 0])))
    stop = rng.exponential(2 * np.exp(1.5 * X[:, 1]))
    return X, np.rec.fromarrays([life <= stop, np.minimum(life, stop)], names="event,time")


@pytest.mark.parametrize("link", LINKS)
def test_the_default_keeps_one_direction_and_none_for_the_censoring(link):
    for seed in range(3):
        fit = DCovSDR().fit(*draw(link, seed))
        assert fit.n_components_ == 1
        assert distance(fit.components_, np.eye(5)[:1]) < 0.3
    gain = fit.held_out_.linear_error - fit.held_out_.error
    assert gain > 0.1 if link == "square" else abs(gain) < 0.02


@pytest.mark.parametrize(
    ("method", "link"), [(SIR, "linear"), (SAVE, "square"), (DirectionalRegression, "square")]
)
def test_the_sliced_methods_find_the_direction_of_the_times(method, link):
    X, y = draw(link)
    fit = method(1).fit(X, y)
    assert distance(fit.components_, np.eye(5)[:1]) < 0.3
    assert f"censored, {y.event.sum()} events" in fit.summary().facts["Response"]


def test_with_nothing_censored_the_slices_and_the_smoother_are_the_usual_ones():
    X, y = draw("linear", n=120)
    y.event = True
    assert_allclose(SIR(2).fit(X, y).components_, SIR(2).fit(X, y.time).components_)
    censored, usual = (LocalLinearRegressor(0.5).fit(X[:, :1], one) for one in (y, y.time))
    assert_allclose(censored.predict(X[:, :1]), usual.predict(X[:, :1]).clip(0))


def test_predictions_are_the_restricted_mean_whatever_the_censoring_follows():
    X, y = draw("linear", n=3000)
    y.event, y.time = y.event & (y.time < 3), np.minimum(y.time, 3)
    new = np.array([[a, b] for a in (-1, 0, 1) for b in (-0.7, 1)])
    fit, mean = LocalLinearRegressor().fit(X[:, :2], y), np.exp(new[:, 0])
    assert_allclose(fit.predict(new), mean * (1 - np.exp(-3 / mean)), atol=0.15)
    assert fit.score(X[:, :2], y) == pytest.approx(1 - fit.held_out_.error, abs=0.02)


@pytest.mark.parametrize("estimator", [SIR(1), SAVE(1), DCovSDR(1), LocalLinearRegressor(0.8)])
def test_a_whole_weight_equals_repeated_rows(estimator):
    (X, y), weights = draw("linear", n=80), np.random.default_rng(0).integers(0, 4, 80)
    X, method = X[:, :2], "transform" if hasattr(estimator, "transform") else "predict"
    weighted = getattr(estimator.fit(X, y, weights), method)(X)
    estimator.fit(X.repeat(weights, axis=0), y.repeat(weights))
    assert_allclose(weighted, getattr(estimator, method)(X), atol=2e-3)


def test_a_few_events_that_are_noise_do_not_look_predictable():
    errors = []
    for seed in range(8):
        X, y = draw("linear", seed, n=80)
        y.event = np.arange(80) < 5
        errors.append(LocalLinearRegressor().fit(X[:, 2:], y).held_out_.error)
    assert np.mean(errors) > 0.4
