"""The memory of L-BFGS: what recent steps have shown of a function's curvature."""

import numpy as np

from pydimred.core.compiled import inlined, kernel
from pydimred.core.types import Floats


class Curvature:
    """An estimate of an inverse Hessian from the last `memory` steps, for C-ordered arrays."""

    def __init__(self, size: int, scale: float, memory: int = 12) -> None:
        self.scale = scale
        self._pairs = np.empty((2, memory, size))
        self._products = np.empty((2, memory))
        self._count = 0

    def record(self, step: Floats, change: Floats) -> None:
        """Learn from a step and the change in the gradient of what is minimised."""
        product, square = float(np.vdot(step, change)), float(np.vdot(change, change))
        # Only positive curvature keeps the estimate positive definite.
        if product > 0 and square > 0:
            slot = self._count % self._pairs.shape[1]
            self._pairs[0, slot], self._pairs[1, slot] = step.ravel(), change.ravel()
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


@inlined
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _two_loops(vector: Floats, pairs: Floats, products: Floats, count: int, scale: float) -> None:
    """Nocedal's recursion, in place. The second row of `products` is scratch."""
    memory = pairs.shape[1]
    oldest = max(count - memory, 0)
    for age in range(count - 1, oldest - 1, -1):
        slot = age % memory
        share = products[1, slot] = _dot(pairs[0, slot], vector) / products[0, slot]
        for i in range(len(vector)):
            vector[i] -= share * pairs[1, slot, i]
    for i in range(len(vector)):
        vector[i] *= scale
    for age in range(oldest, count):
        slot = age % memory
        share = products[1, slot] - _dot(pairs[1, slot], vector) / products[0, slot]
        for i in range(len(vector)):
            vector[i] += share * pairs[0, slot, i]
