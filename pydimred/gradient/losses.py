"""How far the expansion about row i is from the response of its partner j.

Predictions are q x n x k: one n x k array over the pairs for each of q outputs.
"""

from typing import TypeAlias

import numpy as np

from pydimred.compute.types import Floats
from pydimred.gradient.pairs import Pairs
from pydimred.inputs.response import Response


class SquaredLoss:
    """Equation 4 of Ye and Xie, summed over the responses. It predicts y[j] - y[i]."""

    curvature = 2.0
    has_level = False

    def __init__(self, response: Response, pairs: Pairs) -> None:
        columns = response.values.T
        self.n_outputs = len(columns)
        self.weights = 2 * pairs.weights
        self.differences = pairs.at_partners(columns) - columns[:, :, None]

    def value(self, predictions: Floats) -> float:
        """The weighted sum over the pairs."""
        return float(np.sum(self.weights * (predictions - self.differences) ** 2)) / 2

    def derivative(self, predictions: Floats) -> Floats:
        """The derivative in each prediction."""
        residuals = predictions - self.differences
        residuals *= self.weights
        return residuals


class LogisticLoss:
    """Equation 44. It predicts the log odds that row j is of the second class."""

    curvature = 0.25
    has_level = True
    n_outputs = 1

    def __init__(self, response: Response, pairs: Pairs) -> None:
        self.weights = pairs.weights / 2
        self.signs = pairs.at_partners(2 * response.values.T - 1)

    def value(self, predictions: Floats) -> float:
        """The weighted sum over the pairs."""
        # This is log(1 + exp(-margin)), several times faster than by `np.logaddexp`.
        losses = np.log1p(np.exp(-np.abs(predictions))) - np.minimum(self.signs * predictions, 0)
        return 2 * float(np.vdot(self.weights, losses))

    def derivative(self, predictions: Floats) -> Floats:
        """The derivative in each prediction."""
        # This is twice the probability less one, and numpy's tanh is much faster than expit.
        residuals = np.tanh(predictions / 2)
        residuals -= self.signs
        residuals *= self.weights
        return residuals


class MultinomialLoss:
    """The same for more classes. Each has a score, so that none is a baseline."""

    curvature = 0.25
    has_level = True

    def __init__(self, response: Response, pairs: Pairs) -> None:
        self.n_outputs = count_outputs(response)
        self.weights = pairs.weights
        is_of_class = np.arange(self.n_outputs)[:, None] == response.codes
        self.observed = self.weights * pairs.at_partners(1.0 * is_of_class)

    def value(self, predictions: Floats) -> float:
        """The weighted sum over the pairs."""
        scores = predictions - predictions.max(axis=0)
        totals = np.log(np.exp(scores).sum(axis=0))
        return float(np.vdot(self.weights, totals) - np.vdot(self.observed, scores))

    def derivative(self, predictions: Floats) -> Floats:
        """The derivative in each prediction."""
        residuals = predictions - predictions.max(axis=0)
        np.exp(residuals, out=residuals)
        residuals *= self.weights / residuals.sum(axis=0)
        residuals -= self.observed
        return residuals


Loss: TypeAlias = SquaredLoss | LogisticLoss | MultinomialLoss


def count_outputs(response: Response) -> int:
    """How many functions have their gradients learned."""
    if response.classes is None:
        return response.values.shape[1]
    return 1 if len(response.classes) == 2 else len(response.classes)


def loss_for(response: Response, pairs: Pairs) -> Loss:
    """The loss that suits the kind of response."""
    if response.classes is None:
        return SquaredLoss(response, pairs)
    if len(response.classes) == 2:
        return LogisticLoss(response, pairs)
    return MultinomialLoss(response, pairs)
