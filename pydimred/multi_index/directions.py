"""The directions under which a smooth link is likeliest.

The link is a Gaussian process of u = B'z, for principal coordinates z, held to the span of a few
kernels. It is integrated out, which leaves a marginal likelihood of B. The lengths of B's columns
say how fast the link bends along each, so they are fitted too. Each round renews the noise, the
penalty and a preconditioner, and takes a few L-BFGS steps.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response, as_observations
from pydimred.inputs.rows import content_order, original_rows, spread_evenly
from pydimred.linalg.lbfgs import minimize
from pydimred.linalg.whitening import Principal, principal_axes, standardize
from pydimred.multi_index.link import Targets, centre_rows, inverse_root, likeliest_penalty, matern
from pydimred.smoothing.kernel_machine import learn_metric

USUAL_STOPPING = Stopping(tol=0.05, max_iter=50)
_START_ROWS = 500
_STEPS = 4
# A round ends when less than this is left to gain in the log likelihood.
_SETTLED = 0.3
_FIRST_SMOOTHING, _LEAST_SMOOTHING = 0.1, 1e-8
_LEAST_NOISE, _LEAST_SPREAD = 1e-6, 1e-12


class Pool:
    """The rows that fits draw on, in an order that depends only on what they hold."""

    def __init__(self, design: Design, response: Response) -> None:
        self.design, self.are_classes = design, response.classes is not None
        weights = np.ones(len(design)) if design.weights is None else design.weights
        self.weights = as_observations(weights)
        self.scaling, self.targets = standardize(response.values, design.weights)
        if self.are_classes:
            self.targets = response.indicators()
        self.order = content_order(response.values, design.values)
        origin = original_rows(design, response.values)
        self._origin = np.arange(len(design)) if origin is None else origin

    def rows(self, order: Ints) -> tuple[Rows, Principal]:
        """Some rows from `order` on their own axes, with copies merged into one heavier row."""
        principal = Principal.of(self.design.take(order))
        _, first, copy_of = np.unique(self._origin[order], return_index=True, return_inverse=True)
        kept, weights = np.sort(first), np.bincount(copy_of, self.weights[order])[first.argsort()]
        targets = Targets(self.targets[order[kept]], weights.astype(float), self.are_classes)
        return Rows(principal.coordinates[kept], principal.variances, targets), principal


@dataclass(frozen=True)
class Rows:
    """Centred and uncorrelated coordinates of the predictors, their variances, and the targets."""

    points: Floats
    variances: Floats
    targets: Targets

    @cached_property
    def count(self) -> float:
        """The number of observations."""
        return float(self.targets.weights.sum())

    @cached_property
    def sums(self) -> Floats:
        """The sum of squares of each coordinate."""
        return np.einsum("i,ij,ij->j", self.targets.weights, self.points, self.points)

    @cached_property
    def contrasts(self) -> Floats:
        """The centred targets, turned so that none repeats the others as class indicators do."""
        centred = self.targets.values - self.targets.mean(self.targets.values)
        return centred @ principal_axes(centred * np.sqrt(self.targets.weights)[:, None]).T

    @cached_property
    def linear_penalty(self) -> float:
        """The likeliest penalty of ridge regression."""
        return likeliest_penalty(self.points, self.sums, self.targets)

    @cached_property
    def linear_directions(self) -> Floats:
        """Those of ridge regression, by importance."""
        moments = self.points.T @ (self.contrasts * self.targets.weights[:, None])
        return self.principal(moments / (self.sums + self.linear_penalty)[:, None])

    @cached_property
    def starts(self) -> list[Floats]:
        """Directions by importance: a kernel machine's, and ridge regression's before those."""
        weights, few = self.targets.weights, spread_evenly(np.arange(len(self.points)), _START_ROWS)
        curved = learn_metric(self.points[few], self.contrasts[few], weights[few] / weights.mean())
        return [curved, np.hstack([self.linear_directions, curved])]

    def take(self, positions: Ints) -> Rows:
        """A sample on the same axes, which must be large enough to leave them nearly right."""
        values, weights = self.targets.values[positions], self.targets.weights[positions]
        targets = Targets(values, weights, self.targets.are_classes)
        return Rows(self.points[positions], self.variances, targets)

    def principal(self, basis: Floats) -> Floats:
        """Directions with whitened scores, ordered by their share in the scores of `basis`."""
        spreads = np.sqrt(self.variances)[:, None]
        return np.linalg.svd(basis * spreads, full_matrices=False)[0] / spreads

    def whitened(self, basis: Floats) -> Floats:
        """Directions with whitened scores, each made of those up to it in `basis`."""
        spreads = np.sqrt(self.variances)[:, None]
        return np.linalg.qr(basis * spreads)[0] / spreads


class Directions(NamedTuple):
    """An r x d basis with whitened scores, the steepest first, and the link's d x d metric."""

    basis: Floats
    metric: Floats
    ridge: float
    n_iter: int = 1
    converged: bool = True


