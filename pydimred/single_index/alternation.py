"""Zeng and Wu's equation 11 at one penalty: local lines and a great circle descent, in turn.

X is in units of the bandwidth and y is standardised, so `alpha` here is the user's divided by the
bandwidth and by the standard deviation of y.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from pydimred.arguments import is_auto
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling, standardize, warn_of_redundant_columns
from pydimred.single_index.local_lines import LocalLines, fit_lines
from pydimred.single_index.sweeps import sweep

# The quadratic changes at the next iteration, so a large one is not worth solving to the end.
_FEWEST_SWEEPS, _SWEEP_STEPS = 10, 1000
_FEWEST_ENTRANTS = 64
# With much more, a step would round to nothing and pass for convergence.
_MOST_DAMPING = 1e3
# A tolerance that leaves the predictions as good as they will get.
_ROUGH = 3e-3
# An objective swings if, in the later half of a run, it turns so often by this share of itself.
_TURNS, _SWING = 3, 0.005
# Early swings often die away. So many iterations are too few for rounding errors to grow large.
_GRACE, _ROUGH_GRACE = 30, 10
_SHARED_STEPS = 4
# Some terms, and the curvature in them.
_Curvature: TypeAlias = tuple[Ints, Floats]


@dataclass(frozen=True)
class IndexProblem:
    """The data, with X in column-major order and a case weight for each row, and when to stop."""

    X: Floats
    y: Floats
    counts: Floats
    stopping: Stopping

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of each column."""
        return standardize(self.X, self.counts)[0].scale

    def take(self, rows: Ints) -> "IndexProblem":
        """The problem of some rows."""
        X = self.X.T.take(rows, axis=1).T
        return IndexProblem(X, self.y[rows], self.counts[rows], self.stopping)

    def loosened(self) -> "IndexProblem":
        """The problem with a tolerance that serves for tuning."""
        return replace(self, stopping=replace(self.stopping, tol=max(self.stopping.tol, _ROUGH)))

    def lines(self, theta: Floats, alpha: float) -> LocalLines:
        """The best local lines for this index."""
        return fit_lines(self.X @ theta, self.y, self.counts, alpha * np.abs(theta).sum())


@dataclass(frozen=True)
class IndexFit:
    """Where the alternation stopped, which is a fixed point if it converged.

    Attributes
    ----------
    history : equation 11 over n, at the start and after each iteration. The kernel weights move
        with theta, so it need not fall.
    is_flat : whether every local slope is zero, so that the data say nothing about theta.
    is_swinging : whether it was given up, because it went to and fro.
    """

    alpha: float
    theta: Floats
    history: list[float]
    converged: bool
    is_flat: bool = False
    is_swinging: bool = False


def fit_index(problem: IndexProblem, alpha: float, theta: Floats) -> IndexFit:
    """Alternate from `theta` until it stops moving."""
    lines = problem.lines(theta, alpha)
    history, converged = [lines.objective], False
    start, damping, last_move = theta, 1.0, None
    known: _Curvature | None = None
    is_rough = problem.stopping.tol >= _ROUGH
    while not converged and len(history) <= problem.stopping.max_iter:
        # A move is measured by each term's share of the index, whatever the term's units.
        shares = problem.spread / (np.linalg.norm(theta * problem.spread) or 1.0)
        if lines.slopes.any():
            precision = problem.stopping.tol / (10 * damping * shares.max())
            new, used = _descend(problem.X, lines, alpha, theta, damping, precision, known)
            # The curvature only shapes the steps, so a rough fit's few can share the first one's.
            known = used if is_rough and len(history) % _SHARED_STEPS else None
        else:
            new, known = _nearest_axis(theta, shares), None
        move = (new - theta) * shares * damping
        converged = bool(np.abs(move).max() <= problem.stopping.tol)
        if last_move is not None:
            damping = _next_damping(damping, move, last_move)
        theta, last_move, lines = new, move, problem.lines(new, alpha)
        history.append(lines.objective)
        if (
            not converged
            and len(history) > (_ROUGH_GRACE if is_rough else _GRACE)
            and _swings(history)
        ):
            if np.average(lines.slopes == 0, 0, lines.counts) > 0.5:
                # A few outlying windows are throwing theta about, and it has lost its meaning.
                theta = _nearest_axis(start, shares)
                history[-1] = problem.lines(theta, alpha).objective
            return IndexFit(alpha, theta, history, converged=False, is_swinging=True)
    return IndexFit(alpha, theta, history, converged, not lines.slopes.any())


