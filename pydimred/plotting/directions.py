"""The response against one direction, and against two."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pydimred.arguments import whole_number
from pydimred.compute.types import Floats, Table, Target
from pydimred.errors import InputError, collected_warnings
from pydimred.inputs.censoring import kaplan_meier
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import Response
from pydimred.plotting import canvas
from pydimred.plotting.checks import check_fit, read_directions, read_pair
from pydimred.plotting.rows import draw_rows, evenly_spread, read_one_response, thin
from pydimred.smoothing.features import ranks
from pydimred.tuning.smoothers import LocalLinearClassifier, LocalLinearRegressor

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_GRID_POINTS, _MAP_POINTS = 200, 120
# The height of a class's band, whose neighbours are 1 away.
_BAND = 0.84


def plot_response(
    fit: Any,
    X: Table,
    y: Target,
    *,
    direction: int = 1,
    response: str | None = None,
    sample_weight: Any = None,
    trials: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the response against one direction, with a curve through it.

    The curve is the model's own if it predicts from this direction alone, and otherwise a local
    linear smooth of all the rows. Each class gets a band, in which the curve is its probability,
    from 0 at the bottom to 1 at the top. For censored times it is the restricted mean, and
    distances are shown by their first principal coordinate. Of large data, about 5000 rows are
    shown.

    Parameters
    ----------
    fit : a fitted reducer
    X, y : the training data, or new rows
    direction : int
        Which direction, counting from 1 as the names dir1, dir2, ... do.
    response : str or None
        Which of several responses. The default is the first.
    sample_weight, trials : as for `fit`, for these rows
        A dot's area follows its weight, and successes are shown as a share of their trials.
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
    scores, outcome, column = read_one_response(fit, X, y, response, sample_weight, trials)
    score = scores[:, j]
    grid = np.linspace(score.min(), score.max(), _GRID_POINTS)
    if fit.n_components_ > 1 or getattr(fit, "has_offset_", False) or not hasattr(fit, "predict"):
        curves = _smooth_curve(score, outcome, grid)
    else:
        curves = _own_curve(fit, grid)[:, [column] if outcome.classes is None else slice(None)]
    rows, note = thin(np.column_stack([score, outcome.values[:, 0]]), outcome)

    ax = canvas.axes(ax, 0 if outcome.classes is None else len(outcome.classes))
    name = canvas.shortened(outcome.names[0])
    if outcome.classes is None:
        points = np.column_stack([score, outcome.values[:, 0]])
        if entries := draw_rows(ax, points[rows], outcome.take(rows)):
            canvas.legend(ax, entries)
        ax.plot(grid, curves[:, 0], color=canvas.VERMILION, linewidth=2)
    else:
        _draw_bands(ax, score[rows], outcome.take(rows), grid, curves)
        name += ", with probability"
    canvas.label(ax, f"dir{j + 1}", name, note)
    return ax


def _draw_bands(ax: Axes, score: Floats, outcome: Response, grid: Floats, curves: Floats) -> None:
    jitter = 0.6 * (evenly_spread(len(score), 2**0.5) - 0.5)
    draw_rows(ax, np.column_stack([score, outcome.codes + jitter]), outcome)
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
    sample_weight: Any = None,
    trials: Any = None,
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
    sample_weight, trials : as for `fit`, for these rows
        A dot's area follows its weight, and successes are shown as a share of their trials.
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
    scores, outcome, _ = read_one_response(fit, X, y, response, sample_weight, trials)
    return _draw_map(canvas.axes(ax), scores[:, pair], outcome, pair)


def _draw_map(ax: Axes, points: Floats, outcome: Response, pair: list[int]) -> Axes:
    """Draw rows in two directions, coloured by their response."""
    from matplotlib.colors import Normalize

    rows, note = thin(points, outcome)
    if outcome.classes is None:
        scale = Normalize(outcome.values[:, 0].min(), outcome.values[:, 0].max())
        draw_rows(ax, points[rows], outcome.take(rows), cmap="viridis", norm=scale)
        bar = ax.figure.colorbar(ax.collections[-1], ax=ax)
        bar.set_label(canvas.shortened(outcome.names[0]), **canvas.PLAIN)
    else:
        canvas.legend(ax, draw_rows(ax, points[rows], outcome.take(rows)), outcome.names[0])
    notes = filter(None, [note, "crosses are censored" * outcome.is_censored])
    canvas.label(ax, f"dir{pair[0] + 1}", f"dir{pair[1] + 1}", "; ".join(notes))
    return ax


def plot_link(
    fit: Any,
    X: Table,
    y: Target,
    *,
    response: str | None = None,
    sample_weight: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the fitted link of a multi-index model with one or two directions, and the rows.

    With one direction this is `plot_response`. With two it is `plot_scores` over a map of the
    fitted mean, within the range of y, or of the likeliest class.

    Parameters
    ----------
    fit : a fitted `MultiIndexRegressor` or `MultiIndexClassifier`
    X, y, response, sample_weight, ax : as for `plot_scores`

    Examples
    --------
    >>> from pydimred import MultiIndexRegressor
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, _ = make_sdr_model("A", 1, n_samples=150, n_features=6)
    >>> len(plot_link(MultiIndexRegressor(2).fit(X, y), X, y).images)
    1
    """
    check_fit(fit)
    if not callable(getattr(fit, "link", None)) or fit.n_components_ > 2:
        raise InputError(
            "The link can be drawn only for a multi-index model with one or two directions. Use "
            "`plot_response`, or refit with `n_components=2`."
        )
    if fit.n_components_ == 1:
        return plot_response(fit, X, y, response=response, sample_weight=sample_weight, ax=ax)
    scores, outcome, column = read_one_response(fit, X, y, response, sample_weight)
    margin = 0.04 * np.ptp(scores, axis=0)
    corners = scores.min(axis=0) - margin, scores.max(axis=0) + margin
    across, up = np.linspace(*corners, _MAP_POINTS).T
    grid = np.stack(np.meshgrid(across, up), axis=2)
    fitted = fit.link(grid.reshape(-1, 2)).reshape(*grid.shape[:2], -1)

    ax = _draw_map(canvas.axes(ax), scores, outcome, [0, 1])
    if outcome.classes is None:
        image = ax.collections[-1].to_rgba(fitted[..., column], alpha=0.55)
    else:
        from matplotlib.colors import to_rgba_array

        colours = [canvas.colour(k) for k in range(len(outcome.classes))]
        image = to_rgba_array(colours, 0.2)[fitted.argmax(axis=2)]
    extent = (across[0], across[-1], up[0], up[-1])
    ax.imshow(image, extent=extent, origin="lower", aspect="auto", interpolation="bilinear")
    return ax


