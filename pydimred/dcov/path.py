"""Wu and Chen's adaptive group lasso: a path of penalties that drops variables at zero."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Bools, Floats, Ints
from pydimred.dcov.mmrn import PERTURBATION, Surrogate, maximize_mmrn
from pydimred.dcov.problem import DCovProblem
from pydimred.dcov.solvers import Evaluation, Solution, maximize_lbfgs
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import Scaling, copied_columns, whiten_standardized

# This lets every one of some collinear terms stay, so that the penalty decides and not their order.
_COLLINEAR_RIDGE = 1e-4


@dataclass(frozen=True)
class ActiveSet:
    """Some standardised terms, and the problem on their whitened scores.

    Attributes
    ----------
    terms, variables : positions in the full design of the terms, and of the columns they came from.
    group_of_term : each term's position in `variables`.
    inverse_root : turns a basis of the scores into coefficients of the terms.
    contributions : turns it into rows whose norm, over one variable's terms, is the standard
        deviation of that variable's part in the scores. A factor's baseline does not affect that.
    """

    problem: DCovProblem
    terms: Ints
    variables: Ints
    group_of_term: Ints
    inverse_root: Floats
    contributions: Floats

    @classmethod
    def of(
        cls, problem: DCovProblem, terms: Ints, column_of_term: Ints, ridge: float, selects: bool
    ) -> ActiveSet:
        """Whiten some terms of a problem that holds standardised ones, omitting any copies.

        Other collinear terms are omitted too, unless there is a ridge or a penalty `selects`.
        """
        weights, standard = problem.response.weights, problem.scores.take(terms, axis=1)
        scaling = Scaling(np.zeros(len(terms)), standard.any(axis=0).astype(float))
        if not ridge:
            whitening, scores = whiten_standardized(scaling, standard, weights)
            kept, inverse_root = whitening.kept, whitening.inverse_root
        if ridge or (selects and len(kept) < scaling.scale.sum()):
            standard = problem.scores.take(terms, axis=1)
            distinct = distinct_terms(standard, scaling)
            if ridge or len(distinct) > len(kept):
                kept, ridge = distinct, ridge or _COLLINEAR_RIDGE
                inverse_root = _ridged_inverse_root(standard[:, kept], weights, ridge)
                scores = standard[:, kept] @ inverse_root / math.sqrt(1 + ridge)
        terms = terms[kept]
        variables, group_of_term = np.unique(column_of_term[terms], return_inverse=True)
        root, contributions = lapack.dtrtri(inverse_root)[0], inverse_root.copy()
        for group in np.flatnonzero(np.bincount(group_of_term) > 1):
            own = group_of_term == group
            contributions[own] = np.linalg.qr(root[:, own])[1] @ inverse_root[own]
        problem = replace(problem, scores=scores)
        return cls(problem, terms, variables, group_of_term, inverse_root, contributions)

    @cached_property
    def from_contributions(self) -> tuple[Floats, Floats, Floats]:
        """The maps from rows of `contributions` to a basis and to terms, and the first's Gram."""
        to_basis = np.linalg.inv(self.contributions)
        return to_basis, self.inverse_root @ to_basis, to_basis.T @ to_basis

    def penalty(self, weights: Floats) -> GroupPenalty:
        """The penalty with these weights on the columns of the full design."""
        return GroupPenalty(self.contributions, self.group_of_term, weights[self.variables])

    def reduced(self, stays: Bools, basis: Floats) -> tuple[ActiveSet, Floats]:
        """The set of the variables that stay, and the nearest basis of its scores."""
        kept = stays[self.group_of_term]
        frame, root = np.linalg.qr(lapack.dtrtri(self.inverse_root)[0][:, kept])
        smaller = ActiveSet(
            replace(self.problem, scores=self.problem.scores @ frame),
            self.terms[kept],
            self.variables[stays],
            (stays.cumsum() - 1)[self.group_of_term[kept]],
            lapack.dtrtri(root)[0],
            self.contributions[kept] @ frame,
        )
        return smaller, orthonormalize(frame.T @ basis)


