"""What every plot owes its user: plain names, untouched settings and useful refusals."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.exceptions import NotFittedError

from pydimred import SIR, InputError, ReducedRankRegressor, SimLasso, plotting

# As mathematics this would not parse, and a legend would hide it for its underscore.
AWKWARD = r"_$\x$ 5%"


def test_names_stay_plain_text(several):
    X, Y = several
    X, Y = X.rename(columns={"a": AWKWARD}), Y.rename(columns={"u": AWKWARD + "y"})
    labels = pd.Series(np.resize([AWKWARD, "b", "c"], len(X)), name=AWKWARD + "y")
    fit = ReducedRankRegressor(penalty="nuclear", cv=3).fit(X, Y)
    classes = SIR(n_components=2).fit(X, labels)
    for ax in [
        plotting.plot_response(fit, X, Y),
        plotting.plot_response(classes, X, labels),
        plotting.plot_scores(fit, X, Y),
        plotting.plot_scores(classes, X, labels),
        plotting.plot_loadings(fit),
        plotting.plot_path(fit, singular_values=False),
        plotting.plot_biplot(fit, X, Y),
    ]:
        ax.figure.draw_without_rendering()
        assert any(AWKWARD in text.get_text() for text in ax.figure.findobj(plt.Text))


def test_a_plot_draws_on_the_axes_given_and_touches_nothing_else(
    sir, lasso, reduced, data, several
):
    settings = dict(plt.rcParams)
    for plot, *arguments in [
        (plotting.plot_response, sir, *data),
        (plotting.plot_scores, sir, *data),
        (plotting.plot_loadings, sir),
        (plotting.plot_path, lasso),
        (plotting.plot_criterion, lasso),
        (plotting.plot_convergence, lasso),
        (plotting.plot_biplot, reduced, *several),
    ]:
        ax = Figure().subplots()
        assert plot(*arguments, ax=ax) is ax
        assert ax.has_data()
    assert plt.get_fignums() == []
    assert dict(plt.rcParams) == settings


def test_a_plot_that_a_fit_cannot_give_says_what_to_do(sir, lasso, reduced, data, several):
    given = SimLasso(alpha=0.1).fit(*data)
    empty = ReducedRankRegressor(penalty="nuclear", alpha=1e9).fit(*several)
    for call, advice in [
        (lambda: plotting.plot_response(sir, *data, direction=3), "Choose from 1 to 2"),
        (lambda: plotting.plot_response(sir, *data, direction=0), "at least 1"),
        (lambda: plotting.plot_response(sir, *data, response="cost"), "among 'price'"),
        (lambda: plotting.plot_response(sir, *several), "has 3 columns"),
        (lambda: plotting.plot_response(empty, *several), "kept no direction"),
        (lambda: plotting.plot_scores(lasso, *data), "Use `plot_response`"),
        (lambda: plotting.plot_scores(sir, *data, directions=(1, 1)), "two different"),
        (lambda: plotting.plot_loadings(sir, data[0]), "result of `bootstrap_subspace"),
        (lambda: plotting.plot_loadings(data[0]), "Give a fitted reducer"),
        (lambda: plotting.plot_loadings(sir, ax=[1, 2]), "one matplotlib Axes"),
        (lambda: plotting.plot_dimension(sir), 'n_components="auto"'),
        (lambda: plotting.plot_path(sir), "has no penalty"),
        (lambda: plotting.plot_path(reduced), 'penalty="nuclear"'),
        (lambda: plotting.plot_path(given), 'alpha="auto"'),
        (lambda: plotting.plot_path(lasso, singular_values=True), "Only a reduced-rank"),
        (lambda: plotting.plot_criterion(lasso, parameter="ridge"), "No criterion chose"),
        (lambda: plotting.plot_convergence(sir), "no history"),
        (lambda: plotting.plot_importances(sir), "Use `plot_loadings`"),
        (lambda: plotting.plot_biplot(sir, *data), "Use `plot_scores`"),
    ]:
        with pytest.raises(InputError, match=advice):
            call()
    with pytest.raises(NotFittedError):
        plotting.plot_loadings(SIR())
    assert plt.get_fignums() == []


def test_without_matplotlib_the_message_has_the_fix(sir, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        plotting.plot_loadings(sir)
