"""Plots of what a fit tried: dimensions, penalties and iterations."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pydimred.arguments import choice, flag, whole_number
from pydimred.assessment.sufficiency import Sufficiency
from pydimred.compute.types import Floats
from pydimred.errors import InputError
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_fit
from pydimred.tuning.dimension import DimensionChoice

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_CHOICES = {"chosen": "_", "minimum": "_min_", "1 s.e.": "_1se_"}
_COUNTS = {"n_selected": "Number selected", "n_components": "Rank"}


def plot_dimension(fit: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the criterion for each number of directions tried.

    A bar is one standard error of the gap to the best, so one that reaches the level line is
    within a standard error of it.

    Parameters
    ----------
    fit : a reducer fitted with `n_components="auto"`, or the result of `select_dimension`
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SIR, select_dimension
    >>> from pydimred.datasets import load_boston
    >>> plot_dimension(select_dimension(SIR(), *load_boston())).get_xlabel()
    'Number of directions'
    """
    if isinstance(fit, DimensionChoice):
        path, chosen = fit.path, fit.n_components
    else:
        check_fit(fit)
        path, chosen = getattr(fit, "dimension_path_", None), fit.n_components_
    if path is None:
        raise InputError(
            "This fit did not search for its number of directions. Refit with "
            '`n_components="auto"`, or plot the result of `select_dimension`. Where a penalty '
            "decides the rank, use `plot_criterion`."
        )
    ax = canvas.axes(ax)
    _draw_criterion(ax, path, "n_components")
    canvas.legend(ax, _mark(ax, {"chosen": chosen}))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    ax.set_xlabel("Number of directions")
    return ax


def plot_sufficiency(result: Sufficiency, *, ax: Axes | None = None) -> Axes:
    """Plot the held-out error for each number of directions, beside the linear and full models'.

    A bar is one standard error of the gap to the better of those two. The point at 0 is the error
    with no predictors.

    Parameters
    ----------
    result : the result of `sufficiency`
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SIR, sufficiency
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=100, n_features=6)
    >>> plot_sufficiency(sufficiency(SIR(), X, y)).get_legend().get_texts()[0].get_text()
    'linear model'
    """
    if not isinstance(result, Sufficiency):
        raise InputError(
            f"Give the result of `sufficiency(fit, X, y)`, not a '{type(result).__name__}'."
        )
    is_curve = result.table["model"].isin(["mean", "reduced"])
    ax = canvas.axes(ax)
    _draw_curve(ax, *result.table.loc[is_curve, ["n_components", "error", "error_se"]].to_numpy().T)
    rivals = result.table.loc[~is_curve, ["model", "error"]].to_numpy()
    entries: list[tuple[Artist, str]] = [
        (ax.axhline(error, color=canvas.colour(k + 1), linestyle=("-", "-.")[k]), f"{name} model")
        for k, (name, error) in enumerate(rivals)
    ]
    enough = {} if result.n_components is None else {"enough": float(result.n_components)}
    canvas.legend(ax, entries + _mark(ax, enough))
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    note = "bars: 1 s.e. of the gap to the better level line"
    canvas.label(ax, "Number of directions", result.measure, note)
    return ax


def plot_path(
    fit: Any, *, singular_values: bool | None = None, max_terms: int = 10, ax: Axes | None = None
) -> Axes:
    """Plot the standardised coefficients as the penalty falls, with the choices marked.

    With several directions, a term's line is the length of its loadings. For gradient learning it
    is the norm of its partial derivative. A reduced-rank model with no penalty has a path of
    ranks, which is drawn as by `plot_dimension`.

    Parameters
    ----------
    fit : a penalised estimator, fitted with `alpha="auto"`
    singular_values : bool or None
        Plot the singular values of the coefficients instead. By default a reduced-rank model does.
    max_terms : int
        The most lines to colour and name: the largest at the chosen penalty. The rest are grey.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SimLasso
    >>> from pydimred.datasets import make_single_index
    >>> X, y, _ = make_single_index()
    >>> plot_path(SimLasso(cv=3).fit(X, y)).get_xscale()
    'log'
    """
    if _tuned_only_rank(fit):
        return plot_dimension(fit, ax=ax)
    path, most = _penalty_path(fit), whole_number("max_terms", max_terms, minimum=0)
    lines, title = _path_lines(fit, singular_values)
    alphas, sizes = path["alpha"].to_numpy(), lines.abs().to_numpy()
    order = np.lexsort((-sizes.max(axis=0), -sizes[np.abs(alphas - fit.alpha_).argmin()]))
    order, alphas = order[sizes.any(axis=0)[order]], _placed(alphas, alphas)

    ax = canvas.axes(ax)
    ax.axhline(0, color=canvas.GREY, linewidth=0.8)
    ax.plot(alphas, lines.to_numpy()[:, order[most:]], color=canvas.PALE, linewidth=0.8)
    # The legend runs in the order in which the lines end.
    named = lines.iloc[:, order[:most]].sort_values(lines.index[-1], axis=1, ascending=False)
    entries: list[tuple[Artist, str]] = []
    for k, (name, values) in enumerate(named.items()):
        (line,) = ax.plot(alphas, values, color=canvas.colour(k), linestyle=canvas.line_style(k))
        entries.append((line, str(name)))
    canvas.legend(ax, entries + _penalty_axis(ax, fit, path, "alpha"))
    ax.set_ylabel(title)
    return ax


