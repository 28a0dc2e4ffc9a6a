"""Zeng and Wu's equation 11 at one penalty: local lines and a great circle descent, in turn.

X is in units of the bandwidth and y is standardised, so `alpha` here is the user's divided by the
bandwidth and by the standard deviation of y.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Ints
from pydimred.single_index.local_lines import LocalLines, fit_lines
from pydimred.single_index.sweeps import sweep

# The quadratic changes at the next iteration, so a large one is not worth solving to the end.
_FEWEST_SWEEPS, _SWEEP_STEPS = 10, 1000
_FEWEST_ENTRANTS = 64
# With much more, a step would round to nothing and pass for convergence.
_MOST_DAMPING = 1e3


@dataclass(frozen=True)
class Problem:
    """The data, with X in column-major order, and when to stop."""

    X: Floats
    y: Floats
    tol: float
    max_iter: int

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of each column."""
        return self.X.std(axis=0)

    def take(self, rows: Ints) -> "Problem":
        """The problem of some rows."""
        return Problem(self.X.T.take(rows, axis=1).T, self.y[rows], self.tol, self.max_iter)

    def lines(self, theta: Floats, alpha: float) -> LocalLines:
        """The best local lines for this index."""
        return fit_lines(self.X @ theta, self.y, alpha * np.abs(theta).sum())


@dataclass(frozen=True)
class IndexFit:
    """A fixed point of the alternation.

    Attributes
    ----------
    history : equation 11 over n, at the start and after each iteration. The kernel weights move
        with theta, so it need not fall.
    is_flat : whether every local slope is zero, so that the data say nothing about theta.
    """

    alpha: float
    theta: Floats
    history: list[float]
    converged: bool
    is_flat: bool


def fit_index(problem: Problem, alpha: float, theta: Floats) -> IndexFit:
    """Alternate from `theta` until it stops moving."""
    lines = problem.lines(theta, alpha)
    history, converged = [lines.objective], False
    damping, last_move = 1.0, None
    while not converged and len(history) <= problem.max_iter:
        # A move is measured by each term's share of the index, whatever the term's units.
        shares = problem.spread / (np.linalg.norm(theta * problem.spread) or 1.0)
        if lines.slopes.any():
            precision = problem.tol / (10 * damping * shares.max())
            new = _descend(problem.X, lines, alpha, theta, damping, precision)
        else:
            new = _nearest_axis(theta, shares)
        move = (new - theta) * shares * damping
        converged = bool(np.abs(move).max() <= problem.tol)
        if last_move is not None:
            damping = _next_damping(damping, move, last_move)
        theta, last_move, lines = new, move, problem.lines(new, alpha)
        history.append(lines.objective)
    return IndexFit(alpha, theta, history, converged, not lines.slopes.any())


def _next_damping(damping: float, move: Floats, last_move: Floats) -> float:
    """Shorten the steps when they swing to and fro, as they do under a heavy penalty."""
    repeated = float(move @ last_move / (last_move @ last_move))
    return min(max(damping * min(max(1 - repeated, 0.8), 2), 1.0), _MOST_DAMPING)


def _descend(
    X: Floats, lines: LocalLines, alpha: float, theta: Floats, damping: float, tol: float
) -> Floats:
    """With the slopes and weights held, half of equation 11 is equation 8 in theta."""
    pull, charge = lines.pull @ X, alpha * np.abs(lines.slopes).sum() / 2
    terms = _working_set(theta, np.abs(pull) - charge, len(X))
    size = len(terms)
    check_fits_in_memory(size, size, "The selected predictors' products", "Raise `alpha`.")
    part = theta[terms]
    S = damping * _without_scale(lines.curvature(X[:, terms]), part)
    sweeps = max(_SWEEP_STEPS // size, _FEWEST_SWEEPS)
    sweep(S, S @ part + pull[terms], np.full(size, charge), part, tol, sweeps)
    new = np.zeros(len(theta))
    new[terms] = part
    return new


def _without_scale(S: Floats, theta: Floats) -> Floats:
    """The curvature that is left if all the slopes may grow or shrink together as theta turns.

    They will at the next iteration, so this saves many when the predictors are correlated. The
    gradient is untouched, and so are the fixed points.
    """
    along = S @ theta
    size = along @ theta
    if size > 0:
        S += (size * theta)[:, None] * theta - (along / size)[:, None] * along
    return S


def _working_set(theta: Floats, excess: Floats, n: int) -> Ints:
    """The nonzero terms, and the zero ones whose gradient most exceeds their penalty."""
    working = theta != 0
    entrants = np.flatnonzero((excess > 0) & ~working)
    room = max(min(int(working.sum()), n), _FEWEST_ENTRANTS)
    if len(entrants) > room:
        entrants = entrants[np.argsort(-excess[entrants], kind="stable")[:room]]
    working[entrants] = True
    return np.flatnonzero(working)


def _nearest_axis(theta: Floats, shares: Floats) -> Floats:
    """With no slopes, the unit vectors of least penalty are the likeliest to regain some."""
    leading, axis = np.argmax(np.abs(theta) * shares), np.zeros(len(theta))
    axis[leading] = np.copysign(1.0, theta[leading])
    return axis
