"""What the solvers are given and what they return."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from pydimred.core.progress import Tick, no_progress
from pydimred.core.types import Floats


class Evaluation(NamedTuple):
    """An objective at one basis: its value, its value when smoothed, and the latter's gradient."""

    exact: float
    smoothed: float
    gradient: Floats


class Objective(Protocol):
    """A function of an orthonormal r x d basis that depends only on the space it spans."""

    def __call__(self, basis: Floats, smoothing: float, precise: bool) -> Evaluation:
        """Evaluate with kinks rounded within `smoothing`, in double precision if `precise`."""


@dataclass(frozen=True)
class Stopping:
    """When a solver stops, and whom it tells of each iteration."""

    tol: float = 1e-7
    max_iter: int = 1000
    tick: Tick = no_progress


@dataclass(frozen=True)
class Solution:
    """An orthonormal r x d basis, with the objective at the start and after each iteration.

    `shares` is basis' gradient, whose trace for an exponent of 1 is the objective.
    """

    basis: Floats
    history: list[float]
    converged: bool
    shares: Floats

    @property
    def objective(self) -> float:
        """The objective at `basis`."""
        return self.history[-1]