def _swings(history: list[float]) -> bool:
    """Whether theta goes to and fro, so that rounding would decide where a long run ends."""
    late = pairwise(history[len(history) // 2 :])
    rises = [new > old for old, new in late if abs(new - old) > _SWING * old]
    return sum(before != after for before, after in pairwise(rises)) >= _TURNS


def _next_damping(damping: float, move: Floats, last_move: Floats) -> float:
    """Shorten the steps when they swing to and fro, as they do under a heavy penalty."""
    repeated = float(move @ last_move / (last_move @ last_move))
    return min(max(damping * min(max(1 - repeated, 0.8), 2), 1.0), _MOST_DAMPING)


def _descend(
    X: Floats,
    lines: LocalLines,
    alpha: float,
    theta: Floats,
    damping: float,
    tol: float,
    known: _Curvature | None,
) -> tuple[Floats, _Curvature]:
    """With the slopes and weights held, half of equation 11 is equation 8 in theta."""
    pull, charge = lines.pull @ X, alpha * (np.abs(lines.slopes) @ lines.counts) / 2
    if known is None:
        terms = _working_set(theta, np.abs(pull) - charge, len(X))
        check_fits_in_memory(
            len(terms), len(terms), "The selected predictors' products", "Raise `alpha`."
        )
        known = terms, lines.curvature(X[:, terms])
    terms, curvature = known
    size, part = len(terms), theta[terms]
    S = damping * _without_scale(curvature, part)
    sweeps = max(_SWEEP_STEPS // size, _FEWEST_SWEEPS)
    sweep(S, S @ part + pull[terms], np.full(size, charge), part, tol, sweeps)
    new = np.zeros(len(theta))
    new[terms] = part
    return new, known


def _without_scale(S: Floats, theta: Floats) -> Floats:
    """The curvature that is left if all the slopes may grow or shrink together as theta turns.

    They will at the next iteration, so this saves many when the predictors are correlated. The
    gradient is untouched, and so are the fixed points.
    """
    along = S @ theta
    size = along @ theta
    if size > 0:
        return S + (size * theta)[:, None] * theta - (along / size)[:, None] * along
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


# In bandwidths. Beyond these, the windows' moments lose their digits to rounding.
_LEAST_SPREAD, _MOST_SPREAD = 1e-2, 1e6


@dataclass(frozen=True)
class IndexUnits:
    """What undoes `to_working_units`.

    Attributes
    ----------
    divisor : what each term was divided by to reach the scale fitted.
    terms : the terms that vary, which are all that the solver sees.
    alpha, objective : what the solver's penalty and objective must be multiplied by.
    """

    scaling: Scaling
    divisor: Floats
    terms: Ints
    bandwidth: float
    y_variance: float
    alpha: float
    objective: float

    def over_all_terms(self, thetas: Floats) -> Floats:
        """Give each row zeros for the constant terms."""
        full = np.zeros((len(thetas), len(self.divisor)))
        full[:, self.terms] = thetas
        return full


def to_working_units(
    design: Design, response: Response, standardized: bool, bandwidth: Any, stopping: Stopping
) -> tuple[IndexUnits, IndexProblem]:
    """The units, and the problem in them."""
    scaling, X = standardize(design.values, design.weights)
    warn_of_redundant_columns(design, scaling)
    terms = np.flatnonzero(scaling.scale)
    divisor = scaling.divisor if standardized else np.ones(len(scaling.scale))
    spread = (scaling.scale / divisor)[terms]
    h = rule_of_thumb(design.total_weight, spread) if is_auto(bandwidth) else float(bandwidth)
    _check_spread(spread / h, h, standardized)
    X = X.T[terms].T
    X *= spread / h
    y_scaling, y = standardize(response.values, design.weights)
    sd = float(y_scaling.scale[0])
    units = IndexUnits(scaling, divisor, terms, h, sd * sd, h * sd, design.total_weight * sd * sd)
    counts = np.ones(len(X)) if design.weights is None else design.weights
    return units, IndexProblem(X, y[:, 0], counts, stopping)


def rule_of_thumb(n: float, spread: Floats) -> float:
    """The paper's bandwidth, from the standard deviations of the predictors."""
    p = len(spread)
    return float(np.median(spread) * (4 / ((2 * p + 1) * n)) ** (1 / (p + 4)))


def _check_spread(spread: Floats, bandwidth: float, standardized: bool) -> None:
    if _LEAST_SPREAD <= spread.max() <= _MOST_SPREAD:
        return
    is_wide = spread.max() < _LEAST_SPREAD
    raise InputError(
        f"A bandwidth of {bandwidth:.3g} is far too {'wide' if is_wide else 'narrow'} for "
        f"predictors with standard deviations of up to {spread.max() * bandwidth:.3g}. Give a "
        f"`bandwidth` of about that size{'' if standardized else ', or set `standardize=True`'}."
    )