def _path_lines(fit: Any, singular_values: bool | None) -> tuple[pd.DataFrame, str]:
    has_them = hasattr(fit, "singular_value_path_")
    if not (has_them if singular_values is None else flag("singular_values", singular_values)):
        is_signed = fit.coefficient_path_.min() < 0
        title = "Standardised coefficient" if is_signed else "Size of standardised coefficients"
        if hasattr(fit, "gradient"):
            title = "Norm of partial derivative"
        return pd.DataFrame(fit.coefficient_path_, columns=fit.term_names_), title
    if not has_them:
        raise InputError(
            "Only a reduced-rank model has a path of singular values. Leave out `singular_values`."
        )
    lines = pd.DataFrame(fit.singular_value_path_)
    return lines.rename(columns=lambda j: f"dir{j + 1}"), "Singular value"


def plot_criterion(fit: Any, *, parameter: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the criterion that chose the penalty, with bars as in `plot_dimension`.

    Parameters
    ----------
    fit : an estimator whose penalty was tuned
    parameter : "alpha", "ridge" or None
        Which penalty. The default is the first of "alpha", "ridge" and the rank that was tuned.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SimLasso
    >>> from pydimred.datasets import make_single_index
    >>> X, y, _ = make_single_index()
    >>> plot_criterion(SimLasso(cv=3).fit(X, y)).get_xlabel()
    'Penalty (alpha)'
    """
    check_fit(fit)
    if parameter is None:
        if _tuned_only_rank(fit) and not hasattr(fit, "ridge_path_"):
            return plot_dimension(fit, ax=ax)
        parameter = (
            "ridge" if hasattr(fit, "ridge_path_") and not hasattr(fit, "path_") else "alpha"
        )
    is_ridge = choice("parameter", parameter, ("alpha", "ridge")) == "ridge"
    path = getattr(fit, "ridge_path_", None) if is_ridge else _penalty_path(fit)
    if path is None or "criterion" not in path:
        raise InputError(
            f"No criterion chose `{parameter}` in this fit. If the method can tune it, refit with "
            f'`{parameter}="auto"` and nothing else that fixes it.'
        )
    ax = canvas.axes(ax)
    penalties = path[parameter].to_numpy()
    _draw_criterion(ax, path.assign(position=_placed(penalties, penalties)), "position")
    canvas.legend(ax, _penalty_axis(ax, fit, path, parameter))
    return ax


def plot_convergence(fit: Any, *, ax: Axes | None = None) -> Axes:
    """Plot the objective at the start and after each iteration.

    Parameters
    ----------
    fit : a fitted iterative estimator
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import DCovSDR
    >>> from pydimred.datasets import load_boston
    >>> plot_convergence(DCovSDR(n_components=1).fit(*load_boston())).get_ylabel()
    'Objective'
    """
    check_fit(fit)
    if not hasattr(fit, "history_"):
        raise InputError(
            f"`{type(fit).__name__}` keeps no history of its objective. If it iterates, "
            "`summary()` says whether it converged."
        )
    ax = canvas.axes(ax)
    ax.plot(fit.history_, "o-" if len(fit.history_) <= 60 else "-", color=canvas.BLUE, markersize=4)
    ax.locator_params(axis="x", integer=True, min_n_ticks=1)
    canvas.label(ax, "Iteration", "Objective", "" if fit.converged_ else "not converged")
    return ax


def _penalty_path(fit: Any) -> pd.DataFrame:
    """The table of the penalties that a fit tried, which must be several."""
    check_fit(fit)
    if not hasattr(fit, "alpha_"):
        raise InputError(
            f"`{type(fit).__name__}` has no penalty, so it has no path. Use `plot_dimension` or "
            "`plot_loadings`."
        )
    if fit.alpha_ is None:
        raise InputError(
            "This fit has a given rank and no penalty, so it has no path. Refit with "
            '`n_components="auto"`, or with a penalty such as `penalty="nuclear"`.'
        )
    if len(getattr(fit, "path_", ())) < 2:
        raise InputError(
            'This fit tried one penalty, so it has no path. Refit with `alpha="auto"`.'
        )
    return fit.path_


def _tuned_only_rank(fit: Any) -> bool:
    """Whether this is a reduced-rank model whose path is one of ranks instead of penalties."""
    return hasattr(fit, "loadings_") and fit.alpha_ is None and hasattr(fit, "dimension_path_")


def _draw_criterion(ax: Axes, path: pd.DataFrame, parameter: str) -> None:
    """Draw the criterion against a column of the path, where it could be computed."""
    path = path[np.isfinite(path["criterion"])].sort_values(parameter, kind="stable")
    x, y = path[parameter].to_numpy(), path["criterion"].to_numpy()
    title, error = "Criterion (smaller is better)", np.asarray(path.get("criterion_se", 0.0))
    _draw_curve(ax, x, y, error)
    if (error > 0).any():
        ax.axhline(y.min(), color=canvas.PALE, linewidth=1, zorder=0)
        # A fit from version 0.1 may hold each candidate's own standard error.
        title += "\n\N{PLUS-MINUS SIGN} 1 s.e." + " of its gap to the best" * (0 in error)
    ax.set_ylabel(title)


def _draw_curve(ax: Axes, x: Floats, y: Floats, error: Floats) -> None:
    ax.plot(x, y, "o-", color=canvas.BLUE, markersize=4, zorder=3)
    if (error > 0).any():
        ax.vlines(x, y - error, y + error, color=canvas.BLUE, linewidth=1)


def _penalty_axis(
    ax: Axes, fit: Any, path: pd.DataFrame, parameter: str
) -> list[tuple[Artist, str]]:
    """Let the penalty fall to the right, count what it keeps on top, and mark the choices."""
    penalties = path[parameter].to_numpy()
    positions = _placed(penalties, penalties)
    _use_log_scale(ax, penalties)
    ax.xaxis.set_inverted(True)
    ax.set_xlabel(f"Penalty ({parameter})")
    for column in path.columns.intersection(list(_COUNTS))[:1]:
        at = _spaced(np.log(positions))
        top = ax.secondary_xaxis("top")
        top.set_xticks(positions[at], [str(count) for count in path[column].to_numpy()[at]])
        top.minorticks_off()
        top.set_xlabel(_COUNTS[column])
    choices = {name: getattr(fit, parameter + end, None) for name, end in _CHOICES.items()}
    return _mark(ax, {k: float(_placed(v, penalties)) for k, v in choices.items() if v is not None})


def _placed(values: Any, penalties: Any) -> Floats:
    """Where values stand on the log axis of some penalties: zero goes a little past the least."""
    positive = penalties[penalties > 0]
    gap = max(positive.max() / positive.min(), 10) ** 0.15
    return np.where(values > 0, values, positive.min() / gap)


def _use_log_scale(ax: Axes, penalties: Floats) -> None:
    """Label round numbers only: within a decade or two, matplotlib's own labels collide."""
    from matplotlib.ticker import LogLocator

    low, high = penalties[penalties > 0].min(), penalties.max()
    ax.set_xscale("log")
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 150 * low else (1,)))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.minorticks_off()
    if penalties.min() == 0:
        ticks = np.array([0, *(tick for tick in ax.get_xticks() if low <= tick <= high)])
        ax.set_xticks(_placed(ticks, penalties), [f"{tick:g}" for tick in ticks])


def _spaced(positions: Any) -> list[int]:
    """Some of the positions, far enough apart to carry a number each."""
    kept = [0]
    for k, position in enumerate(positions):
        if abs(position - positions[kept[-1]]) > np.ptp(positions) / 8:
            kept.append(k)
    return kept


def _mark(ax: Axes, choices: dict[str, float]) -> list[tuple[Artist, str]]:
    """Draw a vertical line at each choice, and one for those that agree."""
    names_at: dict[float, list[str]] = {}
    for name, value in choices.items():
        names_at.setdefault(value, []).append(name)
    return [
        (ax.axvline(value, color=canvas.GREY, linestyle=style, linewidth=1.2), ", ".join(names))
        for (value, names), style in zip(names_at.items(), ("--", ":", "-."), strict=False)
    ]
