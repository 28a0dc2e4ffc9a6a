"""From a user's y to a checked response."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pydimred.core.arguments import choice
from pydimred.core.errors import InputError
from pydimred.core.types import Floats, Ints, Target


@dataclass(frozen=True)
class Response:
    """A checked response. Every estimator accepts one as y.

    Attributes
    ----------
    values : n x q float64, never written to. For classes, one column of positions in `classes`.
    names : the name of each column.
    classes : the labels, or None for a numeric response. After `take` some may not occur.
    """

    values: Floats
    names: tuple[str, ...]
    classes: NDArray[Any] | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def kind(self) -> str:
        """Either "numeric" or "classes"."""
        return "numeric" if self.classes is None else "classes"

    @property
    def codes(self) -> Ints:
        """Each row's position in `classes`."""
        return self.values[:, 0].astype(np.intp)

    def take(self, rows: Ints) -> Response:
        """The response of some rows, which may repeat."""
        return replace(self, values=self.values[rows])

    def balanced(self) -> Response:
        """Give several columns unit variance each, so that their units do not weight them."""
        if self.values.shape[1] == 1:
            return self
        centred = np.subtract(self.values, self.values[0], order="C")
        spread = centred.std(axis=0, ddof=1)
        return replace(self, values=centred / np.where(spread > 0, spread, 1.0))


def read_response(y: Target, kind: str = "auto", argument: str = "y") -> Response:
    """Check y, and decide whether it is a quantity or classes unless `kind` says."""
    choice("response", kind, ("auto", "numeric", "classes"))
    if isinstance(y, Response):
        return y
    values = np.asarray(y)
    if kind == "classes" or (kind == "auto" and values.dtype.kind in "OUSb"):
        classes, codes = np.unique(values, return_inverse=True)
        return Response(codes.astype(float).reshape(-1, 1), (argument,), classes)
    values = values.astype(float).reshape(len(values), -1)
    if not np.isfinite(values).all():
        raise InputError(f"`{argument}` must be finite.")
    q = values.shape[1]
    return Response(values, (argument,) if q == 1 else tuple(f"{argument}{j}" for j in range(q)))
