"""Weights, trials, censored times and distances in the plots of rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import pdist
from scipy.stats import CensoredData, ecdf

from pydimred import SIR, DCovSDR, InputError, LocalLinearRegressor, ReducedRankRegressor
from pydimred.plotting import plot_biplot, plot_criterion, plot_response, plot_scores, plot_survival


@pytest.fixture(scope="module")
def censored(data):
    X, y = data
    ends = np.random.default_rng(1).exponential(4, len(y))
    times = np.column_stack([np.minimum(np.exp(y / 2), ends), np.exp(y / 2) < ends])
    return SIR(2, response="censored").fit(X, times), X, times


def test_survival_curves_are_kaplan_meier_by_thirds(censored):
    fit, X, y = censored
    thirds = np.argsort(fit.transform(X)[:, 0]).reshape(3, -1)
    for line, rows in zip(plot_survival(fit, X, y).lines, thirds, strict=True):
        expected = ecdf(CensoredData.right_censored(y[rows, 0], y[rows, 1] == 0)).sf
        times, heights = line.get_data()
        assert line.get_drawstyle() == "steps-pre"
        assert_allclose(heights[2:], expected.evaluate(times[1:-1]))
        assert times[-1] == y[rows, 0].max()


def test_censored_rows_are_told_from_events(censored, sir, data):
    fit, X, y = censored
    events, others = plot_response(fit, X, y).collections
    assert_array_equal(events.get_offsets()[:, 1], y[y[:, 1] == 1, 0])
    assert_array_equal(others.get_offsets()[:, 1], y[y[:, 1] == 0, 0])
    assert "crosses are censored" in plot_scores(fit, X, y).get_xlabel()
    with pytest.raises(InputError, match="censored"):
        plot_survival(sir, *data)


def test_the_distances_of_a_number_are_drawn_as_that_number(data):
    X, y = data
    distances = pdist(y.to_frame())
    fit = DCovSDR(2, response="distances").fit(X, distances)
    heights = plot_response(fit, X, distances).collections[0].get_offsets()[:, 1]
    assert_allclose(np.abs(heights), np.abs(y - y.mean()), atol=1e-6)
    assert np.corrcoef(heights, fit.transform(X)[:, 0])[0, 1] > 0.9
    assert_allclose(plot_scores(fit, X, distances).collections[0].get_array(), heights)


def test_weights_size_the_dots_and_count_in_the_curves(sir, data, censored, reduced, several):
    weights = np.arange(150) % 3
    rows = np.repeat(np.arange(150), weights)
    grid, curve = plot_response(sir, *data, sample_weight=weights).lines[0].get_data()
    smoother = LocalLinearRegressor().fit(sir.transform(data[0])[:, :1], data[1], weights)
    assert_allclose(curve, smoother.predict(grid[:, None]))
    for plot, fit, X, y in [
        (plot_survival, *censored),
        (plot_biplot, reduced, *several),
    ]:
        weighted = plot(fit, X, y, sample_weight=weights)
        repeated = plot(fit, X.iloc[rows], np.asarray(y)[rows])
        assert_allclose(weighted.lines[0].get_xydata(), repeated.lines[0].get_xydata(), atol=1e-6)
    sizes = weighted.collections[0].get_sizes()
    assert_allclose(sizes / sizes[0], weights[weights > 0])


def test_successes_are_drawn_as_a_share_of_their_trials(data):
    X, y = data
    trials = 5 + np.arange(150) % 7
    successes = np.random.default_rng(0).binomial(trials, 1 / (1 + np.exp(-y)))
    fit = ReducedRankRegressor(1, family="binomial", ridge=0).fit(X, successes, trials=trials)
    ax = plot_response(fit, X, successes, trials=trials)
    assert_allclose(ax.collections[0].get_offsets()[:, 1], successes / trials)
    assert 0 < ax.lines[0].get_ydata().min() < ax.lines[0].get_ydata().max() < 1
    with pytest.raises(InputError, match="had `trials`"):
        plot_response(fit, X, successes)


def test_a_wide_fit_shows_how_its_ridge_was_chosen(data):
    y = data[1][:40].to_numpy()
    wide = np.random.default_rng(0).normal(size=(40, 200)) + y[:, None]
    fit = DCovSDR(1).fit(wide, y)
    ax = plot_criterion(fit)
    assert_array_equal(ax.lines[0].get_ydata(), fit.ridge_path_.sort_values("ridge")["criterion"])
    assert ax.get_xlabel() == "Penalty (ridge)"
