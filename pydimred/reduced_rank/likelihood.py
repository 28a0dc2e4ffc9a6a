"""Exponential families with canonical links, and the likelihood of responses that each have one.

Every array is m x n, with a row for each response, and `linear` is the linear predictor.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import expit, gammaln, logit, softmax, xlogy

from pydimred.compute.types import Bools, Floats, Ints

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
        """The best intercepts without predictors, or nearly so."""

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
        return np.log(_occurrences(y, observed)) - log_exposure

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
        successes, failures = _occurrences(y, observed), _occurrences(1 - y, observed)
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
        # In place, since new arrays of this size cost more than the arithmetic.
        surprise = np.subtract(np.log(total), shifted, out=shifted)
        return np.multiply(y, surprise, out=surprise), np.multiply(odds, 1 / total, out=odds)

    def intercept(self, y: Floats, observed: Floats, offset: Floats) -> Floats:
        intercept = np.log(_occurrences(y, observed)) - _average(offset, observed)
        return intercept - intercept.mean()


def _average(values: Floats, observed: Floats) -> Floats:
    return np.vecdot(values, observed) / (observed.sum(axis=1) + 1e-300)


def _occurrences(y: Floats, observed: Floats) -> Floats:
    totals = np.vecdot(y, observed)
    return np.where(totals > 0, totals, _PSEUDO_COUNT)


FAMILIES = {family.name: family for family in (Gaussian(), Binomial(), Poisson(), Multinomial())}


# An offset that takes a class out of the softmax.
_IMPOSSIBLE = -600.0


def by_family(families: Sequence[str]) -> Iterator[tuple[Family, slice | Ints]]:
    """Each family that occurs, with the responses that have it."""
    names = dict.fromkeys(families)
    for name in names:
        yield FAMILIES[name], slice(None) if len(names) == 1 else _positions(families, name)


def _positions(families: Sequence[str], name: str) -> Ints:
    return np.flatnonzero([family == name for family in families])


def mean_of(families: Sequence[str], linear: Floats) -> Floats:
    """The means that an m x n linear predictor stands for."""
    mean = np.empty_like(linear)
    for family, rows in by_family(families):
        mean[rows] = family.mean(linear[rows])
    return mean


class Information(NamedTuple):
    """The m x m information of the responses, and each row's share of it.

    The matrix is given by its eigenvalues, `weights`, and its `axes`, or None if it is diagonal.
    """

    weights: Floats
    axes: Floats | None
    row_shares: Floats

    def of_loadings(self, loadings: Floats) -> Floats:
        """The r x r information of r scores that have these m x r loadings."""
        turned = loadings if self.axes is None else self.axes.T @ loadings
        return (turned.T * self.weights) @ turned


@dataclass(frozen=True)
class Likelihood:
    """Responses and their families. The arrays are m x n, with a row for each response.

    Attributes
    ----------
    y : the responses, with 0 in missing cells. A binomial one is a share of its trials.
    observed : how often each cell counts, which is its row's case weight times its trials, or 0.
    offset : a known part of the linear predictor.
    families : the name of each response's family.
    weights : for each row, the number of rows of single trials that it stands for.
    log_orders : the logarithm of the number of orders in which the successes could have come.
    """

    y: Floats
    observed: Floats
    offset: Floats
    families: tuple[str, ...]
    weights: Floats
    log_orders: float = 0.0

    @classmethod
    def of(
        cls,
        values: Floats,
        offset: Floats,
        families: tuple[str, ...],
        weights: Floats | None = None,
        trials: Floats | None = None,
    ) -> Likelihood:
        """From n x m responses, with NaN where they are missing, and n x m offsets and trials."""
        y = np.array(values.T, order="C")
        missing = np.isnan(y)
        y[missing] = 0.0
        weights = np.ones(len(values)) if weights is None else weights
        single = cls(y, weights * ~missing, np.ascontiguousarray(offset.T), families, weights)
        if trials is None:
            return single
        totals, binomial = np.where(missing, 0.0, trials.T), single.has("binomial")
        successes, failures = y[binomial], (totals - y)[binomial]
        orders = gammaln(totals[binomial] + 1) - gammaln(successes + 1) - gammaln(failures + 1)
        return replace(
            single,
            y=y / np.where(totals > 0, totals, 1.0),
            observed=single.observed * totals,
            weights=weights * totals.max(axis=0),
            log_orders=float(np.sum(orders @ weights)),
        )

    def take(self, rows: Ints) -> Likelihood:
        """The likelihood of some rows of the data, less its `log_orders`."""
        arrays = (array.take(rows, axis=1) for array in (self.y, self.observed, self.offset))
        y, observed, offset = arrays
        return Likelihood(y, observed, offset, self.families, self.weights[rows])

    @cached_property
    def size(self) -> float:
        """The number of rows that these stand for."""
        return float(self.weights.sum())

    def per_unit(self, totals: Floats) -> Floats:
        """Divide each row's totals by its weight."""
        return totals / (self.weights + 1e-300)

    def has(self, family: str) -> Bools:
        """Which responses are of this family."""
        return np.array([name == family for name in self.families])

    @property
    def is_multinomial(self) -> bool:
        return self.families[0] == "multinomial"

    @property
    def is_least_squares(self) -> bool:
        """Whether reduced-rank regression's closed form applies."""
        return bool(self.has("gaussian").all() and (self.observed == self.weights).all())

    def evaluate(self, linear: Floats) -> tuple[float, Floats]:
        """Half the deviance, and its gradient. The offset is added here."""
        cells, mean = self._cells(linear)
        residual = mean - self.y
        if self._is_unweighted:
            return float(cells.sum()), residual
        return float(np.vdot(cells, self.observed)), residual * self.observed

    def deviances(self, linear: Floats) -> Floats:
        """The deviance of each cell."""
        return 2 * self._cells(linear)[0] * self.observed

    def variance(self, linear: Floats) -> Floats:
        """The second derivative of half the deviance in each cell."""
        variance = self._cells(linear)[1].copy()
        for family, rows in self._blocks:
            variance[rows] = family.variance(variance[rows])
        return variance * self.observed

    def information(self, linear: Floats) -> Information:
        """The curvature of half the deviance, as a product of a part for responses and for rows."""
        variance = self.variance(linear)
        totals = variance.sum(axis=1)
        shares = (1 / (totals + 1e-200)) @ variance + 1e-12
        if not self.is_multinomial:
            return Information(totals, None, shares / shares.sum())
        mean = self._cells(linear)[1]
        covariance = -(mean * self.weights) @ mean.T
        # What the likelihood cannot see gets a typical weight, where none would invite huge steps.
        np.fill_diagonal(covariance, np.where(self.empty, totals.mean(), totals))
        weights, axes = np.linalg.eigh(covariance + totals.mean() * self._shares)
        return Information(weights, axes, shares / shares.sum())

    def saturated(self) -> float:
        """The log-likelihood of a perfect fit, at unit dispersion."""
        parts = (
            np.vdot(f.saturated(self.y[rows]), self.observed[rows]) for f, rows in self._blocks
        )
        return float(sum(parts)) + self.log_orders

    def intercept(self) -> Floats:
        """A start for the intercepts, which is finite even for the responses that are `empty`."""
        intercept = np.empty(len(self.y))
        for family, rows in self._blocks:
            intercept[rows] = family.intercept(self.y[rows], self.observed[rows], self.offset[rows])
        return intercept

    @cached_property
    def empty(self) -> Bools:
        """The responses with nothing to fit: a label or count that never occurs, or always does."""
        never, always = (np.vecdot(y, self.observed) == 0 for y in (self.y, 1 - self.y))
        is_unseen = ~self.observed.any(axis=1)
        return (never & ~self.has("gaussian")) | (always & self.has("binomial")) | is_unseen

    def without_empty(self) -> Likelihood:
        """Leave out the cells of `empty` responses, whose intercepts would run to infinity."""
        if not self._has_empty:
            return self
        empty = self.empty[:, None]
        offset = np.where(empty, _IMPOSSIBLE, self.offset) if self.is_multinomial else self.offset
        return replace(self, y=self.y * ~empty, observed=self.observed * ~empty, offset=offset)

    def identified(self, coefficients: Floats) -> Floats:
        """Remove from an m x k matrix what the likelihood cannot see."""
        if self._has_empty:
            coefficients = coefficients * ~self.empty[:, None]
        return coefficients - self._shares @ coefficients if self.is_multinomial else coefficients

    @property
    def max_rank(self) -> int:
        """The most directions that these responses can use."""
        return int(np.count_nonzero(~self.empty)) - self.is_multinomial

    def _cells(self, linear: Floats) -> tuple[Floats, Floats]:
        """Half the deviance of each cell, observed or not, and its mean."""
        if self._has_offset:
            linear = linear + self.offset
        if len(self._blocks) == 1:
            cells, mean = self._blocks[0][0].loss(self.y, linear)
        else:
            cells, mean = np.empty_like(linear), np.empty_like(linear)
            for family, rows in self._blocks:
                cells[rows], mean[rows] = family.loss(self.y[rows], linear[rows])
        # Cell by cell, so that large counts do not swamp the sum.
        cells -= self._least_loss
        return cells, mean

    @cached_property
    def _least_loss(self) -> Floats:
        least = np.empty_like(self.y)
        for family, rows in self._blocks:
            least[rows] = family.least_loss(self.y[rows])
        return least

    @cached_property
    def _shares(self) -> Floats:
        """The matrix that gives each class that occurs the mean over those classes."""
        return np.outer(~self.empty, ~self.empty) / np.count_nonzero(~self.empty)

    @cached_property
    def _blocks(self) -> list[tuple[Family, slice | Ints]]:
        return list(by_family(self.families))

    @cached_property
    def _is_unweighted(self) -> bool:
        return bool((self.observed == 1).all())

    @cached_property
    def _has_empty(self) -> bool:
        return bool(self.empty.any())

    @cached_property
    def _has_offset(self) -> bool:
        return bool(self.offset.any())
