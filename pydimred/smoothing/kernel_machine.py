"""A flexible model of all the predictors: a Laplace kernel machine that learns its own metric.

The metric is the mean outer product of the machine's gradients, iterated (Radhakrishnan and others
2024), so distances come to count only the directions along which the response changes.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from pydimred.compute.types import Floats
from pydimred.inputs.rows import content_order, spread_evenly
from pydimred.linalg.whitening import principal_axes, standardize

_ROUNDS = 2
_METRIC_ROWS, _METRIC_TARGETS = 600, 12
_MOST_CENTRES = 1500
_BLOCK_ROWS = 2048
# The kernel's width, in root mean square distances from the centre of the data.
_WIDTH = 3.0
_METRIC_RIDGE = 0.05
_RIDGES = np.logspace(2, -4, 13)


@dataclass(frozen=True)
class Machine:
    """The function `offset + exp(-distances) @ coefficients` of `(x - mean) @ metric`."""

    mean: Floats
    metric: Floats
    centres: Floats
    coefficients: Floats
    offset: Floats

    def predict(self, values: Floats) -> Floats:
        """A row of predicted targets for each row of predictors."""
        parts = blocks((values - self.mean) @ self.metric)
        return self.offset + np.vstack(
            [_laplace(b, self.centres) @ self.coefficients for b in parts]
        )


def fit_machine(values: Floats, targets: Floats, weights: Floats | None = None) -> Machine:
    """Fit n x q targets to n x p predictors, in time linear in n and whatever the rows' order."""
    weights = np.ones(len(values)) if weights is None else weights / weights.mean()
    scaling, points = standardize(values, weights)
    offset = weights @ targets / len(weights)
    order, targets = content_order(targets, values), targets - offset
    axes = np.linalg.qr(points.T)[0] if points.shape[1] > len(points) else np.eye(points.shape[1])
    points, few = points @ axes, spread_evenly(order, _METRIC_ROWS)
    metric = learn_metric(points[few], targets[few], weights[few])
    points = points @ metric
    ridge = _best_ridge(points[few], targets[few], weights[few])
    if len(points) <= _MOST_CENTRES:
        centres = points
        coefficients = _solve(_laplace(points, points), ridge / weights, targets)
    else:
        centres = points[spread_evenly(order, _MOST_CENTRES // 2)]
        coefficients = _solve_by_centres(points, targets, weights, centres, ridge)
    metric = axes @ metric / np.where(scaling.scale > 0, scaling.scale, np.inf)[:, None]
    return Machine(scaling.mean, metric, centres, coefficients, offset)


def learn_metric(points: Floats, targets: Floats, weights: Floats, rounds: int = _ROUNDS) -> Floats:
    """A matrix that centred points are multiplied by, with its most important column first."""
    metric = _of_unit_width(points, np.eye(points.shape[1]))
    leading = targets @ principal_axes(targets)[:_METRIC_TARGETS].T
    for _ in range(rounds):
        mapped = points @ metric
        distances = _distances(mapped, mapped)
        kernel = np.exp(-distances)
        # The kernel has a cusp at its own centre, which gives no gradient.
        pulls = np.divide(kernel, distances, out=np.zeros_like(kernel), where=distances > 1e-6)
        product = np.zeros((metric.shape[1],) * 2)
        for column in _solve(kernel, _METRIC_RIDGE / weights, leading).T:
            gradients = pulls @ (column[:, None] * mapped) - (pulls @ column)[:, None] * mapped
            product += (gradients.T * weights) @ gradients
        if not product.any():
            break
        sizes, axes = np.linalg.eigh(metric @ product @ metric.T)
        metric = _of_unit_width(points, (axes * np.sqrt(sizes.clip(0)))[:, ::-1])
    return metric


def _of_unit_width(points: Floats, metric: Floats) -> Floats:
    spread = np.linalg.norm(points @ metric) / np.sqrt(len(points))
    return metric / (_WIDTH * spread or 1.0)


def _distances(points: Floats, centres: Floats) -> Floats:
    squares = (-2 * points) @ centres.T
    squares += np.vecdot(centres, centres)
    squares += np.vecdot(points, points)[:, None]
    return np.sqrt(np.abs(squares, out=squares), out=squares)


def _laplace(points: Floats, centres: Floats) -> Floats:
    return np.exp(-_distances(points, centres))


def blocks(rows: Floats) -> list[Floats]:
    """Views of the rows, few enough at a time that their kernels take little memory."""
    return np.split(rows, range(_BLOCK_ROWS, len(rows), _BLOCK_ROWS))


def _solve(gram: Floats, ridges: Floats | float, targets: Floats) -> Floats:
    """Solve with the ridges added to the diagonal, overwriting the matrix."""
    gram[np.diag_indices(len(gram))] += ridges
    root = cho_factor(gram.T, lower=True, overwrite_a=True, check_finite=False)
    return cho_solve(root, targets, check_finite=False)


def _solve_by_centres(
    points: Floats, targets: Floats, weights: Floats, centres: Floats, ridge: float
) -> Floats:
    """Fit every row by kernels about only some of them."""
    gram, moments = ridge * _laplace(centres, centres), 0.0
    for block, known, roots in zip(*map(blocks, (points, targets, weights**0.5)), strict=True):
        features = _laplace(block, centres) * roots[:, None]
        gram += features.T @ features
        moments += features.T @ (known * roots[:, None])
    return _solve(gram, 1e-11 * gram.trace() / len(gram), np.asarray(moments))


def _best_ridge(points: Floats, targets: Floats, weights: Floats) -> float:
    """The ridge of the greatest marginal likelihood."""
    roots = np.sqrt(weights)[:, None]
    sizes, axes = np.linalg.eigh(_laplace(points, points) * roots * roots.T)
    squares = np.sum((axes.T @ (targets * roots)) ** 2, axis=1)
    variances = sizes.clip(0) + _RIDGES[:, None]
    misfits = np.log(np.sum(squares / variances, axis=1) + 1e-300) + np.log(variances).mean(axis=1)
    return float(_RIDGES[misfits.argmin()])
