"""The lasso, SCAD and MCP penalties, as one family."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pydimred.arguments import choice, number
from pydimred.compute.types import Floats
from pydimred.errors import InputError


@dataclass(frozen=True)
class Penalty:
    """A penalty on each |x_k| with slope `alpha` up to `knee`, then falling to 0 at rate `bend`."""

    alpha: Floats
    knee: Floats
    bend: float

    @classmethod
    def named(cls, name: str, alpha: Floats, shape: Any) -> "Penalty":
        """The lasso, SCAD (Fan and Li 2001) or MCP (Zhang 2010), with their usual shapes."""
        if choice("penalty", name, ("lasso", "scad", "mcp")) == "scad":
            a = number("penalty_shape", 3.7 if shape is None else shape, 2, strict=True)
            return cls(alpha, alpha, 1 / (a - 1))
        if name == "mcp":
            gamma = number("penalty_shape", 3 if shape is None else shape, 1, strict=True)
            return cls(alpha, np.zeros_like(alpha), 1 / gamma)
        if shape is not None:
            raise InputError(
                'The lasso has no `penalty_shape`. Choose `penalty="scad"` or omit it.'
            )
        return cls(alpha, np.full_like(alpha, np.inf), 0.0)

    def __call__(self, points: Floats) -> Floats:
        """The total penalty of a point, or of each row of a matrix."""
        size = np.abs(points)
        if self.bend == 0:
            return size @ self.alpha
        bent = np.clip(size - self.knee, 0, self.alpha / self.bend)
        return (np.minimum(size, self.knee) + bent) @ self.alpha - self.bend * (bent**2).sum(-1) / 2

    def derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        """The first two derivatives in each |x_k|. At a joint, the second is the lower one."""
        slope = self.alpha - self.bend * np.maximum(np.abs(x) - self.knee, 0)
        is_bending = (np.abs(x) >= self.knee) & (slope >= 0) & (self.alpha > 0)
        return np.maximum(slope, 0), -self.bend * is_bending
