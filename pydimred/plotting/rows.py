"""The rows of the data that a plot draws, and how they are drawn."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.scoring import class_positions
from pydimred.errors import InputError, quoted
from pydimred.inputs.data import check_row_order, check_varies, read_new_response, read_weights
from pydimred.inputs.response import Response, read_response
from pydimred.plotting.canvas import BLUE, colour, marker

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_POINTS, _LEAST_OF_A_CLASS = 5000, 50


def read_rows(
    fit: Any, X: Table, y: Target, sample_weight: Any, trials: Any = None
) -> tuple[Floats, Response]:
    """The scores and y of the rows that have weight, with columns and classes as in the fit."""
    scores = np.asarray(fit.transform(X))
    response = read_new_response(
        X, y, len(scores), fit.response_, fit.response_names_, partial=True
    )
    check_row_order(X=X, sample_weight=sample_weight, trials=trials)
    if trials is not None:
        response = _as_shares(response, trials)
    if sample_weight is not None:
        weights = read_weights(sample_weight, len(scores))
        kept = np.flatnonzero(weights)
        scores, response = scores[kept], replace(response, weights=weights).take(kept)
    if not response.is_censored:
        check_varies(response, partial=True)
    if response.classes is None:
        return scores, response
    positions = class_positions(response.classes[response.codes], fit.classes_)
    return scores, replace(response, values=positions[:, None].astype(float), classes=fit.classes_)


def _as_shares(response: Response, trials: Any) -> Response:
    totals = read_response(np.atleast_1d(trials), "numeric", "trials", partial=True).values
    n, m = response.values.shape
    if totals.shape not in {(1, 1), (n, 1), (n, m)}:
        raise InputError("`trials` must be a number, one for each row, or shaped like `y`.")
    return replace(response, values=response.values / np.where(totals > 0, totals, np.nan))


def read_one_response(
    fit: Any, X: Table, y: Target, name: str | None, sample_weight: Any, trials: Any = None
) -> tuple[Floats, Response, int]:
    """The scores and one column of y in the rows that have it, and that column's position.

    Censored times keep their events, and distances become their first principal coordinate.
    """
    if getattr(fit, "has_trials_", False) != (trials is not None):
        fix = "had `trials`, so give them" if trials is None else "had no `trials`, so omit them"
        raise InputError(f"This fit {fix} here too.")
    scores, response = read_rows(fit, X, y, sample_weight, trials)
    names = response.names[:1] if response.is_censored else response.names
    if name is not None and name not in names:
        raise InputError(f"`response` must be among {quoted(names)}, not `{name!r}`.")
    if response.is_censored:
        return scores, response, 0
    column = 0 if name is None else names.index(name)
    values, name = response.values[:, [column]], names[column]
    present = np.flatnonzero(~np.isnan(values[:, 0]))
    if len(present) == 0:
        raise InputError(f"The response '{name}' is missing in every row. Choose another.")
    if response.distances is not None:
        values = values * np.copysign(1, np.cov(values[:, 0], scores[:, 0])[0, 1])
        name += ", first coordinate"
    elif trials is not None:
        name += ", share of trials"
    outcome = Response(values, (name,), response.classes, response.weights)
    return scores[present], outcome.take(present), column


def evenly_spread(count: int, step: float = (5**0.5 - 1) / 2) -> Floats:
    """Numbers in (0, 1) that look random, and are the same every time and in R."""
    return np.arange(1, count + 1) * step % 1


def thin(points: Floats, response: Response) -> tuple[Ints, str]:
    """Few enough rows to draw, with the extremes and some of each class, and a note to say so."""
    n = len(points)
    if n <= _MOST_POINTS:
        return np.arange(n), ""
    shuffled = np.argsort(evenly_spread(n))
    kept = [shuffled[:_MOST_POINTS], points.argmin(axis=0), points.argmax(axis=0)]
    if response.classes is not None:
        turn = pd.Series(shuffled).groupby(response.codes[shuffled]).cumcount()
        kept.append(shuffled[turn < _LEAST_OF_A_CLASS])
    rows = np.unique(np.concatenate(kept))
    return rows, f"{len(rows):,} of {n:,} rows shown"


def draw_rows(
    ax: Axes, points: Floats, response: Response, **colours: Any
) -> list[tuple[Artist, str]]:
    """Draw a dot for each row, and return the legend's entries for classes or for censoring.

    Dots are smaller and fainter if they are many. Their areas follow their weights, within limits.
    """
    from matplotlib.lines import Line2D

    size, opacity = (20, 0.75) if len(points) <= 1000 else (7, 0.55)
    weights = np.ones(len(points)) if response.weights is None else response.weights
    sizes = size * (weights / weights.mean()).clip(0.2, 8)
    kinds: list[tuple[str, Any, str, str]] = [("", slice(None), "o", BLUE)]
    if response.classes is not None:
        kinds = [
            (str(response.classes[k]), response.codes == k, marker(k), colour(k))
            for k in np.unique(response.codes)
        ]
    elif response.is_censored:
        is_event = response.values[:, 1] == 1
        kinds = [("event", is_event, "o", BLUE), ("censored", ~is_event, "+", BLUE)]
    entries: list[tuple[Artist, str]] = []
    for name, rows, shape, own in kinds:
        look: dict[str, Any] = {"marker": shape, "linewidths": 0.8 * (shape == "+"), **colours}
        if "norm" in colours:
            look["c"] = response.values[rows, 0]
        else:
            look.setdefault("color", own)
        ax.scatter(points[rows, 0], points[rows, 1], sizes[rows], alpha=opacity, **look)
        if name:
            entries.append((Line2D([], [], ls="", markersize=5, marker=shape, color=own), name))
    return entries
