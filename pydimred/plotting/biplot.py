"""The biplot of a reduced-rank model."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from pydimred.arguments import whole_number
from pydimred.compute.types import Floats, Table, Target
from pydimred.errors import InputError
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_fit, read_pair
from pydimred.plotting.rows import draw_rows, read_rows, thin

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

# In units of the largest score.
_HALF_HEIGHT, _LINE_HEIGHT, _LETTER_WIDTH = 1.2, 0.14, 0.05
_LOOKS: dict[str, tuple[str, Any]] = {
    "responses": ("black", "-"),
    "predictors": (canvas.GREY, "--"),
}


def plot_biplot(
    fit: Any,
    X: Table,
    y: Target,
    *,
    directions: tuple[int, int] = (1, 2),
    max_terms: int = 8,
    sample_weight: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the rows, responses and predictors of a reduced-rank model in two of its directions.

    A response's linear predictor rises along its arrow. The inner product of a response's arrow
    and a predictor's is proportional to their standardised coefficient in these two directions.
    Scores and Gaussian responses are in standard deviations, and each set of arrows is stretched
    to fill the plot.

    Parameters
    ----------
    fit : a fitted `ReducedRankRegressor` or `ReducedRankClassifier` of rank two or more
    X, y : the training data, or new rows. Of large data, about 5000 rows are shown.
    directions : pair of int
        Which directions, counting from 1.
    max_terms : int
        The most responses to show, and the most predictors: those with the longest arrows.
    sample_weight : the weights of the rows, or None
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import ReducedRankRegressor
    >>> from pydimred.datasets import make_reduced_rank
    >>> X, y, _ = make_reduced_rank("gaussian")
    >>> ax = plot_biplot(ReducedRankRegressor(2, ridge=0).fit(X, y), X, y, max_terms=3)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['responses (3 of 8)', 'predictors (3 of 15)']
    """
    check_fit(fit)
    if not hasattr(fit, "loadings_"):
        raise InputError(
            f"A biplot needs a reduced-rank model, not `{type(fit).__name__}`. Use `plot_scores` "
            "and `plot_loadings`."
        )
    pair, most = read_pair(fit, directions), whole_number("max_terms", max_terms)
    scores, response = read_rows(fit, X, y, sample_weight)
    spread = standardize(scores[:, pair], response.weights)[0].scale
    points = scores[:, pair] / spread
    reach = float(np.abs(points).max())
    rows, note = thin(points, response)

    ax = canvas.axes(ax, widen=1.3)
    colours = {"color": canvas.colour(5)} if response.classes is None else {}
    entries = draw_rows(ax, points[rows], response.take(rows), **colours)
    tips = []
    for kind, arrows in _arrows(fit, response, pair, spread).items():
        lengths = np.linalg.norm(arrows, axis=1)
        longest = arrows.iloc[np.argsort(-lengths, kind="stable")[:most]] * (reach / lengths.max())
        count = f" ({most} of {len(arrows):,})" if len(arrows) > most else ""
        entries.append((_draw_arrows(ax, longest, kind), kind + count))
        tips.append(longest.assign(kind=kind))
    _name_tips(ax, pd.concat(tips), reach)
    ax.set_ylim(-_HALF_HEIGHT * reach, _HALF_HEIGHT * reach)
    ax.set_aspect("equal")
    canvas.legend(ax, entries)
    canvas.label(ax, f"dir{pair[0] + 1}, standardised", f"dir{pair[1] + 1}, standardised", note)
    return ax


def _arrows(
    fit: Any, response: Response, pair: list[int], spread: Floats
) -> dict[str, pd.DataFrame]:
    responses = fit.loadings_[:, pair] * spread
    for k in np.flatnonzero(fit.family_ == "gaussian"):
        seen = response.take(np.flatnonzero(~np.isnan(response.values[:, k])))
        deviation = len(seen) > 1 and standardize(seen.values[:, [k]], seen.weights)[0].scale[0]
        responses[k] = responses[k] / deviation if deviation > 0 else 0.0
    predictors = (fit.components_[pair] * fit.scale_).T / spread
    return {
        "responses": pd.DataFrame(responses, fit.output_names_, ["x", "y"]),
        "predictors": pd.DataFrame(predictors, fit.term_names_, ["x", "y"]),
    }


def _draw_arrows(ax: Axes, tips: pd.DataFrame, kind: str) -> Artist:
    """Draw arrows from the centre, and return what stands for them in the legend."""
    from matplotlib.lines import Line2D

    colour, style = _LOOKS[kind]
    arrow = {"arrowstyle": "-|>", "color": colour, "linestyle": style, "shrinkA": 0, "shrinkB": 0}
    for x, y in tips.to_numpy():
        ax.annotate("", (x, y), (0, 0), arrowprops=arrow)
    return Line2D([], [], color=colour, linestyle=style, linewidth=1)


def _name_tips(ax: Axes, tips: pd.DataFrame, reach: float) -> None:
    """List the names down both sides, each tied to its arrow by a faint line."""
    tips = tips.sort_values("y", kind="stable").rename(lambda name: canvas.shortened(name, 15))
    edge = reach * (1.2 + _LETTER_WIDTH * max(map(len, tips.index)))
    ax.set_xlim(-1.02 * edge, 1.02 * edge)
    for side, group in ((-1, tips[tips["x"] < 0]), (1, tips[tips["x"] >= 0])):
        heights = reach * _apart(group["y"].to_numpy() / reach)
        for (name, (x, y, kind)), height in zip(group.iterrows(), heights, strict=True):
            across = [x, side * 1.05 * reach, side * 0.99 * edge]
            ax.plot(across, [y, height, height], color=canvas.PALE, linewidth=0.6)
            # A name grows inwards, over the end of its line, so it stays within the smallest axes.
            ax.text(
                side * edge,
                height,
                str(name),
                color=_LOOKS[kind][0],
                fontsize="small",
                ha="right" if side > 0 else "left",
                va="center",
                bbox={"color": ax.get_facecolor(), "pad": 0},
                **canvas.PLAIN,
            )


def _apart(heights: Floats) -> Floats:
    """The heights nearest these rising ones that are a line apart and inside the plot."""
    if len(heights) < 2:
        return heights
    top = _HALF_HEIGHT - _LINE_HEIGHT / 2
    steps = np.arange(len(heights)) * min(_LINE_HEIGHT, 2 * top / len(heights))
    return steps + np.clip(isotonic_regression(heights - steps).x, -top, top - steps[-1])
