"""The rows of the data that a plot draws, and how they are drawn."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.scoring import class_positions
from pydimred.errors import InputError, quoted
from pydimred.inputs.data import check_varies, read_new_response
from pydimred.inputs.response import Response
from pydimred.plotting.canvas import colour, marker

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_MOST_POINTS, _LEAST_OF_A_CLASS = 5000, 50


def read_rows(fit: Any, X: Table, y: Target) -> tuple[Floats, Response]:
    """The scores of X, and y with its columns and classes in the order of the fit's."""
    scores = np.asarray(fit.transform(X))
    response = read_new_response(
        X, y, len(scores), fit.response_, fit.response_names_, partial=True
    )
    check_varies(response, partial=True)
    return scores, response if response.classes is None else _with_classes_of(fit, response)


def _with_classes_of(fit: Any, response: Response) -> Response:
    positions = class_positions(np.asarray(response.classes), fit.classes_)
    return Response(positions[response.codes, None].astype(float), response.names, fit.classes_)


def read_one_response(
    fit: Any, X: Table, y: Target, name: str | None
) -> tuple[Floats, Response, int]:
    """The scores and one column of y in the rows that have it, and that column's position."""
    scores, response = read_rows(fit, X, y)
    if name is not None and name not in response.names:
        raise InputError(f"`response` must be among {quoted(response.names)}, not `{name!r}`.")
    column = 0 if name is None else response.names.index(name)
    values, name = response.values[:, [column]], response.names[column]
    present = ~np.isnan(values[:, 0])
    if not present.any():
        raise InputError(f"The response '{name}' is missing in every row. Choose another.")
    return scores[present], Response(values[present], (name,), response.classes), column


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


def dot_style(count: int) -> dict[str, Any]:
    """Smaller and fainter dots for more rows."""
    size, opacity = (20, 0.75) if count <= 1000 else (7, 0.55)
    return {"s": size, "alpha": opacity, "linewidths": 0}


def draw_classes(ax: Axes, points: Floats, response: Response) -> list[tuple[Artist, str]]:
    """Give each class a colour and a shape, and return the entries of their legend."""
    from matplotlib.lines import Line2D

    entries: list[tuple[Artist, str]] = []
    for k in np.unique(response.codes):
        look: dict[str, Any] = {"color": colour(k), "marker": marker(k)}
        x, y = points[response.codes == k].T
        ax.scatter(x, y, **look, **dot_style(len(points)))
        name = np.asarray(response.classes)[k]
        entries.append((Line2D([], [], linestyle="", markersize=5, **look), str(name)))
    return entries
