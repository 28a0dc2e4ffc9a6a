"""The link from scores to the response: a plane, or a sum of Matérn-3/2 kernels about some rows."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack

from pydimred.compute.compiled import kernel, padded_columns
from pydimred.compute.lane_math import exp
from pydimred.compute.lanes import filled, load, minimum, sqrt, store, width
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.rows import spread_evenly
from pydimred.smoothing.kernel_machine import blocks
from pydimred.tuning.linear import fit_logistic

# Centres that nearly coincide would make their kernel matrix singular.
_JITTER = 1e-7
# Smaller kernels change nothing, and their products would be slow subnormal numbers.
_FARTHEST = 40.0
# The levels of smoothness, smoothest first: for numbers, multiples of the likeliest penalty, and
# for classes, prior variances of the logits.
_MULTIPLES = (1000.0, 40.0, 10.0, 3.0, 1.0, 0.2)
_LOGIT_VARIANCES = (0.1, 1.0, 8.0, 64.0, 512.0, 4096.0)
USUAL_LEVEL = 4


@dataclass(frozen=True)
class Targets:
    """Standardised responses or class indicators, with each row's weight."""

    values: Floats
    weights: Floats
    are_classes: bool = False

    def mean(self, columns: Floats) -> Floats:
        """The weighted mean of a matrix with a row for each target."""
        return self.weights @ columns / self.weights.sum()


@dataclass(frozen=True)
class Link:
    """The standardised responses, or the logits, as a function of scores.

    Attributes
    ----------
    limits : the 2 x d bounds beyond which it stays level.
    metric : d x d, from the scores to the coordinates of the kernels.
    centres : m x d in those coordinates, or None for a plane.
    coefficients : the intercept, and a row for each kernel or slope. Any axis before those two
        holds several links, one for each level of smoothness.
    """

    limits: Floats
    metric: Floats
    centres: Floats | None
    coefficients: Floats

    def __call__(self, scores: Floats) -> Floats:
        points = scores.clip(*self.limits) @ self.metric
        intercept, slopes = np.split(self.coefficients, [1], axis=-2)
        if self.centres is None:
            return intercept + points @ slopes
        parts = [matern(block, self.centres)[0] @ slopes for block in blocks(points)]
        return intercept + np.concatenate(parts, axis=-2)

    def at_level(self, level: int) -> Link:
        """One of several links."""
        return replace(self, coefficients=self.coefficients[level])


def limits_of(columns: Floats) -> Floats:
    """How far each term or score is followed in new rows: its range, and as far again each way."""
    low, high = columns.min(axis=0), columns.max(axis=0)
    return np.array([2 * low - high, 2 * high - low])


def fit_links(scores: Floats, metric: Floats, targets: Targets, n_centres: int) -> Link:
    """The link at each level of smoothness. The centres are spread evenly over the rows."""
    points = scores @ metric
    centres = points[centre_rows(len(points), n_centres)]
    whitener = inverse_root(matern(centres, centres)[0]).T
    features = np.empty((len(points), len(centres)))
    for block, own in zip(blocks(points), blocks(features), strict=True):
        np.matmul(matern(block, centres)[0], whitener, out=own)
    mean = targets.mean(features)
    features -= mean
    rooted = map(np.multiply, blocks(features), blocks(np.sqrt(targets.weights)[:, None]))
    sums, axes = np.linalg.eigh(sum(block.T @ block for block in rooted))
    for own in blocks(features):
        own[:] = own @ axes
    sums = sums.clip(0)
    path = fit_path(features, sums, targets, penalties_for(features, sums, targets))
    slopes = axes @ path[:, 1:]
    coefficients = np.hstack([path[:, :1] - mean[None] @ slopes, whitener @ slopes])
    return Link(limits_of(scores), metric, centres, coefficients)


def centre_rows(n: int, count: int) -> Ints:
    """The rows are in the order of their responses, so these cover the responses' range."""
    return spread_evenly(np.arange(n), count)


def penalties_for(features: Floats, sums: Floats, targets: Targets) -> Floats:
    """Each level's penalty, for centred and orthogonal features with these sums of squares."""
    if targets.are_classes:
        return (sums.sum() / targets.weights.sum() + 1e-12) / np.array(_LOGIT_VARIANCES)
    return likeliest_penalty(features, sums, targets) * np.array(_MULTIPLES)


def likeliest_penalty(features: Floats, sums: Floats, targets: Targets) -> float:
    """The least squares penalty of the greatest restricted likelihood (REML)."""
    centred = targets.values - targets.mean(targets.values)
    weighted = centred * targets.weights[:, None]
    explained, total = np.sum((features.T @ weighted) ** 2, axis=1), np.vdot(weighted, centred)
    penalties = (sums.max(initial=0.0) + 1e-12) * np.logspace(2, -10, 73)[:, None]
    left = np.maximum(total - np.sum(explained / (sums + penalties), axis=1), 1e-12 * total + 1e-99)
    misfits = (targets.weights.sum() - 1) * np.log(left) + np.log1p(sums / penalties).sum(axis=1)
    return float(penalties[misfits.argmin(), 0])


def fit_path(features: Floats, sums: Floats, targets: Targets, penalties: Floats) -> Floats:
    """For each falling penalty, the intercept and slopes of ridge or multinomial regression."""
    mean = targets.mean(targets.values)
    path = np.zeros((len(penalties), 1 + len(sums), len(mean)))
    if not targets.are_classes:
        moments = features.T @ (targets.values * targets.weights[:, None])
        path[:, 0], path[:, 1:] = mean, moments / (sums + penalties[:, None])[:, :, None]
        return path
    columns = np.ones((1 + len(sums), len(features)), np.float32)
    columns[1:] = features.T
    labels = np.ascontiguousarray(targets.values.T[:, None], np.float32)
    weights, slopes = targets.weights[None].astype(np.float32), path[0].T[:, None].copy()
    slopes[:, 0, 0] = np.log(mean + 0.1 / weights.sum())
    for own, penalty in zip(path, penalties, strict=True):
        ridges = np.append(1e-3, np.full(len(sums), penalty))
        slopes = fit_logistic(slopes, columns, labels, weights, ridges)
        own[:] = slopes[:, 0].T
    return path


def inverse_root(gram: Floats, ridge: float = _JITTER) -> Floats:
    """The inverse of the lower Cholesky factor of a matrix with a ridge on its diagonal."""
    ridged = gram.copy()
    ridged.flat[:: len(gram) + 1] += ridge
    root = lapack.dpotrf(ridged.T, lower=True, overwrite_a=True)[0]
    return lapack.dtrtri(root, lower=True, overwrite_c=True)[0]


def matern(points: Floats, centres: Floats) -> tuple[Floats, Floats]:
    """(1 + r) exp(-r) at each distance r, and exp(-r), which times the gap is its gradient."""
    columns = padded_columns(centres)
    values, decays = (np.empty((len(points), columns.shape[1])) for _ in range(2))
    _fill_matern(np.ascontiguousarray(points), columns, values, decays)
    return values[:, : len(centres)], decays[:, : len(centres)]


@kernel
def _fill_matern(points: Floats, columns: Floats, values: Floats, decays: Floats) -> None:
    for i in range(len(points)):
        for k in range(0, columns.shape[1], width(columns)):
            squares = filled(columns, 0.0)
            for a in range(len(columns)):
                gap = load(columns, a, k) - points[i, a]
                squares = squares + gap * gap
            distance = minimum(sqrt(squares), _FARTHEST)
            decay = exp(0.0 - distance)
            store(decays, i, k, decay)
            store(values, i, k, decay + decay * distance)
