"""Points with a distance between them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.arguments import number
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError, quoted
from pydimred.inputs.response import Response


def check_exponent(exponent: Any) -> float:
    """Require a power for which distance covariance is zero only under independence."""
    return number("exponent", exponent, 0, 2, strict=True)


def kernel_power(exponent: float) -> float | None:
    """An exponent as kernels take it: None compiles the case of 1 without a logarithm."""
    return None if exponent == 1 else exponent


@dataclass(frozen=True)
class Sample:
    """Rows whose distance is `unit * norm(difference) ** exponent`, or 1 between any two classes.

    Numbers are centred and of order one, so that offsets and units cost no digits.
    """

    values: Floats
    exponent: float = 1.0
    is_classes: bool = False
    unit: float = 1.0

    @classmethod
    def of(cls, response: Response, exponent: float = 1.0) -> Sample:
        """The sample of a checked response, or of any checked table."""
        if response.classes is not None:
            return cls(response.values, is_classes=True)
        centred = response.values - response.values[0]
        centred -= centred.sum(axis=0) / len(centred)
        scale = float(max(centred.max(), -centred.min())) or 1.0
        if abs(math.log10(scale)) * exponent > 300:
            raise InputError(
                f"The distances in {quoted(response.names)} are beyond the range of floating-point "
                "numbers. Change their units."
            )
        centred /= scale
        return cls(centred, exponent, unit=scale**exponent)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_line(self) -> bool:
        """Whether distances are plain differences along one axis."""
        return not self.is_classes and self.exponent == 1 and self.values.shape[1] == 1

    @property
    def is_sortable(self) -> bool:
        """Whether sums of distances can be had by sorting."""
        return self.is_classes or self.is_line

    @property
    def power(self) -> float | None:
        """The exponent as kernels take it."""
        return kernel_power(self.exponent)

    def take(self, rows: Ints) -> Sample:
        """The sample of some rows."""
        return replace(self, values=np.take(self.values, rows, axis=0))

    def distance_matrix(self) -> Floats:
        """All the distances, in the `unit`. For samples of a few hundred rows."""
        distances = cdist(self.values, self.values)
        return np.minimum(distances, 1) if self.is_classes else distances**self.exponent


def u_centred(distances: Floats, row_sums: Floats, whole: float, n: int) -> Floats:
    """Székely and Rizzo's centring of the distances among some of n rows, given their sums."""
    means = row_sums / (n - 2)
    centred = distances + whole / ((n - 1) * (n - 2)) - means - means[:, None]
    np.fill_diagonal(centred, 0)
    return centred