def fit_directions(
    rows: Rows, starts: list[Floats], ridge: float | None, stopping: Stopping = USUAL_STOPPING
) -> Directions:
    """Go on from the likeliest r x d start, until a round takes less than `tol` off the error.

    The penalty is `ridge` times the link's mean squared slope times the squared lengths of the
    directions, which for a straight link is ridge regression's. None estimates it.
    """
    d, q = starts[0].shape[1], rows.contrasts.shape[1]
    # Equal lengths would leave the axes of the first round to rounding.
    lengths = 0.6 / d**0.5 * 0.9 ** np.arange(d)
    fits = (_Fit(rows, rows.whitened(one) * lengths, _FIRST_SMOOTHING) for one in starts)
    fit = min(fits, key=lambda one: rows.count * q / 2 * np.log(one.error) + one.complexity)
    tuned = rows.linear_penalty / rows.count if ridge is None else ridge
    for n_iter in range(1, stopping.max_iter + 1):
        freedom = np.sum(rows.variances / (rows.variances + tuned)) * min(d, q)
        noise = max(fit.error / max(rows.count * q - freedom, 0.1 * rows.count * q), _LEAST_NOISE)
        # The start may be too smooth to show how small a ridge the data allow, but ridge
        # regression shows it. Its own ridge is far too large where the link has no trend.
        estimated = (0.0, tuned if n_iter == 1 else np.inf)
        round_ = _Round(fit, noise, estimated if ridge is None else (ridge, ridge))
        values = minimize(round_.objective, round_.size, _SETTLED, _STEPS).values
        fit, tuned = round_.best, round_.ridge
        gain = values[0] - values[-1]
        converged = n_iter > 1 and gain < max(stopping.tol * rows.count * q / 2, _SETTLED)
        if converged:
            break
    basis, lengths, turn = fit.axes()
    metric = lengths[:, None] * turn.T
    order = np.linalg.eigh(metric @ fit.slopes() @ metric.T)[1][:, ::-1]
    return Directions(basis @ order, order.T * lengths, tuned, n_iter, converged)


class _Fit:
    """The link under an r x d matrix B, with `smoothing` the ratio of noise to signal."""

    def __init__(self, rows: Rows, matrix: Floats, smoothing: float) -> None:
        self.rows, self.matrix, self.smoothing = rows, matrix, smoothing
        self._points = rows.points @ matrix
        # Few centres are enough to tell which way the directions should turn.
        self._centres = centre_rows(len(self._points), min(12 + 8 * matrix.shape[1], 64))
        kernels, self._decays = matern(self._points, self._points[self._centres])
        self._whitener = inverse_root(kernels[self._centres])
        self._roots = np.sqrt(rows.targets.weights)[:, None]
        features = self._features = kernels @ self._whitener.T
        features -= rows.targets.mean(features)
        features *= self._roots
        root = inverse_root(features.T @ features, smoothing)
        self._inverse, targets = root.T @ root, rows.contrasts * self._roots
        self._effects = self._inverse @ (features.T @ targets)
        self._residuals = targets - features @ self._effects
        self._roughness = smoothing * np.vdot(self._effects, self._effects)
        self.error = np.vdot(self._residuals, self._residuals) + self._roughness
        self.complexity = -targets.shape[1] * np.log(root.diagonal() * smoothing**0.5).sum()
        self.freedom = len(root) - smoothing * self._inverse.trace()

    def gradients(self, noise: float) -> tuple[Floats, float]:
        """Those of error / (2 noise) + complexity, in B and in the log of the smoothing."""
        whitener, effects, centres = self._whitener, self._effects, self._centres
        q, ratio = effects.shape[1], self.smoothing / noise
        by_kernel = self._features @ (q * self._inverse @ whitener)
        by_kernel -= np.dot(self._residuals / noise, effects.T @ whitener)
        by_kernel *= self._roots
        among_centres = q * (np.eye(len(centres)) - self.smoothing * self._inverse)
        among_centres -= ratio * effects @ effects.T
        by_kernel[centres] -= whitener.T @ among_centres @ whitener / 2
        by_kernel *= self._decays
        by_point = _pulls(by_kernel, self._points, self._points[centres])
        by_point[centres] += _pulls(by_kernel.T, self._points[centres], self._points)
        return self.rows.points.T @ by_point, (self._roughness / noise - q * self.freedom) / 2

    def slopes(self) -> Floats:
        """The d x d mean outer product of the link's gradients in u."""
        points, coefficients = self._points, self._whitener.T @ self._effects
        moments = coefficients[:, :, None] * points[self._centres, None]
        gradients = np.tensordot(self._decays, moments, 1)
        gradients -= (self._decays @ coefficients)[:, :, None] * points[:, None]
        gradients = (gradients * self._roots[:, :, None]).reshape(-1, points.shape[1])
        return gradients.T @ gradients / self.rows.count

    def axes(self) -> tuple[Floats, Floats, Floats]:
        """B as `basis * lengths @ turn.T`, where the basis has whitened scores. Shortest first."""
        spreads = np.sqrt(self.rows.variances)[:, None]
        left, lengths, right = np.linalg.svd(self.matrix * spreads, full_matrices=False)
        return left[:, ::-1] / spreads, lengths[::-1], right[::-1].T


