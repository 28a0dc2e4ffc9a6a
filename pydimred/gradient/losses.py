"""How far the expansion about row i is from the response of its partner j.

Predictions are q x n x k: one n x k array over the pairs for each of q outputs. A loss maps them to
its weighted sum over the pairs, and to its derivative in each.
"""

from typing import TypeAlias

import numpy as np

from pydimred.compute.compiled import aligned_zeros, kernel
from pydimred.compute.lane_math import exp, log
from pydimred.compute.lanes import filled, load, maximum, store, total, width
from pydimred.compute.types import Floats, Ints
from pydimred.gradient.pairs import Pairs
from pydimred.inputs.response import Response

_BLOCK = 64


class SquaredLoss:
    """Equation 4 of Ye and Xie, summed over the responses. It predicts y[j] - y[i]."""

    curvature = 2.0
    has_level = False

    def __init__(self, response: Response, pairs: Pairs) -> None:
        columns = response.values.T
        self.n_outputs = len(columns)
        self._weights = 2 * pairs.weights
        self._differences = pairs.at_partners(columns) - columns[:, :, None]

    def __call__(self, predictions: Floats) -> tuple[float, Floats]:
        residuals = predictions - self._differences
        derivative = residuals * self._weights
        return float(np.vdot(derivative, residuals)) / 2, derivative


class ClassLoss:
    """Equation 44, which predicts the log odds that row j is of the second class.

    With more classes each has a score, so that none is a baseline.
    """

    curvature = 0.25
    has_level = True

    def __init__(self, response: Response, pairs: Pairs) -> None:
        self.n_outputs = count_outputs(response)
        self._weights = pairs.weights.ravel()
        codes = pairs.at_partners(response.codes[None])[0]
        self._codes = np.broadcast_to(codes, pairs.weights.shape).flatten()

    def __call__(self, predictions: Floats) -> tuple[float, Floats]:
        scores = np.ascontiguousarray(predictions).reshape(self.n_outputs, -1)
        room, derivative = aligned_zeros(max(self.n_outputs, 2) + 1, _BLOCK), np.empty(scores.shape)
        value = _deviance(scores, self._weights, self._codes, room, derivative)
        return value, derivative.reshape(predictions.shape)

    def merged(self, n_rows: int) -> "MergedLoss":
        """The same loss for predictions that are alike in all the pairs of a row."""
        rows = np.arange(n_rows).repeat(len(self._codes) // n_rows)
        cells = max(self.n_outputs, 2) * n_rows
        weights = np.bincount(self._codes * n_rows + rows, self._weights, cells).astype(float)
        return MergedLoss(weights.reshape(-1, n_rows, 1), self.n_outputs)


class MergedLoss:
    """`ClassLoss` with one pair for each row, which holds the weight of each class among them."""

    curvature = ClassLoss.curvature
    has_level = True

    def __init__(self, class_weights: Floats, n_outputs: int) -> None:
        self.n_outputs = n_outputs
        self._weights, self._totals = class_weights, class_weights.sum(axis=0)

    def __call__(self, predictions: Floats) -> tuple[float, Floats]:
        logs = np.zeros(self._weights.shape)
        logs[-self.n_outputs :] = predictions
        logs -= logs.max(axis=0)
        logs -= np.log(np.exp(logs).sum(axis=0))
        derivative = self._totals * np.exp(logs) - self._weights
        return -float(np.vdot(self._weights, logs)), derivative[-self.n_outputs :]


Loss: TypeAlias = SquaredLoss | ClassLoss | MergedLoss


def count_outputs(response: Response) -> int:
    """How many functions have their gradients learned."""
    if response.classes is None:
        return response.values.shape[1]
    return 1 if len(response.classes) == 2 else len(response.classes)


def loss_for(response: Response, pairs: Pairs) -> Loss:
    """The loss that suits the kind of response."""
    return (SquaredLoss if response.classes is None else ClassLoss)(response, pairs)


@kernel
def _deviance(
    scores: Floats, weights: Floats, codes: Ints, room: Floats, derivative: Floats
) -> float:
    """The multinomial loss, a block of pairs at a time. A lone score is set against a zero.

    `room` has a row for each class, and one for the weights.
    """
    classes, value = len(room) - 1, 0.0
    skipped = classes - len(scores)
    for first in range(0, len(weights), _BLOCK):
        size = min(_BLOCK, len(weights) - first)
        for at in range(_BLOCK):
            room[0, at], room[classes, at] = 0.0, weights[first + at] if at < size else 0.0
        for o in range(len(scores)):
            source, target = scores[o, first:], room[skipped + o]
            for at in range(size):
                target[at] = source[at]
        for at in range(size):
            value -= room[classes, at] * room[codes[first + at], at]
        for at in range(0, size, width(room)):
            top, mass = load(room, 0, at), filled(room, 0.0)
            for o in range(1, classes):
                top = maximum(top, load(room, o, at))
            for o in range(classes):
                odds = exp(load(room, o, at) - top)
                store(room, o, at, odds)
                mass += odds
            value += total(load(room, classes, at) * (top + log(mass)))
            share = load(room, classes, at) / mass
            for o in range(classes):
                store(room, o, at, load(room, o, at) * share)
        for at in range(size):
            room[codes[first + at], at] -= room[classes, at]
        for o in range(len(scores)):
            source, target = room[skipped + o], derivative[o, first:]
            for at in range(size):
                target[at] = source[at]
    return value
