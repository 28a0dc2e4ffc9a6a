"""The likelihood of a matrix of responses, each with its own family."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pydimred.compute.types import Bools, Floats, Ints
from pydimred.reduced_rank.families import FAMILIES, Family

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
    y : the responses, with 0 in missing cells.
    observed : 1 for the cells that count, and 0 for the rest.
    offset : a known part of the linear predictor.
    families : the name of each response's family.
    """

    y: Floats
    observed: Floats
    offset: Floats
    families: tuple[str, ...]

    @classmethod
    def of(cls, values: Floats, offset: Floats, families: tuple[str, ...]) -> Likelihood:
        """From n x m responses, with NaN where they are missing, and an n x m offset."""
        y = np.array(values.T, order="C")
        missing = np.isnan(y)
        y[missing] = 0.0
        return cls(y, 1.0 - missing, np.ascontiguousarray(offset.T), families)

    def take(self, rows: Ints) -> Likelihood:
        """The likelihood of some rows of the data."""
        arrays = (array.take(rows, axis=1) for array in (self.y, self.observed, self.offset))
        y, observed, offset = arrays
        return Likelihood(y, observed, offset, self.families)

    def has(self, family: str) -> Bools:
        """Which responses are of this family."""
        return np.array([name == family for name in self.families])

    @property
    def is_multinomial(self) -> bool:
        return self.families[0] == "multinomial"

    @property
    def is_least_squares(self) -> bool:
        """Whether reduced-rank regression's closed form applies."""
        return self._is_complete and bool(self.has("gaussian").all())

    def evaluate(self, linear: Floats) -> tuple[float, Floats]:
        """Half the deviance, and its gradient. The offset is added here."""
        cells, mean = self._cells(linear)
        residual = mean - self.y
        if self._is_complete:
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
        covariance = -mean @ mean.T
        # What the likelihood cannot see gets a typical weight, where none would invite huge steps.
        np.fill_diagonal(covariance, np.where(self.empty, totals.mean(), totals))
        weights, axes = np.linalg.eigh(covariance + totals.mean() * self._shares)
        return Information(weights, axes, shares / shares.sum())

    def saturated(self) -> float:
        """The log-likelihood of a perfect fit, at unit dispersion."""
        parts = (
            np.vdot(f.saturated(self.y[rows]), self.observed[rows]) for f, rows in self._blocks
        )
        return float(sum(parts))

    def intercept(self) -> Floats:
        """A start for the intercepts, which is finite even for the responses that are `empty`."""
        intercept = np.empty(len(self.y))
        for family, rows in self._blocks:
            intercept[rows] = family.intercept(self.y[rows], self.observed[rows], self.offset[rows])
        return intercept

    @cached_property
    def empty(self) -> Bools:
        """The responses with nothing to fit: a label or count that never occurs, or always does."""
        totals, counts = self.y.sum(axis=1), self.observed.sum(axis=1)
        never = (totals == 0) & ~self.has("gaussian")
        return never | ((totals == counts) & self.has("binomial")) | (counts == 0)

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
    def _is_complete(self) -> bool:
        return bool(self.observed.all())

    @cached_property
    def _has_empty(self) -> bool:
        return bool(self.empty.any())

    @cached_property
    def _has_offset(self) -> bool:
        return bool(self.offset.any())
