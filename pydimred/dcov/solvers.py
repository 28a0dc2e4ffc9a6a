"""What the solvers are given and return, and L-BFGS on an objective with ever sharper kinks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.linalg.lbfgs import Curvature
from pydimred.linalg.subspace import retract, tangent


class Evaluation(NamedTuple):
    """An objective at one basis: its value, its value when smoothed, and the latter's gradient."""

    exact: float
    smoothed: float
    gradient: Floats


class Objective(Protocol):
    """A function of an orthonormal r x d basis that depends only on the space it spans."""

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""


@dataclass(frozen=True)
class Solution:
    """An orthonormal r x d basis, with the objective at the start and after each iteration.

    `shares` is basis' gradient, whose trace for an exponent of 1 is the objective.
    """

    basis: Floats
    history: list[float]
    converged: bool
    shares: Floats

    @property
    def objective(self) -> float:
        """The objective at `basis`."""
        return self.history[-1]


# Smoothing is a distance between scores, which have unit variance.
FIRST_SMOOTHING = 0.1
_LAST_SMOOTHING = 1e-12
_SHRINK = 0.1
# Single precision can resolve a smoothing, and a relative gain, down to these.
_SINGLE_SMOOTHING = 5e-5
_SINGLE_GAIN = 1e-7
# A stage need only come within this share of what its smoothing costs.
_STAGE_SHARE = 0.03
_MOST_TRIALS = 12


class _Point(NamedTuple):
    basis: Floats
    exact: float
    smoothed: float
    gradient: Floats
    shares: Floats

    @property
    def gap(self) -> float:
        """What smoothing does to the objective here."""
        return abs(self.exact - self.smoothed)


def maximize_lbfgs(
    objective: Objective,
    starts: Sequence[Floats],
    stopping: Stopping,
    smoothing: float = FIRST_SMOOTHING,
) -> Solution:
    """Climb from the best of `starts`, shrinking the smoothing until it costs less than `tol`.

    Discrete predictors put the optimum on a kink, which only such a sequence can reach. Early
    stages run in single precision and the last in double. The answer is never below the start.
    """
    ascent = _Ascent(objective, starts, smoothing, stopping)
    start = ascent.point
    converged = ascent.run()
    history = [start.exact, *ascent.history[1:-1], ascent.point.exact]
    if history[-1] < start.exact + 1e-5 * abs(start.exact):
        history[0] = objective(start.basis, smoothing, True).exact
        if history[-1] < history[0]:
            return Solution(start.basis, [*history[:-1], history[0]], converged, start.shares)
    return Solution(ascent.point.basis, history, converged, ascent.point.shares)


def maximize_roughly(
    objective: Objective,
    starts: Sequence[Floats],
    stopping: Stopping,
    smoothing: float = FIRST_SMOOTHING,
) -> Solution:
    """Climb through the first stage alone, which is enough to compare fits on held-out rows."""
    ascent = _Ascent(objective, starts, smoothing, stopping)
    converged = ascent.climb()
    return Solution(ascent.point.basis, ascent.history, converged, ascent.point.shares)


class _Ascent:
    """The state of one climb."""

    def __init__(
        self, objective: Objective, starts: Sequence[Floats], smoothing: float, stopping: Stopping
    ) -> None:
        self.objective, self.stopping = objective, stopping
        self.smoothing, self.precise = smoothing, smoothing < _SINGLE_SMOOTHING
        points = (self.evaluate(np.ascontiguousarray(start)) for start in starts)
        self.point = max(points, key=lambda point: point.exact)
        self.history = [self.point.exact]
        # The Hessian is of the order of each direction's share of the objective.
        r, d = self.point.basis.shape
        self.curvature = Curvature(r * d, d / (abs(self.point.smoothed) or 1.0))

    def evaluate(self, basis: Floats) -> _Point:
        exact, smoothed, gradient = self.objective(basis, self.smoothing, self.precise)
        shares = basis.T.dot(gradient)
        return _Point(basis, exact, smoothed, gradient - basis.dot(shares), shares)

    def run(self) -> bool:
        """Go through the stages, and say whether the last one was finished."""
        earlier = None
        while self.climb():
            point = self.point
            guess, allowed = point.basis, self.stopping.tol * abs(point.smoothed)
            if point.gap > allowed and self.smoothing > _LAST_SMOOTHING:
                self.smoothing *= _SHRINK
                ratio = point.gap / earlier.gap if earlier else _SHRINK**2
                # On a kink the gap, the distance to the optimum and the inverse curvature are
                # all proportional to the smoothing. Elsewhere the gap falls much faster.
                if earlier and ratio > _SHRINK / 2:
                    guess = retract(point.basis + _SHRINK * (point.basis - earlier.basis))
                    self.curvature.rescale(_SHRINK)
                is_last = point.gap * min(ratio, _SHRINK) < allowed
                self.precise |= is_last or self.smoothing < _SINGLE_SMOOTHING
                earlier = point
            elif self.precise:
                return True
            else:
                self.precise = True
            self.point = self.evaluate(guess)
        return False

    def climb(self) -> bool:
        """Iterate at the present smoothing, and say whether that ended before `max_iter`."""
        tol = self.stopping.tol if self.precise else max(self.stopping.tol, _SINGLE_GAIN)
        gain = 0.0
        while True:
            point = self.point
            enough = max(tol * abs(point.smoothed), _STAGE_SHARE * point.gap)
            direction = tangent(point.basis, self.curvature.solve(point.gradient))
            slope = float(np.vdot(direction, point.gradient))
            if slope <= 0 or (slope <= enough and gain <= 10 * enough):
                return True
            if len(self.history) > self.stopping.max_iter:
                return False
            found = self.search(direction, slope, enough)
            if found is None:
                return True
            self.curvature.record(found.basis - point.basis, point.gradient - found.gradient)
            self.point, gain = found, found.smoothed - point.smoothed
            self.history.append(found.exact)
            self.stopping.tick()

    def search(self, direction: Floats, slope: float, enough: float) -> _Point | None:
        """A step that meets Wolfe's conditions, or None if the line holds no gain worth having."""
        point, best = self.point, None
        # No step turns the subspace by more than 45 degrees.
        longest = 1 / math.sqrt(np.vdot(direction, direction))
        step = min(1.0, longest / 2)
        for _ in range(_MOST_TRIALS):
            trial = self.evaluate(retract(point.basis + step * direction))
            gain, promised = trial.smoothed - point.smoothed, step * slope
            if best and trial.smoothed < best.smoothed:
                break
            if gain > 1e-4 * promised:
                best, step = trial, 3 * step
                if np.vdot(direction, trial.gradient) < 0.9 * slope or step > longest:
                    break
            elif best or promised < 0.1 * enough:
                break
            else:
                longest, step = step, step * max(promised / (promised - gain) / 2, 0.05)
        return best
