"""L-BFGS: its memory of a function's curvature, a preconditioner, and the descent itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pydimred.compute.compiled import lean_kernel
from pydimred.compute.types import Floats


class Curvature:
    """An estimate of an inverse Hessian from the last `memory` steps, for C-ordered arrays."""

    def __init__(self, size: int, scale: float, memory: int = 12) -> None:
        self.scale = scale
        self._pairs = np.empty((2, memory, size))
        self._products = np.empty((2, memory))
        self._count = 0

    def record(self, step: Floats, change: Floats) -> None:
        """Learn from a step and the change in the gradient of what is minimised."""
        step, change = step.ravel(), change.ravel()
        product, square = float(step.dot(change)), float(change.dot(change))
        # Only positive curvature keeps the estimate positive definite.
        if product > 0 and square > 0:
            slot = self._count % self._pairs.shape[1]
            self._pairs[0, slot], self._pairs[1, slot] = step, change
            self._products[0, slot] = product
            self.scale = product / square
            self._count += 1

    def rescale(self, factor: float) -> None:
        """Multiply the inverse Hessian by a factor."""
        self._pairs[0, : self._count] *= factor
        self._products[0, : self._count] *= factor
        self.scale *= factor

    def solve(self, gradient: Floats) -> Floats:
        """The inverse Hessian times a gradient."""
        direction = gradient.copy()
        _two_loops(direction.ravel(), self._pairs, self._products, self._count, self.scale)
        return direction


@lean_kernel
def _two_loops(vector: Floats, pairs: Floats, products: Floats, count: int, scale: float) -> None:
    """Nocedal's recursion, in place: back to the oldest pair, and forward again to the newest.

    The second row of `products` is scratch.
    """
    memory, size = pairs.shape[1], len(vector)
    held = min(count, memory)
    for turn in range(-held, held + 1):
        if turn == 0:
            for i in range(size):
                vector[i] *= scale
            continue
        forward, slot = 1 if turn > 0 else 0, (count - held + abs(turn) - 1) % memory
        product = 0.0
        for i in range(size):
            product += pairs[forward, slot, i] * vector[i]
        share = -product / products[0, slot]
        if forward:
            share -= products[1, slot]
        products[1, slot] = share
        for i in range(size):
            vector[i] += share * pairs[1 - forward, slot, i]


_ARMIJO = 1e-4
# A gain below this share of the objective cannot be told from rounding.
_ROUNDING = 1e-13
_MAX_TRIALS = 30
_TINY = float(np.finfo(float).tiny)


class Preconditioner:
    """A change of variables for a matrix whose row k has the Hessian `weights[k] * gram + ridge`.

    The ridge is a diagonal. With `row_axes`, the rows are first turned to those columns.
    """

    def __init__(
        self, weights: Floats, gram: Floats, ridge: Floats, row_axes: Floats | None = None
    ) -> None:
        weights = np.maximum(weights, 1e-14 * weights.max() + _TINY)
        typical = weights.sum() / len(weights) * gram + np.diag(ridge)
        typical += np.diag(1e-10 * typical.diagonal() + _TINY)
        # These axes make both parts diagonal.
        axes = lapack.dsygv(gram, typical)[1]
        of_gram, of_ridge = np.abs((axes * (gram @ axes)).sum(axis=0)), ridge @ axes**2
        self._scale = (weights[:, None] * of_gram + of_ridge + 1e-20) ** -0.5
        self._axes, self._row_axes = axes, row_axes
        self.size = self._scale.size

    def step(self, coordinates: Floats) -> Floats:
        """The change in the matrix that flat coordinates stand for."""
        step = (coordinates.reshape(self._scale.shape) * self._scale) @ self._axes.T
        return step if self._row_axes is None else self._row_axes @ step

    def gradient(self, gradient: Floats) -> Floats:
        """A gradient with respect to the matrix, as one with respect to the coordinates."""
        if self._row_axes is not None:
            gradient = self._row_axes.T @ gradient
        return ((gradient @ self._axes) * self._scale).ravel()


@dataclass(frozen=True)
class Descent:
    """Where L-BFGS stopped, and the value after each of its steps, from the start on."""

    point: Floats
    values: list[float]
    converged: bool


def minimize(
    function: Callable[[Floats], tuple[float, Floats]], size: int, gain: float, max_iter: int
) -> Descent:
    """Descend from zero until less than `gain` is left to be had. The value never rises."""
    point, curvature = np.zeros(size), Curvature(size, 1.0)
    value, gradient = function(point)
    values = [value]
    while True:
        direction = -curvature.solve(gradient)
        slope = float(gradient @ direction)
        if max(-slope, float(gradient @ gradient)) <= gain:
            return Descent(point, values, True)
        if len(values) > max_iter:
            return Descent(point, values, False)
        length = 1.0
        for _ in range(_MAX_TRIALS):
            trial_value, trial_gradient = function(point + length * direction)
            if trial_value <= value + _ARMIJO * length * slope:
                break
            if -length * slope <= _ROUNDING * abs(value):
                return Descent(point, values, True)
            # The minimum of the parabola through both values, within safe bounds.
            rise = trial_value - value - length * slope
            length *= min(0.5, max(0.1, -0.5 * length * slope / rise))
        else:
            return Descent(point, values, False)
        curvature.record(length * direction, trial_gradient - gradient)
        point, value, gradient = point + length * direction, trial_value, trial_gradient
        values.append(value)
