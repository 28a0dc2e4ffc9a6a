"""A model in the principal coordinates of the predictors, and the record of a fit.

The penalties and the rank do not change under a rotation of the predictors. In principal
coordinates there are never more than n - 1 of them, and they are orthogonal.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats
from pydimred.linalg.whitening import principal_axes
from pydimred.reduced_rank.likelihood import Likelihood


@dataclass(frozen=True)
class Fit:
    """Intercepts, and m x q slopes as their singular value decomposition of rank r.

    Attributes
    ----------
    intercept : m values.
    left, singular, right : m x r, r positive values in falling order, and r x q.
    history : the objective at the start and after each iteration that led here.
    converged : whether the solver met its tolerance.
    """

    intercept: Floats
    left: Floats
    singular: Floats
    right: Floats
    history: tuple[float, ...] = ()
    converged: bool = False

    @classmethod
    def of(cls, intercept: Floats, loadings: Floats, directions: Floats) -> Fit:
        """From any m x r and r x q factors of the slopes."""
        basis, triangle = np.linalg.qr(directions.T)
        left, singular, right = np.linalg.svd(loadings @ triangle.T, full_matrices=False)
        r = np.count_nonzero(singular > 1e-14 * singular.max(initial=0.0))
        return cls(intercept, left[:, :r], singular[:r], right[:r] @ basis.T)

    @property
    def rank(self) -> int:
        return len(self.singular)

    @property
    def objective(self) -> float:
        return self.history[-1]

    @property
    def n_iter(self) -> int:
        """Finding that the start is already the optimum counts as an iteration."""
        return max(len(self.history) - 1, 1)

    @property
    def loadings(self) -> Floats:
        """The m x r coefficients of the type-I features."""
        return self.left * self.singular

    @property
    def slopes(self) -> Floats:
        return self.loadings @ self.right

    def linear(self, features: Floats) -> Floats:
        """The m x n linear predictor of q x n features, without any offset."""
        return self.loadings @ (self.right @ features) + self.intercept[:, None]


@dataclass(frozen=True)
class RankProblem:
    """What the solvers are given.

    Attributes
    ----------
    features : q x n, centred and orthogonal under the likelihood's weights.
    axes : q x p orthonormal rows that turn centred predictors into the features.
    likelihood : of the responses that have something to fit.
    intercept : the start, which is also final for the other responses.
    unreduced : the `spread` of the problem that this one was confined from, if any.
    """

    features: Floats
    axes: Floats
    likelihood: Likelihood
    intercept: Floats
    unreduced: Floats | None = None

    @classmethod
    def of(cls, coordinates: Floats, axes: Floats, likelihood: Likelihood) -> RankProblem:
        """From the n x q principal coordinates of the predictors."""
        features = np.ascontiguousarray(coordinates.T)
        return cls(features, axes, likelihood.without_empty(), likelihood.intercept())

    def within(self, basis: Floats) -> RankProblem:
        """The problem confined to the span of some orthonormal combinations of the features."""
        features = basis @ self.features
        axes = principal_axes((features * np.sqrt(self.likelihood.weights)).T)
        return replace(
            self,
            features=axes @ features,
            axes=axes @ basis @ self.axes,
            unreduced=self.full_spread,
        )

    @property
    def max_rank(self) -> int:
        return min(len(self.features), self.likelihood.max_rank)

    @cached_property
    def spread(self) -> Floats:
        """The weighted sum of squares of each feature."""
        return np.einsum("in,in,n->i", self.features, self.features, self.likelihood.weights)

    @property
    def full_spread(self) -> Floats:
        """The spread of the features before any reduction."""
        return self.spread if self.unreduced is None else self.unreduced

    @cached_property
    def origin(self) -> Fit:
        """The start with no slopes."""
        m, q = len(self.intercept), len(self.features)
        return Fit(self.intercept, np.empty((m, 0)), np.empty(0), np.empty((0, q)))

    @cached_property
    def initial_loss(self) -> float:
        return self.likelihood.evaluate(self.origin.linear(self.features))[0]

    @cached_property
    def initial_variance(self) -> Floats:
        """Each response's mean variance at the origin."""
        return self.mean_variance(self.origin)

    def mean_variance(self, fit: Fit) -> Floats:
        """Each response's variance under a fit, averaged over the rows."""
        variance = self.likelihood.variance(fit.linear(self.features))
        return variance.sum(axis=1) / self.likelihood.size

    @property
    def curvature(self) -> float:
        """The loss's greatest curvature in the slopes at the origin, for a typical response."""
        return float(self.initial_variance[~self.likelihood.empty].mean() * self.spread[0])

    def gain(self, stop: Stopping, objective: float) -> float:
        """What a solver may leave: `tol` squared, relative to the size of the objective."""
        # The second term ends a fit whose objective tends to zero.
        return stop.tol**2 * (objective + 1e-4 * self.initial_loss)

    def gradient(self, fit: Fit) -> tuple[float, Floats]:
        """Half the deviance, and its gradient in the m x q slopes."""
        loss, residual = self.likelihood.evaluate(fit.linear(self.features))
        return loss, residual @ self.features.T
