"""What the plots of tuning share: the penalty's axis, the criterion and the choices."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Floats
from pydimred.errors import InputError
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_fit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_CHOICES = {"chosen": "_", "minimum": "_min_", "1 s.e.": "_1se_"}
_COUNTS = {"n_selected": "Number selected", "n_components": "Rank"}


def penalty_path(fit: Any) -> pd.DataFrame:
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


def tuned_only_rank(fit: Any) -> bool:
    """Whether this is a reduced-rank model whose path is one of ranks instead of penalties."""
    return hasattr(fit, "loadings_") and fit.alpha_ is None and hasattr(fit, "dimension_path_")


def draw_criterion(ax: Axes, path: pd.DataFrame, parameter: str) -> None:
    """Draw the criterion against a column of the path, where it could be computed."""
    path = path[np.isfinite(path["criterion"])].sort_values(parameter, kind="stable")
    x, y = path[parameter].to_numpy(), path["criterion"].to_numpy()
    ax.plot(x, y, "o-", color=canvas.BLUE, markersize=4, zorder=3)
    title = "Criterion"
    if "criterion_se" in path and path["criterion_se"].notna().any():
        error = path["criterion_se"].to_numpy()
        ax.vlines(x, y - error, y + error, color=canvas.BLUE, linewidth=1)
        title += " \N{PLUS-MINUS SIGN} 1 s.e."
    ax.set_ylabel(f"{title} (smaller is better)")


def penalty_axis(
    ax: Axes, fit: Any, path: pd.DataFrame, parameter: str
) -> list[tuple[Artist, str]]:
    """Let the penalty fall to the right, count what it keeps on top, and mark the choices."""
    penalties = path[parameter].to_numpy()
    positions = placed(penalties, penalties)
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
    return mark(ax, {k: float(placed(v, penalties)) for k, v in choices.items() if v is not None})


def placed(values: Any, penalties: Any) -> Floats:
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
        ax.set_xticks(placed(ticks, penalties), [f"{tick:g}" for tick in ticks])


def _spaced(positions: Any) -> list[int]:
    """Some of the positions, far enough apart to carry a number each."""
    kept = [0]
    for k, position in enumerate(positions):
        if abs(position - positions[kept[-1]]) > np.ptp(positions) / 8:
            kept.append(k)
    return kept


def mark(ax: Axes, choices: dict[str, float]) -> list[tuple[Artist, str]]:
    """Draw a vertical line at each choice, and one for those that agree."""
    names_at: dict[float, list[str]] = {}
    for name, value in choices.items():
        names_at.setdefault(value, []).append(name)
    return [
        (ax.axvline(value, color=canvas.GREY, linestyle=style, linewidth=1.2), ", ".join(names))
        for (value, names), style in zip(names_at.items(), ("--", ":", "-."), strict=False)
    ]
