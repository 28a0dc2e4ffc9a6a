"""The two kinds of loss on the unit sphere: a quadratic, and a user's function."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError

# Gives the loss at some rows of `points = plane_coordinates @ plane`, from those coordinates.
PlaneLoss = Callable[[Floats], Floats]

_STEP = 1e-4


@dataclass(frozen=True)
class QuadraticLoss:
    """x'Sx / 2 - r'x, for a symmetric S."""

    S: Floats
    r: Floats

    def __call__(self, x: Floats) -> float:
        return float(x @ (self.S @ x / 2 - self.r))

    def on_plane(self, plane: Floats) -> PlaneLoss:
        """The loss of combinations of the two rows of `plane`."""
        S, r = plane @ self.S @ plane.T, plane @ self.r
        return lambda points: ((points @ S / 2 - r) * points).sum(axis=-1)

    def gradient(self, x: Floats) -> Floats:
        return self.S @ x - self.r

    def hessian(self, x: Floats, among: Ints) -> Floats:
        return self.S[np.ix_(among, among)]

    def resolution(self, x: Floats) -> float:
        """The least derivative at x that is more than rounding error."""
        return 1e-10 * float((np.abs(self.S) @ np.abs(x) + np.abs(self.r)).max())


@dataclass(frozen=True)
class FunctionLoss:
    """A function that is only ever given unit vectors, and is differentiated by differences.

    Where it is NaN it counts as infinite, so that the search keeps away.
    """

    function: Callable[[Floats], Any]

    def __call__(self, x: Floats) -> float:
        value = np.asarray(self.function(x / math.sqrt(x @ x)))
        if value.size != 1 or value.dtype.kind not in "fiu":
            raise InputError("The function `loss` must return one number.")
        if value.item() == -math.inf:
            raise InputError("The function `loss` returned minus infinity, so it has no minimum.")
        return math.inf if math.isnan(value.item()) else float(value.item())

    def on_plane(self, plane: Floats) -> PlaneLoss:
        """The loss of combinations of the two rows of `plane`."""
        return lambda points: np.array([self(x) for x in points @ plane])

    def gradient(self, x: Floats) -> Floats:
        steps = _STEP * np.eye(len(x))
        return np.array([self(x + step) - self(x - step) for step in steps]) / (2 * _STEP)

    def hessian(self, x: Floats, among: Ints) -> Floats:
        steps, centre = _STEP * np.eye(len(x))[among], self(x)

        def curvature(step: Floats) -> float:
            return (self(x + step) - 2 * centre + self(x - step)) / _STEP**2

        hessian = np.diag([curvature(step) for step in steps])
        for j, k in combinations(range(len(among)), 2):
            both = curvature(steps[j] + steps[k])
            hessian[j, k] = hessian[k, j] = (both - hessian[j, j] - hessian[k, k]) / 2
        return hessian

    def resolution(self, x: Floats) -> float:
        """The least derivative at x that is more than rounding error."""
        return 1e-6 * abs(self(x))


Loss = QuadraticLoss | FunctionLoss
