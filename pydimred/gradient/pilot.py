"""The stand-in that is refitted in the folds which choose the number of directions."""

from __future__ import annotations

from collections.abc import Callable

from pydimred.core.design import Design
from pydimred.core.reducer import Reducer, check_dimension
from pydimred.core.response import Response
from pydimred.core.types import Floats
from pydimred.gradient.path import best_with_count, trace_to_count
from pydimred.gradient.rounds import Round
from pydimred.gradient.sample import Units
from pydimred.gradient.settings import Settings


class Pilot(Reducer):
    """Keeps the first `n_components` of the directions that a function finds."""

    def __init__(self, n_components: int, directions: Callable[[Design, Response], Floats]) -> None:
        self.n_components = n_components
        self.directions = directions

    def fit(self, X: Design, y: Response) -> Pilot:
        """Fit to rows that have been read already."""
        directions = self.directions(X, y)
        d = check_dimension(self.n_components, len(directions))
        self.components_ = directions[:d].astype(float)
        self.mean_ = X.values.mean(axis=0)
        return self


def pilot_for(units: Units, settings: Settings, count: int) -> Pilot:
    """A pilot that selects `count` variables anew in each fold, once for all dimensions."""
    known: dict[bytes | None, Floats] = {}

    def directions(design: Design, response: Response) -> Floats:
        fold = None if design.origin is None else design.origin.tobytes()
        if fold not in known:
            first = Round(units.sample(design, response), settings.for_folds())
            point = best_with_count(trace_to_count(first, count), count)
            known[fold] = point.directions(len(units.factor))[1] * units.factor
        return known[fold]

    return Pilot(1, directions)
