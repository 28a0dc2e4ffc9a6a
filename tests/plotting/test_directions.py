import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pydimred import (
    SIR,
    InputError,
    MultiIndexRegressor,
    ReducedRankClassifier,
    ReducedRankRegressor,
    SimLasso,
)
from pydimred.plotting import plot_biplot, plot_link, plot_response, plot_scores


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_the_response_is_drawn_against_the_direction_asked_for(sir, data):
    X, y = data
    ax = plot_response(sir, X, y.to_numpy(), direction=2)
    assert_array_equal(ax.collections[0].get_offsets(), np.c_[sir.transform(X)[:, 1], y])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("dir2", "price")


def test_the_smooth_follows_the_true_curve():
    rng = np.random.default_rng(0)
    x = rng.uniform(-2, 2, size=(600, 1))
    y = np.exp(x[:, 0]) + 0.1 * rng.normal(size=600)
    fit = SIR(n_components=1).fit(x, y)
    grid, curve = plot_response(fit, x, y).lines[0].get_data()
    assert_allclose(curve, np.exp(fit.mean_ + grid / fit.components_[0]), atol=0.1)


def test_a_single_index_model_shows_its_own_link(data):
    fit = SimLasso(alpha=0.01, bandwidth=2.0).fit(*data)
    grid, curve = plot_response(fit, *data).lines[0].get_data()
    assert_allclose(curve, fit.link_.predict(grid[:, None]), atol=1e-8)


def test_one_of_several_responses_is_found_by_name_and_its_gaps_are_left_out(several):
    X, Y = several
    Y = Y.assign(w=Y.w.mask(Y.index < 10))
    fit = ReducedRankRegressor(n_components=1, ridge=0, scale_y=True).fit(X, Y)
    ax = plot_response(fit, X, Y[["w", "u", "v"]], response="w")
    assert_array_equal(ax.collections[0].get_offsets()[:, 1], Y.w[10:])
    grid, curve = ax.lines[0].get_data()
    assert_allclose(curve, fit.centred_intercept_[2] + fit.loadings_[2, 0] * grid, atol=1e-8)


def test_each_class_has_a_band_with_its_rows_and_its_probability(data):
    X, y = data
    labels = np.where(y > 0, "high", "low")
    fit = ReducedRankClassifier(n_components=1, ridge=1).fit(X, labels)
    ax = plot_response(fit, X, labels)
    assert texts(ax.get_yticklabels()) == ["high", "low"]
    for k, dots in enumerate(ax.collections):
        score, height = dots.get_offsets().T
        assert_array_equal(score, fit.transform(X)[labels == fit.classes_[k], 0])
        assert np.abs(height - k).max() < 0.42
    grid, height = ax.lines[1].get_data()
    log_odds = fit.centred_intercept_[0] + fit.loadings_[0, 0] * grid
    assert ax.yaxis_inverted()
    assert_allclose((1.42 - height) / 0.84, 1 / (1 + np.exp(-log_odds)), atol=1e-8)


def test_a_class_keeps_its_look_and_band_when_new_rows_lack_another(data):
    X, y = data
    labels = pd.cut(y, [-99, -1, 1, 99], labels=["a", "b", "c"]).astype(str)
    fit, some = SIR(n_components=2).fit(X, labels), labels != "a"
    full, part = plot_scores(fit, X, labels), plot_scores(fit, X[some], labels[some])
    assert texts(part.get_legend().get_texts()) == ["b", "c"]
    assert_array_equal(part.collections[0].get_facecolor(), full.collections[1].get_facecolor())
    assert len({line.get_marker() for line in full.get_legend().legend_handles}) == 3
    a, _, c = (line.get_ydata() for line in plot_response(fit, X[some], labels[some]).lines)
    assert a.min() > 0.4
    assert c.min() < 1.7


def test_scores_are_coloured_by_a_numeric_response(sir, data):
    X, y = data
    ax = plot_scores(sir, X, y, directions=(2, 1))
    (dots,) = ax.collections
    assert_array_equal(dots.get_offsets(), sir.transform(X)[:, ::-1])
    assert_array_equal(dots.get_array(), y)
    assert (ax.get_xlabel(), dots.colorbar.ax.get_ylabel()) == ("dir2", "price")


def test_thinning_keeps_the_extremes_and_a_rare_class_and_says_so():
    X = np.random.default_rng(0).normal(size=(40_000, 3))
    labels = np.where(X[:, 0] + X[:, 2] > 0, "a", "b")
    labels[[5, 77, 3001]] = "r"
    fit = SIR(n_components=2).fit(X, labels)
    ax = plot_scores(fit, X, labels)
    drawn = np.vstack([dots.get_offsets() for dots in ax.collections])
    assert 5000 <= len(drawn) <= 5007
    assert len(ax.collections[2].get_offsets()) == 3
    assert_array_equal(drawn.max(axis=0), fit.transform(X).max(axis=0))
    assert f"{len(drawn):,} of 40,000 rows" in ax.get_xlabel()


def test_rows_in_another_order_are_refused(sir, data):
    X, y = data
    with pytest.raises(InputError, match="different order"):
        plot_response(sir, X, y.sort_values())


def test_the_arrows_of_a_biplot_multiply_to_the_standardised_coefficients(reduced, several):
    X, Y = several
    ax = plot_biplot(reduced, X, Y)
    names = [text for text in ax.texts if text.get_text()]
    tip = {
        name.get_text(): line.get_xydata()[0] for name, line in zip(names, ax.lines, strict=True)
    }
    arrows = [text.xy for text in ax.texts if not text.get_text()]
    assert sorted(arrows) == sorted(map(tuple, tip.values()))
    products = np.array([[tip[response] @ tip[term] for term in X] for response in Y])
    expected = reduced.coef_ * X.std().to_numpy() / Y.std().to_numpy()[:, None]
    assert_allclose(products / products.max(), expected / expected.max(), atol=1e-8)
    assert_allclose(ax.collections[0].get_offsets().std(axis=0, ddof=1), 1)


def test_the_names_of_arrows_that_coincide_do_not_overlap(several):
    X, Y = several
    Y = Y.assign(**{f"copy{k}": Y.u + 0.01 * k * Y.w for k in range(5)})
    ax = plot_biplot(ReducedRankRegressor(n_components=2, ridge=1).fit(X, Y), X, Y)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts if text.get_text()]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 13


def test_the_link_is_mapped_behind_the_rows_on_their_colour_scale(data, sir):
    X, y = data
    fit = MultiIndexRegressor(2).fit(X, y)
    ax = plot_link(fit, X, y)
    (image,), (dots,) = ax.images, ax.collections
    left, right, bottom, top = image.get_extent()
    corners = fit.link([[left, bottom], [right, bottom], [left, top]])
    assert_allclose(image.get_array()[[0, 0, -1], [0, -1, 0], :3], dots.to_rgba(corners)[:, :3])
    assert_allclose(dots.get_offsets(), fit.transform(X))
    with pytest.raises(InputError, match="only for a multi-index"):
        plot_link(sir, X, y)


def test_the_link_of_one_direction_is_a_curve(data):
    fit = MultiIndexRegressor(1).fit(*data)
    grid, curve = plot_link(fit, *data).lines[0].get_data()
    assert_allclose(curve, fit.link(grid[:, None]), atol=1e-5)