def _pulls(weights: Floats, points: Floats, others: Floats) -> Floats:
    """For each point, the weighted sum of its gaps to the others."""
    return weights @ others - (weights @ np.ones(len(others)))[:, None] * points


class _Round:
    """The objective about a fit, in coordinates that make its Hessian nearly the identity.

    They turn the directions out of their span, mix and stretch them within it, and change the
    smoothing. The ridge is estimated within the bounds that `ridges` gives.
    """

    def __init__(self, fit: _Fit, noise: float, ridges: tuple[float, float]) -> None:
        rows, self.best, self._start, self._noise = fit.rows, fit, fit, noise
        self._basis, self._lengths, turn = fit.axes()
        self._covariances = self._basis * rows.variances[:, None]
        steepness = np.diag(turn.T @ fit.slopes() @ turn) * self._lengths**2 + 1e-12
        stiffness = rows.sums[:, None] * steepness / noise
        unit = rows.count * steepness.sum() / noise
        squares = np.sum(self._basis**2)
        penalty = stiffness.size / squares
        for _ in range(6):
            # MacKay's update, damped: the well determined entries over their sum of squares.
            penalty = np.sqrt(penalty * np.sum(stiffness / (stiffness + penalty)) / squares)
        self.ridge = float(np.clip(penalty / unit, *ridges))
        self._penalty = self.ridge * unit
        information = rows.contrasts.shape[1] * max(fit.freedom, 2.0)
        stiffness += self._penalty + 0.1 * information * rows.variances[:, None]
        self._turning, self._stretching = stiffness**-0.5, (information / 2) ** -0.5
        self._below = np.tri(len(turn), k=-1)
        self.size, self._least = stiffness.size + len(turn) ** 2 + 1, np.inf

    def objective(self, point: Floats) -> tuple[float, Floats]:
        """The penalised negative log likelihood and its gradient. It notes the `best` fit."""
        start, (r, d), rows = self._basis, self._basis.shape, self._start.rows
        step = point[: r * d].reshape(r, d) * self._turning
        within = point[r * d : -1].reshape(d, d) * self._stretching
        basis = start + step + start @ (within * self._below - self._covariances.T @ step)
        covariances = basis * rows.variances[:, None]
        products = basis.T @ covariances
        # Under huge weights a trial step can be so long that the directions fall together.
        least, most = np.linalg.eigvalsh(products)[[0, -1]]
        if least < _LEAST_SPREAD * most:
            return np.inf, np.zeros_like(point)
        lengths = self._lengths * np.exp(within.diagonal().clip(-5, 5))
        smoothing = self._start.smoothing * np.exp(np.clip(2 * self._stretching * point[-1], -8, 8))
        fit = _Fit(rows, basis * lengths, max(smoothing, _LEAST_SMOOTHING))
        by_basis, by_smoothing = fit.gradients(self._noise)
        by_basis *= lengths
        by_length = np.vecdot(by_basis.T, basis.T)

        # The squared lengths of any basis of the span that has whitened scores.
        precision = np.linalg.inv(products)
        squares = basis.T @ basis @ precision
        by_basis += self._penalty * (basis @ precision - covariances @ precision @ squares)
        value = fit.error / (2 * self._noise) + fit.complexity + self._penalty * squares.trace() / 2
        if value < self._least:
            self.best, self._least = fit, value

        inside = start.T @ by_basis
        by_step = (by_basis - self._covariances @ inside) * self._turning
        by_within = np.append(inside * self._below + np.diag(by_length), 2 * by_smoothing)
        return float(value), np.append(by_step, by_within * self._stretching)
