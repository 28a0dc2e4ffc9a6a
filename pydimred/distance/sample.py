"""Points with a distance between them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike
from scipy.spatial.distance import cdist

from pydimred.arguments import number
from pydimred.compute.compiled import padded_columns
from pydimred.compute.types import Floats, Ints
from pydimred.distance.pair_kernels import CLASSES, EUCLIDEAN, GIVEN, SQUARED
from pydimred.errors import InputError, counted, quoted
from pydimred.inputs.response import Response


def check_exponent(exponent: Any) -> float:
    """Require a power for which distance covariance is zero only under independence."""
    return number("exponent", exponent, 0, 2, strict=True)


def check_size(sample: Response, least: int, what: str, fix: str = "") -> None:
    """Require so many rows, each counted by its weight."""
    if sample.weights is None and len(sample) < least:
        found = f"`x` has {counted(len(sample), 'row')}."
    elif sample.weights is not None and sample.weights.sum() < least * (1 - 1e-12):
        found = f"`sample_weight` adds up to {sample.weights.sum():g}."
    else:
        return
    raise InputError(f"{what} needs at least {least} rows, and {found} {fix}".strip())


def kernel_power(exponent: float) -> float | None:
    """An exponent as kernels take it: None compiles the case of 1 without a logarithm."""
    return None if exponent == 1 else exponent


@dataclass(frozen=True)
class Sample:
    """Rows with a distance between them, which is in the `unit` and has the `exponent` in it.

    Attributes
    ----------
    values : by the `metric`, coordinates, one column of class numbers, or the n x n distances.
        Coordinates are centred and of order one, so that offsets and units cost no digits.
    weights : how many rows each stands for, or None if one. Paired samples have the same.
    """

    values: Floats
    exponent: float = 1.0
    metric: int = EUCLIDEAN
    unit: float = 1.0
    weights: Floats | None = None

    @classmethod
    def of(cls, response: Response, exponent: float = 1.0) -> Sample:
        """The sample of a checked response, or of any checked table."""
        if response.classes is not None:
            return cls(response.values, metric=CLASSES, weights=response.weights)
        if response.distances is not None:
            metric, values = GIVEN, response.distances.copy()
        else:
            metric, values = EUCLIDEAN, response.points - response.points[0]
            values -= values.sum(axis=0) / len(values)
        if response.is_censored:
            # Once centred, squared distances between chances of survival are the expected distances
            # between the ranks of the unseen times. Plain ones would also see the censoring.
            metric, exponent = SQUARED, 2.0
        scale = float(max(values.max(), -values.min())) or 1.0
        if abs(math.log10(scale)) * exponent > 300:
            raise InputError(
                f"The distances in {quoted(response.names)} are beyond the range of floating-point "
                "numbers. Change their units."
            )
        values /= scale
        if metric == GIVEN:
            values **= exponent
        return cls(values, exponent, metric, scale**exponent, response.weights)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def size(self) -> float:
        """How many rows it stands for."""
        return len(self) if self.weights is None else float(self.weights.sum())

    @property
    def is_classes(self) -> bool:
        """Whether any two different values are a distance 1 apart."""
        return self.metric == CLASSES

    @property
    def is_line(self) -> bool:
        """Whether distances are plain differences along one axis."""
        return self.metric == EUCLIDEAN and self.exponent == 1 and self.values.shape[1] == 1

    @property
    def is_sortable(self) -> bool:
        """Whether sums of distances can be had by sorting."""
        return self.is_classes or self.is_line

    @property
    def n_columns(self) -> int:
        """How many numbers a kernel reads for one distance."""
        return 1 if self.metric == GIVEN else self.values.shape[1]

    @property
    def power(self) -> float | None:
        """The exponent as kernels take it."""
        return kernel_power(self.exponent) if self.metric == EUCLIDEAN else None

    def take(self, rows: Ints) -> Sample:
        """The sample of some rows."""
        values = np.take(self.values, rows, axis=0)
        if self.metric == GIVEN:
            values = np.take(values, rows, axis=1)
        weights = None if self.weights is None else self.weights[rows]
        return Sample(values, self.exponent, self.metric, self.unit, weights)

    def counts(self, rows: Ints | None = None) -> Floats:
        """The weights of all the rows or of some, as an array even if they are all one."""
        if self.weights is None:
            return np.ones(len(self if rows is None else rows))
        return self.weights if rows is None else self.weights[rows]

    def evenly(self, count: int) -> Ints:
        """Rows at even steps from the first to the last, as if each were repeated by its weight."""
        if self.weights is None:
            return np.linspace(0, len(self) - 1, count).astype(int)
        ends = (self.weights / min(self.weights.min(), 1.0)).cumsum()
        return np.searchsorted(ends[:-1], np.linspace(0, ends[-1] - 1, count), side="right")

    def relative_weights(self) -> Floats | None:
        """The weights with a mean of one, for results that their scale leaves alone."""
        return None if self.weights is None else self.weights / self.weights.mean()

    def columns(self, dtype: DTypeLike = np.float64) -> Floats:
        """The values as kernels read them."""
        # Distances are symmetric, and are copied faster along their rows.
        return padded_columns(self.values.T if self.metric == GIVEN else self.values, dtype)

    def distances_between(self, rows: Ints | slice, others: Ints) -> Floats:
        """The distances from some rows to others, in the `unit`."""
        if self.metric == GIVEN:
            return self.values[rows][:, others]
        distances = cdist(self.values[rows], self.values[others])
        if self.is_classes:
            return np.minimum(distances, 1)
        return distances if self.exponent == 1 else distances**self.exponent


def weighted(values: Floats, weights: Floats | None) -> Floats:
    """Multiply along the last axis by weights, if there are any."""
    return values if weights is None else values * weights


def padded_weights(weights: Floats | None, dtype: DTypeLike = np.float64) -> Floats | None:
    """Weights as kernels take them: None compiles a kernel that spends nothing on them."""
    return None if weights is None else padded_columns(weights[:, None], dtype)


def u_centred(distances: Floats, row_sums: Floats, whole: float, n: float) -> Floats:
    """Székely and Rizzo's centring of the distances among some of n rows, given their sums."""
    means = row_sums / (n - 2)
    centred = distances + whole / ((n - 1) * (n - 2)) - means - means[:, None]
    np.fill_diagonal(centred, 0)
    return centred
