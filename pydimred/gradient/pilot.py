"""The stand-in that is refitted in the folds which choose the number of directions."""

from __future__ import annotations

from collections.abc import Callable

from pydimred.compute.types import Floats
from pydimred.core.reducer import Reducer, check_dimension
from pydimred.gradient.path import SHORTLIST, best_with_count, trace_to_alpha, trace_to_count
from pydimred.gradient.rounds import Point, Round
from pydimred.gradient.sample import Units
from pydimred.gradient.settings import Settings
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.tuning.dimension import USUAL_MOST_COMPONENTS

# A smaller share of the largest penalty is slow to solve, and hardly turns the leading directions.
_LEAST_SHARE = 1e-3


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


def pilot_for(units: Units, settings: Settings, count: int, share: float) -> Pilot:
    """A pilot for a fit that selected `count` variables, at a share of its largest penalty.

    Each fold selects anew, once for all dimensions.
    """
    known: dict[bytes | None, Floats] = {}

    def directions(design: Design, response: Response) -> Floats:
        fold = None if design.origin is None else design.origin.tobytes()
        if fold not in known:
            first = Round(units.sample(design, response), settings.for_folds())
            point = _counterpart(first, min(count, SHORTLIST), max(share, _LEAST_SHARE))
            known[fold] = point.directions(len(units.factor))[1] * units.factor
        return known[fold]

    return Pilot(1, directions)


def _counterpart(first: Round, count: int, share: float) -> Point:
    """Go straight to the same share, and search the path only if that keeps too few variables."""
    # Adaptive rounds are found by their number of variables: a share says little about it.
    if not first.settings.adaptive:
        point = trace_to_alpha(first, share * first.alpha_max)[1]
        if len(point) >= min(count, USUAL_MOST_COMPONENTS):
            return point
    return best_with_count(trace_to_count(first, count), count)
