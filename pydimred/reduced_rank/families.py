"""Exponential families with their canonical links.

Every array is m x n, with a row for each response, and `linear` is the linear predictor.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, gammaln, logit, softmax, xlogy

from pydimred.compute.types import Floats

# A label that never occurs is given this many occurrences, so that its intercept is finite.
_PSEUDO_COUNT = 0.5


class Family(ABC):
    """A distribution of the response."""

    name: str

    @abstractmethod
    def mean(self, linear: Floats) -> Floats:
        """The inverse of the link."""

    @abstractmethod
    def variance(self, mean: Floats) -> Floats:
        """The variance at unit dispersion, which is also the loss's second derivative."""

    @abstractmethod
    def loss(self, y: Floats, linear: Floats) -> tuple[Floats, Floats]:
        """Each cell's negative log-likelihood less a function of y, and its mean."""

    @abstractmethod
    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        """The best intercepts without predictors, or nearly so. Unobserved cells of y are 0."""

    def least_loss(self, y: Floats) -> Floats:
        """The loss of a perfect fit."""
        return np.zeros_like(y)

    def saturated(self, y: Floats) -> Floats:
        """The log-likelihood of a perfect fit."""
        return -self.least_loss(y)


class Gaussian(Family):
    name = "gaussian"

    def mean(self, linear: Floats) -> Floats:
        return linear

    def variance(self, mean: Floats) -> Floats:
        return np.ones_like(mean)

    def loss(self, y: Floats, linear: Floats) -> tuple[Floats, Floats]:
        return 0.5 * np.square(y - linear), linear

    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        return _average(y - offset, observed)

    def saturated(self, y: Floats) -> Floats:
        return np.full_like(y, -0.5 * np.log(2 * np.pi))


class Poisson(Family):
    name = "poisson"

    def mean(self, linear: Floats) -> Floats:
        return np.exp(linear)

    def variance(self, mean: Floats) -> Floats:
        return mean

    def loss(self, y: Floats, linear: Floats) -> tuple[Floats, Floats]:
        # The cap keeps a wild trial step, or an unobserved cell, from overflowing.
        capped = np.minimum(linear, 200.0)
        mean = np.exp(capped)
        capped *= y
        return np.subtract(mean, capped, out=capped), mean

    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        largest = offset.max(axis=1)
        exposure = np.vecdot(np.exp(offset - largest[:, None]), observed)
        log_exposure = largest + np.log(np.where(exposure > 0, exposure, 1.0))
        return np.log(_occurrences(y)) - log_exposure

    def least_loss(self, y: Floats) -> Floats:
        return y - xlogy(y, y)

    def saturated(self, y: Floats) -> Floats:
        return -self.least_loss(y) - gammaln(y + 1)


class Binomial(Family):
    name = "binomial"

    def mean(self, linear: Floats) -> Floats:
        return expit(linear)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def loss(self, y: Floats, linear: Floats) -> tuple[Floats, Floats]:
        # Written out because numpy's exp and log are vectorised, and logaddexp and expit are not.
        capped = np.minimum(linear, 200.0)
        odds = np.exp(capped)
        total = odds + 1
        return np.log(total) - y * linear + (linear - capped), odds / total

    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        successes, failures = _occurrences(y), _occurrences(observed - y)
        return logit(successes / (successes + failures)) - _average(offset, observed)

    def least_loss(self, y: Floats) -> Floats:
        return -xlogy(y, y) - xlogy(1 - y, 1 - y)


class Multinomial(Family):
    """The rows are the indicators of the classes, and no class is a baseline."""

    name = "multinomial"

    def mean(self, linear: Floats) -> Floats:
        return softmax(linear, axis=0)

    def variance(self, mean: Floats) -> Floats:
        return mean * (1 - mean)

    def loss(self, y: Floats, linear: Floats) -> tuple[Floats, Floats]:
        shifted = linear - linear.max(axis=0)
        odds = np.exp(shifted)
        total = odds.sum(axis=0)
        return y * (np.log(total) - shifted), odds / total

    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        intercept = np.log(_occurrences(y)) - _average(offset, observed)
        return intercept - intercept.mean()


def _average(values: Floats, observed: Floats) -> Floats:
    return np.vecdot(values, observed) / np.maximum(observed.sum(axis=1), 1)


def _occurrences(y: Floats) -> Floats:
    totals = y.sum(axis=1)
    return np.where(totals > 0, totals, _PSEUDO_COUNT)


FAMILIES = {family.name: family for family in (Gaussian(), Binomial(), Poisson(), Multinomial())}
