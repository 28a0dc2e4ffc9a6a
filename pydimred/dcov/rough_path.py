"""The path of `path.py`, roughly and many times as fast, by proximal steps.

Near its maximum the objective curves about equally in every whitened direction. So a step is a
group lasso on the terms' correlations, which needs no pass over the rows and gives exact zeros.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats, Ints
from pydimred.dcov.path import ActiveSet, Step
from pydimred.dcov.solvers import FIRST_SMOOTHING, Solution

_MOST_STEPS, _MOST_SWEEPS = 20, 20
# A weight that no gain can pay for.
_BARRED = 1e100


def rough_path(
    active: ActiveSet,
    unpenalized: Solution,
    weights: Floats,
    alphas: Iterable[float],
    tol: float,
    refits: bool,
) -> Iterator[Step]:
    """As `trace_path`. Without `refits`, a step's own answer stands for its refit."""
    climber = _Climber(active, unpenalized, tol)
    point = refit = climber.at(unpenalized.basis.T @ active.contributions.T)
    weights, stays = weights[active.variables], np.ones(len(active.variables), dtype=bool)
    for alpha in (0.0, *alphas):
        if alpha:
            point = climber.climb(point, np.where(stays, alpha * weights, _BARRED))
            before, stays = stays, (climber.norms(point) > 0) | (weights == 0)
            if not refits:
                refit = point
            elif (stays != before).any():
                refit = climber.climb(point, np.where(stays, 0.0, _BARRED))
        kept = stays[active.group_of_term]
        own, refitted = (climber.to_terms[kept] @ one.rows.T for one in (point, refit))
        terms, variables = active.terms[kept], active.variables[stays]
        yield Step(alpha, terms, variables, own, point.exact, refit.exact, refitted, True)
        if len(terms) == len(point.rows) or len(variables) == 1 or not weights[stays].any():
            return


class _Point(NamedTuple):
    """Directions as d x k `rows` of `contributions`, with the objective, also when smoothed."""

    rows: Floats
    exact: float
    value: float
    gradient: Floats


class _Climber:
    """Proximal steps on one set of terms, which learn the curvature as they go."""

    def __init__(self, active: ActiveSet, unpenalized: Solution, tol: float) -> None:
        self._objective = active.problem.objective(unpenalized.basis.shape[1])
        self._to_basis, self.to_terms, self._gram = active.from_contributions
        self._groups = active.group_of_term
        scale = abs(unpenalized.objective) or 1.0
        self._curvature, self._enough = 2 * scale, tol * scale

    def at(self, rows: Floats) -> _Point:
        exact, value, gradient = self._objective(self._to_basis @ rows.T, FIRST_SMOOTHING, False)
        return _Point(np.ascontiguousarray(rows), exact, value, gradient.T @ self._to_basis)

    def norms(self, point: _Point) -> Floats:
        return np.sqrt(np.bincount(self._groups, np.einsum("ji,ji->i", point.rows, point.rows)))

    def climb(self, point: _Point, weights: Floats) -> _Point:
        """Raise the objective less the penalty, until a step gains next to nothing."""
        norms = self.norms(point)
        for _ in range(_MOST_STEPS):
            cost, rates = weights @ norms, weights * (norms > 0) / np.maximum(norms, 1e-12)
            # Lagrange's multipliers of the constraint that the directions be orthonormal.
            multipliers = (point.gradient - point.rows * rates[self._groups]) @ point.rows.T
            multipliers = (multipliers + multipliers.T) / 2
            # A longer step could shrink a whole direction away.
            curvature = max(self._curvature, 2 * float(cost) / len(point.rows))
            rows = point.rows.copy()
            slack = (point.gradient - multipliers @ rows @ self._gram) / curvature
            _descend(self._gram, self._groups, weights / curvature, rows, slack)
            spread, axes = np.linalg.eigh(rows @ self._gram @ rows.T)
            if spread[0] < 1e-6:
                self._curvature = 2 * curvature
                continue
            trial = self.at(axes / np.sqrt(spread) @ axes.T @ rows)
            trial_norms, step = self.norms(trial), trial.rows - point.rows
            gain, moved = (
                trial.value - point.value + cost - weights @ trial_norms,
                step @ self._gram,
            )
            if (length := np.vdot(moved, step)) > 1e-12:
                bend = np.vdot(point.gradient - trial.gradient + multipliers @ moved, step) / length
                self._curvature = min(
                    max(float(bend), curvature * (0.5 if gain > 0 else 2)), 4 * curvature
                )
            if gain > 0:
                point, norms = trial, trial_norms
            if abs(gain) < self._enough:
                break
        return point


@kernel
def _descend(gram: Floats, groups: Ints, weights: Floats, rows: Floats, slack: Floats) -> None:
    """A group lasso by block coordinate descent, from `rows` and the slope `slack` there.

    The terms of a group are adjacent, and their block of `gram` is the identity.
    """
    d, k = rows.shape
    for _ in range(_MOST_SWEEPS):
        first, moved = 0, 0.0
        while first < k:
            last, square = first, 1e-300
            while last < k and groups[last] == groups[first]:
                for j in range(d):
                    square += (rows[j, last] + slack[j, last]) ** 2
                last += 1
            share = max(1 - weights[groups[first]] / np.sqrt(square), 0.0)
            for i in range(first, last):
                for j in range(d):
                    change = share * (rows[j, i] + slack[j, i]) - rows[j, i]
                    if change != 0:
                        rows[j, i] += change
                        moved += change * change
                        for l in range(k):
                            slack[j, l] -= change * gram[i, l]
            first = last
        if moved < 1e-6:
            return
