"""The response against one direction, and against two."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pydimred.arguments import whole_number
from pydimred.compute.types import Floats, Table, Target
from pydimred.errors import collected_warnings
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import Response
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_fit, read_directions, read_pair
from pydimred.plotting.rows import dot_style, draw_classes, evenly_spread, read_one_response, thin
from pydimred.tuning.smoothers import LocalLinearClassifier, LocalLinearRegressor

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GRID_POINTS = 200
# The height of a class's band, whose neighbours are 1 away.
_BAND = 0.84


def plot_response(
    fit: Any,
    X: Table,
    y: Target,
    *,
    direction: int = 1,
    response: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the response against one direction, with a curve through it.

    The curve is the model's own if it predicts from this direction alone, and otherwise a local
    linear smooth of all the rows. Each class gets a band, in which the curve is its probability,
    from 0 at the bottom to 1 at the top. Of large data, about 5000 rows are shown.

    Parameters
    ----------
    fit : a fitted reducer
    X, y : the training data, or new rows
    direction : int
        Which direction, counting from 1 as the names dir1, dir2, ... do.
    response : str or None
        Which of several responses. The default is the first.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from pydimred import SIR
    >>> from pydimred.datasets import load_boston
    >>> X, y = load_boston()
    >>> ax = plot_response(SIR(n_components=2).fit(X, y), X, y, direction=2)
    >>> ax.get_xlabel(), ax.get_ylabel()
    ('dir2', 'medv')
    """
    check_fit(fit)
    (j,) = read_directions(fit, whole_number("direction", direction), "direction")
    scores, outcome, column = read_one_response(fit, X, y, response)
    score = scores[:, j]
    grid = np.linspace(score.min(), score.max(), _GRID_POINTS)
    if fit.n_components_ > 1 or getattr(fit, "has_offset_", False) or not hasattr(fit, "predict"):
        curves = _smooth_curve(score, outcome, grid)
    else:
        curves = _own_curve(fit, grid)[:, [column] if outcome.classes is None else slice(None)]
    rows, note = thin(np.column_stack([score, outcome.values]), outcome)

    ax = canvas.axes(ax, 0 if outcome.classes is None else len(outcome.classes))
    name = canvas.shortened(outcome.names[0])
    if outcome.classes is None:
        ax.scatter(score[rows], outcome.values[rows, 0], color=canvas.BLUE, **dot_style(len(rows)))
        ax.plot(grid, curves[:, 0], color=canvas.VERMILION, linewidth=2)
    else:
        _draw_bands(ax, score[rows], outcome.take(rows), grid, curves)
        name += ", with probability"
    canvas.label(ax, f"dir{j + 1}", name, note)
    return ax


def _draw_bands(ax: Axes, score: Floats, outcome: Response, grid: Floats, curves: Floats) -> None:
    jitter = 0.6 * (evenly_spread(len(score), 2**0.5) - 0.5)
    draw_classes(ax, np.column_stack([score, outcome.codes + jitter]), outcome)
    for k, probability in enumerate(curves.T):
        ax.axhspan(k - _BAND / 2, k + _BAND / 2, color=canvas.PALE, alpha=0.3, lw=0, zorder=0)
        ax.plot(grid, k - _BAND * (probability - 0.5), color=canvas.GREY, linewidth=1.5)
    canvas.name_rows(ax, outcome.classes)


def plot_scores(
    fit: Any,
    X: Table,
    y: Target,
    *,
    directions: tuple[int, int] = (1, 2),
    response: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot two directions against each other, coloured by the response.

    Parameters
    ----------
    fit : a fitted reducer with at least two directions
    X, y : the training data, or new rows. Of large data, about 5000 rows are shown.
    directions : pair of int
        Which directions, counting from 1.
    response : str or None
        Which of several responses. The default is the first.
    ax : Axes or None
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pydimred import SIR
    >>> X, y = load_iris(return_X_y=True)
    >>> ax = plot_scores(SIR(n_components=2, response="classes").fit(X, y), X, y)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['0', '1', '2']
    """
    check_fit(fit)
    pair = read_pair(fit, directions)
    scores, outcome, _ = read_one_response(fit, X, y, response)
    rows, note = thin(scores[:, pair], outcome)
    points, outcome = scores[rows][:, pair], outcome.take(rows)

    ax = canvas.axes(ax)
    if outcome.classes is None:
        across, up = points.T
        dots = ax.scatter(
            across, up, c=outcome.values[:, 0], cmap="viridis", **dot_style(len(rows))
        )
        bar = ax.figure.colorbar(dots, ax=ax)
        bar.set_label(canvas.shortened(outcome.names[0]), **canvas.PLAIN)
    else:
        canvas.legend(ax, draw_classes(ax, points, outcome), outcome.names[0])
    canvas.label(ax, f"dir{pair[0] + 1}", f"dir{pair[1] + 1}", note)
    return ax


def _own_curve(fit: Any, grid: Floats) -> Floats:
    """What the fit predicts at these scores: a column for each response or class."""
    loadings = fit.components_[0] * fit.scale_
    rows = fit.mean_ + np.outer(grid, fit.scale_ * loadings / (loadings @ loadings))
    design = Design(rows, Recipe.numeric(tuple(fit.term_names_), named=False))
    predict = getattr(fit, "predict_proba", fit.predict)
    return np.reshape(predict(design), (len(grid), -1))


def _smooth_curve(score: Floats, response: Response, grid: Floats) -> Floats:
    """A smooth of one response, or of the probability of each class, in columns."""
    if np.ptp(response.values) == 0:
        return np.full((len(grid), 1), response.values[0, 0])
    # The fit has already said what there is to say about this response.
    with collected_warnings():
        if response.classes is None:
            regressor = LocalLinearRegressor().fit(score[:, None], response)
            return regressor.predict(grid[:, None])[:, None]
        return LocalLinearClassifier().fit(score[:, None], response).predict_proba(grid[:, None])
