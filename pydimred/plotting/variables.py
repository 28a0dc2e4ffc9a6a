"""Plots with a line for each predictor: loadings, importances and selection frequencies."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pydimred.arguments import whole_number
from pydimred.assessment.bootstrap import SubspaceBootstrap
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_bootstrap, check_fit, read_directions

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes


def plot_loadings(
    fit: Any,
    bootstrap: SubspaceBootstrap | None = None,
    *,
    directions: Any = None,
    max_terms: int = 20,
    ax: Axes | None = None,
) -> Axes:
    """Plot the loadings per standard deviation of each term, the largest first.

    Parameters
    ----------
    fit : a fitted reducer
    bootstrap : the result of `bootstrap_subspace` for this fit, or None
        Adds its intervals.
    directions : int, list of int or None
        Which directions, counting from 1. The default is the first three.
    max_terms : int
        The most terms to show. Those whose loadings are all zero are never shown.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SIR, bootstrap_subspace
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston()
    >>> fit = SIR(n_components=1).fit(X, y)
    >>> ax = plot_loadings(fit, bootstrap_subspace(fit, X, y, n_resamples=20))
    >>> ax.get_yticklabels()[0].get_text()
    'lstat'
    """
    check_fit(fit)
    if directions is None:
        directions = list(range(1, min(fit.n_components_, 3) + 1))
    chosen = read_directions(fit, directions, "directions")
    loadings = fit.components_ * fit.scale_
    shown, note = _largest(np.linalg.norm(loadings[chosen], axis=0), max_terms)
    title = "Standardised loading"
    if bootstrap is not None:
        _check_belongs(bootstrap, fit)
        title += f", with {100 * bootstrap.level:g}% interval"

    ax = canvas.axes(ax, len(shown))
    ax.axvline(0, color=canvas.GREY, linewidth=0.8)
    for between in np.arange(0.5, len(shown) - 1):
        ax.axhline(between, color=canvas.PALE, linewidth=0.4)
    entries: list[tuple[Artist, str]] = []
    for turn, j in enumerate(chosen):
        heights = np.arange(len(shown)) + 0.8 * ((turn + 0.5) / len(chosen) - 0.5)
        if bootstrap is not None:
            lower, upper = np.array([bootstrap.lower[j], bootstrap.upper[j]]) * fit.scale_
            ax.hlines(heights, lower[shown], upper[shown], color=canvas.colour(j), linewidth=1.2)
        (dots,) = ax.plot(
            loadings[j, shown], heights, canvas.marker(j), color=canvas.colour(j), markersize=5
        )
        entries.append((dots, f"dir{j + 1}"))
    if fit.n_components_ > 1:
        canvas.legend(ax, entries)
    canvas.name_rows(ax, fit.term_names_[shown])
    canvas.label(ax, title, note=note)
    return ax


def _check_belongs(bootstrap: SubspaceBootstrap, fit: Any) -> None:
    check_bootstrap(bootstrap)
    if bootstrap.components.shape == fit.components_.shape:
        gap = np.linalg.norm((bootstrap.components - fit.components_) * fit.scale_)
        if gap <= 1e-3 * np.linalg.norm(fit.components_ * fit.scale_):
            return
    raise InputError(
        "`bootstrap` has other directions than this fit. Make it from the same estimator and "
        "data, with a number for the estimator's `random_state` if it has one."
    )


def plot_importances(fit: Any, *, max_terms: int = 20, ax: Axes | None = None) -> Axes:
    """Plot the `feature_importances_` of a fit, the largest first.

    Parameters
    ----------
    fit : a fitted `SparseGradientLearning`
    max_terms : int
        The most predictors to show. Those that were dropped are never shown.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SparseGradientLearning
    >>> from pydimred.datasets import make_gradient_example
    >>> X, y, _ = make_gradient_example()
    >>> ax = plot_importances(SparseGradientLearning(1, n_features_to_select=5).fit(X, y))
    >>> len(ax.patches)
    5
    """
    check_fit(fit)
    if not hasattr(fit, "feature_importances_"):
        raise InputError(
            f"`{type(fit).__name__}` gives no importances; `SparseGradientLearning` does. Use "
            "`plot_loadings`."
        )
    return _bars(fit.feature_importances_, fit._recipe.columns, "Importance", max_terms, ax)


def plot_selection(
    bootstrap: SubspaceBootstrap, *, max_terms: int = 20, ax: Axes | None = None
) -> Axes:
    """Plot the share of bootstrap resamples that kept each predictor, the largest first.

    Parameters
    ----------
    bootstrap : the result of `bootstrap_subspace` for a method that selects variables
    max_terms : int
        The most predictors to show. Those that were never kept are never shown.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SimLasso, bootstrap_subspace
    >>> from pydimred.datasets import make_single_index
    >>> X, y, _ = make_single_index()
    >>> ax = plot_selection(bootstrap_subspace(SimLasso(alpha=0.05), X, y, n_resamples=10))
    >>> float(ax.patches[0].get_width())
    1.0
    """
    check_bootstrap(bootstrap)
    if bootstrap.selection_frequency is None:
        raise InputError(
            "This method keeps every predictor, so it has no selection frequencies. Use "
            "`plot_loadings(fit, bootstrap)`, or a method that selects, such as `DCovSVS`."
        )
    title = f"Share of {len(bootstrap.distances)} resamples that kept it"
    ax = _bars(bootstrap.selection_frequency, bootstrap.column_names, title, max_terms, ax)
    ax.set_xlim(0, 1)
    return ax


def _bars(values: Floats, names: Any, title: str, max_terms: int, ax: Axes | None) -> Axes:
    shown, note = _largest(values, max_terms)
    ax = canvas.axes(ax, len(shown))
    ax.barh(range(len(shown)), values[shown], height=0.7, color=canvas.BLUE)
    canvas.name_rows(ax, [names[j] for j in shown])
    canvas.label(ax, title, note=note)
    return ax


def _largest(sizes: Floats, max_terms: int) -> tuple[Ints, str]:
    """The positions of the largest sizes above zero, and a note of what that leaves out."""
    most, nonzero = whole_number("max_terms", max_terms), np.count_nonzero(sizes)
    if nonzero == 0:
        raise InputError("No predictor was kept, so there is none to draw. Use a smaller `alpha`.")
    notes = []
    if nonzero > most:
        notes.append(f"the {most} largest of {nonzero:,}")
    if nonzero < len(sizes):
        notes.append(f"{len(sizes) - nonzero:,} at zero not shown")
    return np.argsort(-sizes, kind="stable")[: min(most, nonzero)], "; ".join(notes)
