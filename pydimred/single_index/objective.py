"""What great circle descent minimises, a loss plus a penalty, and the check of a minimum."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from scipy.linalg import null_space

from pydimred.arguments import choice, number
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


@dataclass(frozen=True)
class Penalty:
    """A penalty on each |x_k| with slope `alpha` up to `knee`, then falling to 0 at rate `bend`."""

    alpha: Floats
    knee: Floats
    bend: float

    @classmethod
    def named(cls, name: str, alpha: Floats, shape: Any) -> "Penalty":
        """The lasso, SCAD (Fan and Li 2001) or MCP (Zhang 2010), with their usual shapes."""
        if choice("penalty", name, ("lasso", "scad", "mcp")) == "scad":
            a = number("penalty_shape", 3.7 if shape is None else shape, 2, strict=True)
            return cls(alpha, alpha, 1 / (a - 1))
        if name == "mcp":
            gamma = number("penalty_shape", 3 if shape is None else shape, 1, strict=True)
            return cls(alpha, np.zeros_like(alpha), 1 / gamma)
        if shape is not None:
            raise InputError(
                'The lasso has no `penalty_shape`. Choose `penalty="scad"` or omit it.'
            )
        return cls(alpha, np.full_like(alpha, np.inf), 0.0)

    def __call__(self, points: Floats) -> Floats:
        """The total penalty of a point, or of each row of a matrix."""
        size = np.abs(points)
        if self.bend == 0:
            return size @ self.alpha
        bent = np.clip(size - self.knee, 0, self.alpha / self.bend)
        return (np.minimum(size, self.knee) + bent) @ self.alpha - self.bend * (bent**2).sum(-1) / 2

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives in each |x_k|. At a joint, the second is the lower one."""
        slope = self.alpha - self.bend * np.maximum(np.abs(x) - self.knee, 0)
        is_bending = (np.abs(x) >= self.knee) & (slope >= 0) & (self.alpha > 0)
        return np.maximum(slope, 0), -self.bend * is_bending


def curves_upward(loss: Loss, penalty: Penalty, x: Floats) -> bool:
    """Whether a stationary point is a strict local minimum by the test of second order.

    The paper's matrix M' is singular along x, and need not be positive along a zero coordinate
    that the penalty's kink holds in place. It is tested on the other directions.
    """
    slope, bend = penalty.derivatives(x)
    gradient, resolution = loss.gradient(x) + np.sign(x) * slope, loss.resolution(x)
    free = np.flatnonzero((x != 0) | (np.abs(gradient) >= slope - resolution))
    if len(free) == 1:
        return True
    hessian = loss.hessian(x, free)
    if not (np.isfinite(gradient).all() and np.isfinite(hessian).all()):
        return False
    hessian += np.diag(bend[free] - x @ gradient)
    tangents = null_space(x[None, free])
    curvatures = np.linalg.eigvalsh(tangents.T @ hessian @ tangents)
    return bool(curvatures[0] > resolution)
