"""The finite problem: equations 27 and 47 of Ye and Xie.

Coefficients are (1 + p) x q x r, for p terms, q outputs and r features. Entry 0 is the level, the
log odds f⁰ that classification needs. It stays zero in regression, which expands about y itself.
The other entries are the paper's C~: one partial derivative each.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.gradient.losses import Loss
from pydimred.gradient.pairs import Pairs


@dataclass(frozen=True)
class GradientProblem:
    """The smooth part of the objective, and how its coefficients are grouped.

    Attributes
    ----------
    points : n x p centred predictors.
    features : n x r, from `learn_features`.
    counts : the case weight of each row.
    sizes : the number of terms of each variable. Those of a variable are adjacent.
    ridge : the paper's λ₁, on the level.
    """

    points: Floats
    features: Floats
    counts: Floats
    sizes: Ints
    pairs: Pairs
    loss: Loss
    ridge: float

    def restricted(self, variables: Ints) -> GradientProblem:
        """The problem in which all but some variables, given in order, are held at zero."""
        if len(variables) == len(self.sizes):
            return self
        points = self.points.take(terms_of(variables, self.sizes), axis=1)
        return replace(self, points=points, sizes=self.sizes[variables])

    def zeros(self) -> Floats:
        """Coefficients that are all zero."""
        return np.zeros((1 + self.points.shape[1], self.loss.n_outputs, self.features.shape[1]))

    @cached_property
    def bounds(self) -> Ints:
        """Where the level and each variable begin among the coefficients, and where all end."""
        return np.cumsum(np.concatenate([[0, 1], self.sizes]))

    @cached_property
    def penalty_factors(self) -> Floats:
        """0 for the level. A factor pays the root of its size, as in the group lasso."""
        return np.sqrt(np.append(0, self.sizes))

    @cached_property
    def squared_steps(self) -> Floats:
        """For each row and term, the weighted sum of squared differences from its partners."""
        return self.pairs.squared_steps(self.points)

    def norms(self, coefficients: Floats) -> Floats:
        """The length of the level's coefficients, and of each variable's."""
        squares = np.einsum("jqr,jqr->j", coefficients, coefficients)
        return np.sqrt(np.add.reduceat(squares, self.bounds[:-1]))

    def by_variable(self, values: Floats) -> Floats:
        """Sum a value of each term over the terms of each variable."""
        return np.add.reduceat(values, self.bounds[1:-1] - 1)

    @property
    def _is_wide(self) -> bool:
        """Whether to sum over the pairs in the r coordinates of the features, instead of in p.

        This is the size reduction of section 4.4. Reordering the products gives it without an SVD.
        """
        return self.points.shape[1] > self.features.shape[1]

    def predict(self, coefficients: Floats) -> Floats:
        """f⁰(x[i]) + f(x[i]) . (x[j] - x[i]) for each output and pair."""
        level, slopes = coefficients[0], coefficients[1:].swapaxes(0, 1)
        if self._is_wide:
            each = [self.pairs.changes(self.features[None], self.points @ one) for one in slopes]
            predictions = np.concatenate(each)
        else:
            # One product serves all the outputs, and leaves those of a row side by side.
            (q, p, r), n = slopes.shape, len(self.points)
            at_rows = (self.features @ slopes.reshape(q * p, r).T).reshape(n, q, p)
            predictions = self.pairs.changes(at_rows.swapaxes(0, 1), self.points)
        if self.loss.has_level:
            predictions += (level @ self.features.T)[:, :, None]
        return np.ascontiguousarray(predictions)

    def gradient(self, level: Floats, derivative: Floats) -> Floats:
        """Equation 33, from the level's coefficients and the loss's derivative at the pairs."""
        gradient = self.zeros()
        slopes = gradient[1:].swapaxes(0, 1)
        if self._is_wide:
            for output, values in zip(slopes, derivative, strict=True):
                output[:] = self.points.T @ self.pairs.sum_for_points(values, self.features)
        else:
            sums = self.pairs.sum_for_slopes(derivative, self.points).swapaxes(0, 1)
            slopes[:] = (sums.reshape(len(sums), -1).T @ self.features).reshape(slopes.shape)
        if self.loss.has_level:
            gradient[0] = (
                derivative @ np.ones(derivative.shape[2]) @ self.features + 2 * self.ridge * level
            )
        return gradient

    def objective(self, coefficients: Floats, loss: float, alpha: float) -> float:
        """The loss of some coefficients, with both of their penalties."""
        norms = self.norms(coefficients)
        return loss + float(self.ridge * norms[0] ** 2 + alpha * norms @ self.penalty_factors)

    def noise_level(self, derivative: Floats) -> float:
        """The typical length of the gradient for a further variable that is independent noise.

        That variable differs between partners as much as those here do on average.
        """
        sums = (self.pairs.sum_for_points(values, self.features) for values in derivative)
        squares = sum(np.vecdot(each, each) @ (1 / self.counts) for each in sums)
        steps = self.squared_steps.sum(axis=0).mean()
        return float(np.sqrt(squares * max(steps, 0) / (2 * self.pairs.weights.sum())))

    def rounding_level(self, derivative: Floats) -> Floats:
        """For each variable, a length of its gradient that rounding alone could give."""
        total = np.abs(derivative).sum(axis=(0, 2)) @ np.linalg.norm(self.features, axis=1)
        return 1e-13 * total * self.by_variable(np.abs(self.points).max(axis=0))

    @cached_property
    def hessian_diagonal(self) -> Floats:
        """The second derivative in each coefficient. For classes it is an upper bound."""
        totals = self.pairs.weights.sum(axis=1, keepdims=True)
        # A term that never differs between partners has nothing but rounding here.
        floor = 1e-12 * totals * self.points.var(axis=0)
        steps = np.maximum(self.squared_steps, floor)
        diagonal = self.loss.curvature * np.hstack([totals, steps]).T @ self.features**2
        diagonal[0] += 2 * self.ridge
        return self.zeros() + np.maximum(diagonal, np.finfo(float).tiny)[:, None, :]


def terms_of(variables: Ints, sizes: Ints) -> Ints:
    """The positions of the terms that belong to some variables."""
    is_chosen = np.zeros(len(sizes), dtype=bool)
    is_chosen[variables] = True
    return np.flatnonzero(np.repeat(is_chosen, sizes))
