"""The path of penalties, from none upwards, dropping variables as they reach zero."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pydimred.core.types import Bools, Floats, Ints
from pydimred.dcov.active_set import ActiveSet
from pydimred.dcov.penalty import NEGLIGIBLE, maximize_penalized
from pydimred.dcov.solution import Solution, Stopping

_PER_DECADE = 12


def alpha_grid(n: int) -> Floats:
    """Rising penalties, from one too small to drop a loading that n rows could detect, up to 1."""
    # With adaptive weights, a loading of size b reaches zero at a penalty of about b^1.5.
    least = max(0.2 / math.sqrt(n), NEGLIGIBLE) ** 1.5
    return 10 ** (np.arange(math.floor(_PER_DECADE * math.log10(least)), 1) / _PER_DECADE)


@dataclass(frozen=True)
class Step:
    """The answer at one penalty.

    `coefficients` are those of the standardised `terms`. `objective` is without the penalty.
    The same terms, fitted without a penalty, give `refitted` and `refitted_coefficients`.
    """

    alpha: float
    terms: Ints
    variables: Ints
    coefficients: Floats
    objective: float
    refitted: float
    refitted_coefficients: Floats
    converged: bool


def adaptive_weights(active: ActiveSet, unpenalized: Solution, is_forced: Bools) -> Floats:
    """For each column of the full design, the cost of its norm when alpha is 1."""
    weights = np.zeros(len(is_forced))
    norms = np.maximum(active.penalty(weights).norms(unpenalized.basis), 1e-12)
    weights[active.variables] = np.sqrt(np.bincount(active.group_of_term) / norms)
    return np.where(is_forced, 0.0, weights * unpenalized.objective)


def trace_path(
    active: ActiveSet,
    unpenalized: Solution,
    weights: Floats,
    alphas: Iterable[float],
    stopping: Stopping,
) -> Iterator[Step]:
    """Yield the unpenalised step and one for each rising alpha, until no more can be dropped."""
    basis = unpenalized.basis
    refit = unpenalized.objective, active.inverse_root @ basis
    yield Step(
        0.0, active.terms, active.variables, refit[1], refit[0], *refit, unpenalized.converged
    )
    d = basis.shape[1]
    for alpha in alphas:
        if len(active.terms) == d or len(active.variables) == 1:
            return
        if not weights[active.variables].any():
            return
        before = active
        active, solution = solve_and_drop(active, alpha * weights, basis, stopping)
        basis, converged = solution.basis, solution.converged
        if active is not before:
            relaxed = active.problem.solve(stopping, [basis])
            refit = relaxed.objective, active.inverse_root @ relaxed.basis
            converged &= relaxed.converged
        objective = active.problem.objective(d)(basis, NEGLIGIBLE, True).exact
        coefficients = active.inverse_root @ basis
        yield Step(
            alpha, active.terms, active.variables, coefficients, objective, *refit, converged
        )


def solve_and_drop(
    active: ActiveSet, weights: Floats, basis: Floats, stopping: Stopping
) -> tuple[ActiveSet, Solution]:
    """Solve at one penalty, and again without the variables that reach zero, until none does."""
    history: list[float] = []
    while True:
        penalty = active.penalty(weights)
        solution = maximize_penalized(active.problem, penalty, basis, stopping)
        history += solution.history[bool(history) :]
        stays = (penalty.norms(solution.basis) >= NEGLIGIBLE) | (penalty.weights == 0)
        if stays.all() or np.count_nonzero(stays[active.group_of_term]) < basis.shape[1]:
            return active, replace(solution, history=history)
        active, basis = active.reduced(stays, solution.basis)