def distinct_terms(values: Floats, scaling: Scaling) -> Ints:
    """The terms that vary, and are not copies of earlier ones."""
    copies = copied_columns(values, scaling.mean, scaling.scale)[0]
    return np.setdiff1d(np.flatnonzero(scaling.scale), copies)


def _ridged_inverse_root(standard: Floats, weights: Floats | None, ridge: float) -> Floats:
    """Whitens the correlations plus a ridge, once they are scaled back to a unit diagonal."""
    count = standard.shape[1]
    check_fits_in_memory(4 * count, count, "The terms' correlations", "Leave `screen` alone.")
    products = (standard.T if weights is None else standard.T * weights) @ standard
    ridged = (products / products[0, 0] + ridge * np.eye(count)) / (1 + ridge)
    return lapack.dtrtri(lapack.dpotrf(ridged)[0])[0]


# A variable that moves the scores by less than this many standard deviations is dropped. L-BFGS
# rounds the penalty's kink this far, which holds inside it any variable that belongs at zero.
NEGLIGIBLE = 1e-3
WARM_SMOOTHING = 0.01


@dataclass(frozen=True)
class GroupPenalty:
    """The sum over groups of `weights` times the norm of their rows of `matrix @ basis`."""

    matrix: Floats
    group_of_row: Ints
    weights: Floats

    def norms(self, basis: Floats) -> Floats:
        """Each group's norm."""
        return self._norms(self.matrix @ basis)

    def _norms(self, rows: Floats) -> Floats:
        return np.sqrt(np.bincount(self.group_of_row, np.einsum("ij,ij->i", rows, rows)))

    def rounded(self, basis: Floats, smoothing: float) -> Evaluation:
        """The penalty in Huber's form."""
        rows = np.dot(self.matrix, basis)
        norms = self._norms(rows)
        least, wider = np.maximum(norms, NEGLIGIBLE), np.maximum(norms, max(smoothing, NEGLIGIBLE))
        exact = float(np.dot(self.weights, norms * norms / least + least)) / 2
        smoothed = float(np.dot(self.weights, norms * norms / wider + wider)) / 2
        rows *= (self.weights / wider)[self.group_of_row, None]
        return Evaluation(exact, smoothed, np.dot(self.matrix.T, rows))

    def majorized(self, basis: Floats) -> tuple[float, Floats]:
        """The perturbed penalty of (4.3), and the matrix that (4.7) takes from Q."""
        norms = self.norms(basis)
        value = float(self.weights @ (norms - PERTURBATION * np.log1p(norms / PERTURBATION)))
        curvatures = (self.weights / (norms + PERTURBATION))[self.group_of_row]
        return value, self.matrix.T * curvatures @ self.matrix


def maximize_penalized(
    problem: DCovProblem, penalty: GroupPenalty, start: Floats, stopping: Stopping
) -> Solution:
    """Climb the objective less the penalty, from the answer to a nearby problem."""
    # The difference can be near zero, where a relative tolerance would mean nothing.
    shift = float(penalty.weights @ penalty.norms(start))
    if problem.solver == "mmrn":
        minorizer = problem.minorizer(start.shape[1])

        def minorize(basis: Floats) -> Surrogate:
            (value, Q, L), (cost, curvature) = minorizer(basis), penalty.majorized(basis)
            return Surrogate(value - cost + shift, Q - curvature, L)

        solution = maximize_mmrn(minorize, [start], stopping)
    else:
        objective = problem.objective(start.shape[1], stopping.tol)

        def penalized(basis: Floats, smoothing: float, precise: bool) -> Evaluation:
            gain, cost = objective(basis, smoothing, precise), penalty.rounded(basis, smoothing)
            return Evaluation(
                gain.exact - cost.exact + shift,
                gain.smoothed - cost.smoothed + shift,
                gain.gradient - cost.gradient,
            )

        solution = maximize_lbfgs(penalized, [start], stopping, WARM_SMOOTHING)
    return replace(solution, history=[value - shift for value in solution.history])


_PER_DECADE = 12


def alpha_grid(n: float) -> Floats:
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
