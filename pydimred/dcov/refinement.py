"""Refining a subspace: for prediction by the multi-index steps, or for precision by a smoother's.

The second are Gauss-Newton steps, kept if held-out rows support them. With scores z = B'x, features
f of the response and their smooth g(z), moving B to B + C T, for C a basis of the other directions,
changes f - g(z) by -(C'x - E[C'x | z])' T grad g(z). Regressing the residuals on these terms gives
T. The smoother's bias is a function of z, so it does not bias T.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import null_space

from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order, original_rows
from pydimred.linalg.subspace import orthonormalize
from pydimred.multi_index.directions import Pool, fit_directions
from pydimred.smoothing.features import response_features
from pydimred.smoothing.local_linear import Cells, LeftOut, LocalFits, partition
from pydimred.tuning.bandwidth import best_bandwidth
from pydimred.tuning.validation import CrossValidation

_MOST_CELLS = 1024
_MOST_STEPS = 12
_MOST_TUNING_ROWS = 2000
# The bandwidth is tuned again after a step this long.
_RETUNE = 0.05
# The steps end when one takes less than this share off the error.
_SETTLED = 0.005
_LONGEST_STEP = 0.3


def predictive_scores(
    design: Design, response: Response, scores: Floats, train: Ints | None = None
) -> Floats:
    """The scores of every row, once the multi-index steps have turned them to suit `train`."""
    if response.kind not in ("numeric", "classes"):
        raise InputError(
            '`refine="predict"` needs numbers or classes to predict, not censored times or '
            "distances. Use `refine=True`."
        )
    pool = Pool(design, response)
    order = pool.order if train is None else pool.order[np.isin(pool.order, train)]
    rows, principal = pool.rows(order)
    start = principal.coordinates.T @ (scores[order] * pool.weights[order, None])
    start = start / rows.sums[:, None]
    # Ridge regression's direction is the better first one where the link is nearly straight.
    straight = np.hstack([rows.linear_directions[:, :1], start[:, 1:]])
    basis = fit_directions(rows, [start, straight], None).basis
    return (design.values - principal.scaling.mean) @ principal.to_original(basis).T


@dataclass(frozen=True)
class Rows:
    """Whitened scores, features of the response, case weights, and those of a row's copies."""

    scores: Floats
    features: Floats
    weights: Floats
    copies: Floats

    def take(self, rows: Ints) -> "Rows":
        """Some of the rows."""
        return Rows(*(column[rows] for column in vars(self).values()))

    def predict(self, basis: Floats, bandwidth: float, scores: Floats) -> Floats:
        """The smoothed features at new rows."""
        points = self.scores @ basis
        cells = Cells.of(points, self.features, partition(points, _MOST_CELLS), self.weights)
        return LocalFits(cells, scores @ basis).at(bandwidth)

    def leave_one_out(self, basis: Floats, targets: Floats, rows: slice) -> LocalFits:
        """The local fits at some rows, each without that row."""
        points = self.scores @ basis
        cell = partition(points, _MOST_CELLS)
        left_out = LeftOut(cell[rows], targets[rows], self.copies[rows])
        return LocalFits(Cells.of(points, targets, cell, self.weights), points[rows], left_out)

    def bandwidth(self, basis: Floats) -> float:
        """The bandwidth with the least leave-one-out error."""
        rows = slice(None, None, -(-len(self.scores) // _MOST_TUNING_ROWS))
        fits, features = self.leave_one_out(basis, self.features, rows), self.features[rows]
        return best_bandwidth(fits, lambda fit: (fit - features) ** 2 * self.weights[rows, None])


def polish(sample: Rows, basis: Floats, bandwidth: float) -> tuple[Floats, float]:
    """The polished basis and its bandwidth, from a start and the bandwidth that suits it."""
    error, step = _error_and_step(sample, basis, bandwidth)
    for _ in range(_MOST_STEPS):
        length = float(np.linalg.norm(step, 2))
        trial = orthonormalize(basis + step * _LONGEST_STEP / max(length, _LONGEST_STEP))
        trial_bandwidth = sample.bandwidth(trial) if length > _RETUNE else bandwidth
        trial_error, step = _error_and_step(sample, trial, trial_bandwidth)
        if trial_error < error:
            basis, bandwidth = trial, trial_bandwidth
        if trial_error >= error * (1 - _SETTLED):
            break
        error = trial_error
    return basis, bandwidth


def _error_and_step(sample: Rows, basis: Floats, bandwidth: float) -> tuple[float, Floats]:
    """The leave-one-out error at a basis, and the r x d Gauss-Newton step from it."""
    others = null_space(basis.T)
    d, q = basis.shape[1], sample.features.shape[1]
    targets = np.hstack([sample.features, sample.scores @ others])
    smoothed, slopes = sample.leave_one_out(basis, targets, slice(None)).with_slopes(bandwidth, q)
    residuals, levers = np.hsplit(targets - smoothed, [q])
    pulls = np.einsum("iaq,iq->ia", slopes, residuals) * sample.weights[:, None]
    stiffness = np.einsum("iaq,ibq->abi", slopes, slopes) * sample.weights
    normal = np.block([[(levers.T * weights) @ levers for weights in row] for row in stiffness])
    turn = np.linalg.lstsq(normal, (pulls.T @ levers).ravel(), rcond=1e-10)[0]
    return float(sample.weights @ np.vecdot(residuals, residuals)), others @ turn.reshape(d, -1).T


# By default the gain must exceed this many standard errors.
_CLEAR = 2.0
# With this many rows held out, a clear loss or a decisive gain spares the other folds.
_LEAST_HELD_OUT = 100


def refine_basis(
    owner: Any,
    design: Design,
    response: Response,
    scores: Floats,
    basis: Floats,
    rng: np.random.Generator,
) -> tuple[Floats, bool]:
    """An orthonormal basis of the design's whitened scores, and whether it is a polished one.

    It is if that predicts held-out rows better, by the `cv` and `rule` of `owner`. The start was
    fitted to every row, the held-out ones too, so the check leans towards keeping it.
    """
    r, d = basis.shape
    origin = original_rows(design, response.values)
    weights = np.ones(len(design)) if design.weights is None else design.weights
    copies = weights if origin is None else np.bincount(origin, weights)[origin]
    # With fewer rows than this, a training fold has hardly more of them than unknowns.
    if d == r or round(np.sum(weights / copies)) < max(2 * d * (r - d), 10 * (d + 1)):
        return basis, False
    rows = Rows(scores, response_features(response), weights, copies.astype(float))
    order = content_order(response.values, scores)
    bandwidth = rows.take(order).bandwidth(basis)
    validation, losses = CrossValidation.of(owner, design, response, rng), []
    rule = validation.rule_or(_CLEAR)
    for train, test in validation.folds:
        known, held_out = rows.take(order[np.isin(order, train)]), rows.take(test)
        candidates = [(basis, bandwidth), polish(known, basis, bandwidth)]
        errors = [known.predict(*each, held_out.scores) - held_out.features for each in candidates]
        losses.append(np.vecdot(errors, errors))
        so_far = replace(validation, folds=validation.folds[: len(losses)])
        curve = so_far.curve(np.hstack(losses))
        is_plain = curve.choose(rule + _CLEAR) == 1 or curve.take([1, 0]).choose(_CLEAR) == 1
        if is_plain and len(np.unique(so_far.units[so_far.rows])) >= _LEAST_HELD_OUT:
            break
    if curve.choose(rule) == 0:
        return basis, False
    return polish(rows.take(order), basis, bandwidth)[0], True
