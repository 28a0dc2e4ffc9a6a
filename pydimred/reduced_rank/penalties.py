"""Penalties on singular values, each beside its thresholding rule (She, section 2.1).

A rule takes values t >= 0 and a step s, and returns the x that minimises (x - t)^2 / 2 + s P(x).
The paper's rules are those with s = 1.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pydimred.compute.types import Floats


@dataclass(frozen=True)
class Penalty:
    """The ridge term `ridge * x^2 / 2` alone, to which each subclass adds a term of its own."""

    alpha: float = 0.0
    ridge: float = 0.0
    shape: float = math.nan
    is_convex: ClassVar[bool] = True

    def value(self, x: Floats) -> float:
        """The whole penalty on these singular values."""
        return float(self._term(x).sum() + 0.5 * self.quadratic * (x @ x))

    def threshold(self, t: Floats, step: float) -> Floats:
        """The whole penalty's rule."""
        shrinkage = 1 + step * self.quadratic
        return self._rule(t / shrinkage, step / shrinkage)

    def equivalent_ridge(self, x: Floats) -> Floats:
        """For each positive singular value, the ridge that pulls on it as hard as this penalty."""
        return self.quadratic + self._slope(x) / x

    def on_factors(self, loadings: Floats, directions: Floats) -> tuple[float, Floats, Floats]:
        """A smooth bound on the penalty of `loadings @ directions`, and its two gradients.

        The mean squared length of a pair of factors stands in for a singular value. For a concave
        term that is an upper bound, which the factors of a singular value decomposition attain.
        """
        left, right = loadings.T @ loadings, directions @ directions.T
        value = 0.5 * self.quadratic * float(np.vdot(left, right))
        sizes = 0.5 * (left.diagonal() + right.diagonal())
        if self.selects:
            slopes = np.diag(self._slope(sizes))
            left, right = self.quadratic * left + slopes, self.quadratic * right + slopes
            return value + self._term(sizes).sum(), loadings @ right, left @ directions
        return value, loadings @ (self.quadratic * right), (self.quadratic * left) @ directions

    @property
    def quadratic(self) -> float:
        """The coefficient of x^2 / 2."""
        return self.ridge

    @property
    def selects(self) -> bool:
        """Whether the rule can set a value to zero."""
        return self.alpha > 0

    def _term(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _slope(self, x: Floats) -> Floats:
        return np.zeros_like(x)

    def _rule(self, t: Floats, step: float) -> Floats:
        return t

    def _best_of(self, candidates: list[Floats], t: Floats, step: float) -> Floats:
        """The rule of a term that has several local minima."""
        x = np.array(candidates)
        return np.choose(np.argmin(0.5 * (x - t) ** 2 + step * self._term(x), axis=0), x)


@dataclass(frozen=True)
class Ridge(Penalty):
    """alpha x^2 / 2, with the rule t / (1 + alpha). Table 1 leaves out the half."""

    @property
    def quadratic(self) -> float:
        return self.alpha + self.ridge

    @property
    def selects(self) -> bool:
        return False


@dataclass(frozen=True)
class Nuclear(Penalty):
    """alpha x, with the soft threshold."""

    def _term(self, x: Floats) -> Floats:
        return self.alpha * x

    def _slope(self, x: Floats) -> Floats:
        return np.full_like(x, self.alpha)

    def _rule(self, t: Floats, step: float) -> Floats:
        return np.maximum(t - step * self.alpha, 0.0)


@dataclass(frozen=True)
class Rank(Penalty):
    """alpha^2 / 2 for each value that is not zero, with the hard threshold."""

    is_convex: ClassVar[bool] = False

    def alpha_at_price(self, price: float) -> float:
        """The alpha at which a direction costs this much."""
        return (price / self._unit_price) ** 0.5

    @property
    def _unit_price(self) -> float:
        return 0.5

    @property
    def _price(self) -> float:
        return self.alpha * self.alpha * self._unit_price

    def _term(self, x: Floats) -> Floats:
        return np.where(x > 0, self._price, 0.0)

    def _rule(self, t: Floats, step: float) -> Floats:
        return np.where(t**2 / 2 > step * self._price, t, 0.0)


@dataclass(frozen=True)
class HardRidge(Rank):
    """Equation 2.8, whose rule is t / (1 + ridge) above alpha and zero below."""

    @property
    def _unit_price(self) -> float:
        return 0.5 / (1 + self.ridge)


@dataclass(frozen=True)
class Berhu(Penalty):
    """alpha x up to the knot M (the shape), and alpha (x^2 + M^2) / 2M beyond it (equation 2.5)."""

    def _term(self, x: Floats) -> Floats:
        return self.alpha * (x + np.maximum(x - self.shape, 0.0) ** 2 / (2 * self.shape))

    def _slope(self, x: Floats) -> Floats:
        return self.alpha * np.maximum(x / self.shape, 1.0)

    def _rule(self, t: Floats, step: float) -> Floats:
        soft = np.maximum(t - step * self.alpha, 0.0)
        return np.where(soft <= self.shape, soft, t / (1 + step * self.alpha / self.shape))

    def on_factors(self, loadings: Floats, directions: Floats) -> tuple[float, Floats, Floats]:
        # The bound holds for the linear part only. The rest is smooth, and is taken exactly.
        bound = Nuclear(self.alpha, self.ridge).on_factors(loadings, directions)
        basis, triangle = np.linalg.qr(directions.T)
        left, x, right = np.linalg.svd(loadings @ triangle.T, full_matrices=False)
        gradient = (left * (self._slope(x) - self.alpha)) @ right
        return (
            bound[0] + (self._term(x) - self.alpha * x).sum(),
            bound[1] + gradient @ triangle,
            bound[2] + loadings.T @ gradient @ basis.T,
        )


@dataclass(frozen=True)
class Schatten(Penalty):
    """alpha x^p for a power p (the shape) between 0 and 1."""

    shape: float = 0.5
    is_convex: ClassVar[bool] = False

    def _term(self, x: Floats) -> Floats:
        return self.alpha * x**self.shape

    def _slope(self, x: Floats) -> Floats:
        return self.alpha * self.shape * x ** (self.shape - 1)

    def _rule(self, t: Floats, step: float) -> Floats:
        p = self.shape
        # The rule jumps from zero to `least` where the two are equally good.
        least = (2 * step * self.alpha * (1 - p)) ** (1 / (2 - p))
        kept = t > least * (2 - p) / (2 - 2 * p)
        x = t[kept]
        # A contraction by at least a half, so that 53 steps leave only rounding.
        for _ in range(53):
            x = t[kept] - step * self._slope(x)
        thresholded = np.zeros_like(t)
        thresholded[kept] = x
        return thresholded


@dataclass(frozen=True)
class Scad(Penalty):
    """Fan and Li's penalty, whose slope falls from alpha to zero between the knots k and a k.

    The shape is a. The first knot is k = alpha / n, since their loss is a mean over n rows and this
    one is a sum.
    """

    shape: float = 3.7
    n: float = 1.0
    is_convex: ClassVar[bool] = False

    def _term(self, x: Floats) -> Floats:
        knot = self.alpha / self.n
        flat = np.minimum(x, self.shape * knot)
        return self.alpha * flat - self.n * np.maximum(flat - knot, 0.0) ** 2 / (
            2 * (self.shape - 1)
        )

    def _slope(self, x: Floats) -> Floats:
        return np.clip((self.shape * self.alpha - self.n * x) / (self.shape - 1), 0.0, self.alpha)

    def _rule(self, t: Floats, step: float) -> Floats:
        knot, bend = self.alpha / self.n, step * self.n / (self.shape - 1)
        candidates = [np.clip(t - step * self.alpha, 0.0, knot), np.maximum(t, self.shape * knot)]
        if bend < 1:
            candidates.append(
                np.clip((t - bend * self.shape * knot) / (1 - bend), knot, self.shape * knot)
            )
        return self._best_of(candidates, t, step)


PENALTIES: dict[str, type[Penalty]] = {
    "nuclear": Nuclear,
    "ridge": Ridge,
    "rank": Rank,
    "hard_ridge": HardRidge,
    "berhu": Berhu,
    "schatten": Schatten,
    "scad": Scad,
}
