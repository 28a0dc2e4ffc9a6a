import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred import SIR, InputError, SimLasso, SparseGradientLearning, bootstrap_subspace
from pydimred.plotting import plot_importances, plot_loadings, plot_selection


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def bars(ax):
    return dict(zip(names(ax), (bar.get_width() for bar in ax.patches), strict=True))


def test_loadings_and_intervals_are_per_standard_deviation(sir, data):
    X, y = data
    resamples = bootstrap_subspace(sir, X, y, n_resamples=10, level=0.8)
    ax = plot_loadings(sir, resamples)
    order, spread = X.columns.get_indexer(names(ax)), X.std().to_numpy()
    dots = [line for line in ax.lines if line.get_linestyle() == "None"]
    assert len(dots) == 2
    for j, (line, intervals) in enumerate(zip(dots, ax.collections, strict=True)):
        assert_allclose(line.get_xdata(), (sir.components_[j] * spread)[order])
        assert_allclose(line.get_ydata().round(), range(5))
        limits = np.array([resamples.lower[j], resamples.upper[j]]) * spread
        assert_allclose(np.array(intervals.get_segments())[:, :, 0], limits.T[order])
    assert ax.get_xlabel() == "Standardised loading, with 80% interval"


def test_a_sparse_fit_shows_its_largest_terms_and_counts_the_rest(data):
    fit = SimLasso(alpha=0.3).fit(*data)
    assert names(plot_loadings(fit)) == ["a", "b"]
    ax = plot_loadings(fit, max_terms=1)
    assert names(ax) == ["a"]
    assert "the 1 largest of 2; 3 at zero" in ax.get_xlabel()


def test_the_bootstrap_of_another_fit_is_refused(sir, data):
    other = bootstrap_subspace(SIR(n_components=2, n_slices=3), *data, n_resamples=3)
    with pytest.raises(InputError, match="other directions"):
        plot_loadings(sir, other)
    with pytest.raises(InputError, match="no selection frequencies"):
        plot_selection(other)


def test_selection_frequencies_are_bars_from_zero_to_one(data):
    resamples = bootstrap_subspace(SimLasso(alpha=0.02), *data, n_resamples=5)
    ax = plot_selection(resamples)
    shares = zip("abcde", resamples.selection_frequency, strict=True)
    assert bars(ax) == {name: share for name, share in shares if share > 0}
    assert ax.get_xlim() == (0, 1)


def test_importances_are_by_column_even_after_a_factor(data):
    X, y = data
    X = X.assign(f=np.resize(["p", "q", "r"], len(X)))[["f", "b", "a"]]
    fit = SparseGradientLearning(1, kernel="affine", n_features_to_select=2).fit(X, y)
    _, b, a = fit.feature_importances_
    assert list(bars(plot_importances(fit)).items()) == [("a", a), ("b", b)]