def plot_survival(
    fit: Any,
    X: Table,
    y: Target,
    *,
    direction: int = 1,
    sample_weight: Any = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot Kaplan-Meier curves for the rows in the low, middle and high thirds of a score.

    On the training rows the curves lie a little further apart than they would on new ones.

    Parameters
    ----------
    fit : a reducer fitted to censored times
    X, y, direction, sample_weight, ax : as for `plot_response`

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import SIR
    >>> X = np.random.default_rng(0).normal(size=(90, 3))
    >>> y = np.column_stack([np.exp(X[:, 0]).clip(0, 2), X[:, 0] < 0.7])
    >>> ax = plot_survival(SIR(1, response="censored").fit(X, y), X, y)
    >>> [text.get_text() for text in ax.get_legend().get_texts()]
    ['low', 'middle', 'high']
    """
    check_fit(fit)
    if fit.response_ != "censored":
        raise InputError(
            'Survival curves need a fit with `response="censored"`. Use `plot_response`.'
        )
    (j,) = read_directions(fit, whole_number("direction", direction), "direction")
    scores, outcome, _ = read_one_response(fit, X, y, None, sample_weight)
    thirds = (3 * ranks(scores[:, j], outcome.weights)).astype(int)

    ax = canvas.axes(ax)
    entries: list[tuple[Artist, str]] = []
    for k in np.unique(thirds):
        third = outcome.take(np.flatnonzero(thirds == k))
        times, events = third.values.T
        steps, survival = kaplan_meier(times, events, third.weights)
        look: dict[str, Any] = {"color": canvas.colour(k), "linestyle": ("-", "--", ":")[k]}
        (line,) = ax.step(np.r_[0, steps, times.max()], np.r_[1, 1, survival], where="pre", **look)
        entries.append((line, ("low", "middle", "high")[k]))
    ax.set_ylim(-0.04, 1.04)
    canvas.legend(ax, entries, "Score")
    title = f"{canvas.shortened(outcome.names[0])}, by thirds of dir{j + 1}"
    canvas.label(ax, title, "Chance of no event yet")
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
    if np.ptp(response.values[:, 0]) == 0:
        return np.full((len(grid), 1), response.values[0, 0])
    # The fit has already said what there is to say about this response.
    with collected_warnings():
        data = score[:, None], response, response.weights
        if response.classes is not None:
            return LocalLinearClassifier().fit(*data).predict_proba(grid[:, None])
        return (
            LocalLinearRegressor(response=response.kind).fit(*data).predict(grid[:, None])[:, None]
        )
