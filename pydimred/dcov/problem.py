"""Whitened scores and a response, made ready for a solver, and where that solver starts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pydimred.arguments import choice
from pydimred.compute.compiled import aligned_rows
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.parallel import run_all
from pydimred.compute.progress import Stopping, progress
from pydimred.compute.threads import interruptibly, thread_count
from pydimred.compute.types import Floats, Ints
from pydimred.dcov.block_objective import BlockObjective, Blocks
from pydimred.dcov.features import Features, distance_features
from pydimred.dcov.mmrn import Minorizer, maximize_mmrn
from pydimred.dcov.pair_objective import CentredDistances, PairObjective
from pydimred.dcov.projection_objective import ProjectionObjective
from pydimred.dcov.solvers import Objective, Solution, maximize_lbfgs, maximize_roughly
from pydimred.distance.estimates import estimate_dependence
from pydimred.distance.sample import Sample, weighted
from pydimred.distance.sums import Dependence, distance_sums
from pydimred.errors import InputError, counted
from pydimred.inputs.data import read_matrix
from pydimred.inputs.response import Response
from pydimred.inverse.directions import METHODS, leading_directions
from pydimred.linalg.subspace import orthonormalize

_SERIAL_ROWS = 1000
_ROUGH_ITERATIONS = 100
_USUAL_TOL = 1e-7
# Up to this many rows, one pass over all pairs takes no longer than a fit by projections.
_EXACT_ROWS = 10_000


def canonical_order(scores: Floats, response: Response) -> Ints:
    """The rows by response, and then by the length of their scores.

    The pair kernel needs the first. Both are free of the order and units of rows and columns, so
    random starts and rounding are too.
    """
    values = response.points
    if values.shape[1] == 1:
        y = values[:, 0]
        order = interruptibly(np.argsort, y)
        if np.diff(y[order]).all():
            return order
    lengths = np.einsum("ij,ij->i", scores, scores)
    if values.shape[1] == 1:
        return interruptibly(np.lexsort, (lengths, y))
    return interruptibly(np.argsort, lengths)


def _thread_count(n: int, n_jobs: int | None) -> int:
    return thread_count(n_jobs) if n > _SERIAL_ROWS else 1


@dataclass(frozen=True)
class DCovProblem:
    """Maximise V²(scores @ basis, response) over orthonormal bases, in the `unit` of `sample`.

    The rows are in `canonical_order`. `centred` is the response as the solver reads it. Beside
    the user's solvers there is "blocks", which serves only `solve_roughly`.
    """

    scores: Floats
    response: Response
    sample: Sample
    centred: CentredDistances | Features | Blocks
    solver: str
    exponent: float
    n_jobs: int | None

    @classmethod
    def of(
        cls, scores: Floats, response: Response, solver: str, exponent: float, n_jobs: int | None
    ) -> DCovProblem:
        """Prepare the response, which is the same for every start and every set of predictors."""
        sample = Sample.of(response, exponent)
        centred: CentredDistances | Features | Blocks
        if solver == "projection":
            centred = distance_features(sample)
        elif solver == "blocks":
            centred = Blocks.of(scores, sample)
        else:
            centred = CentredDistances.of(sample, _thread_count(len(scores), n_jobs))
        return cls(scores, response, sample, centred, solver, exponent, n_jobs)

    @property
    def n_threads(self) -> int:
        """Asked anew each time, because a problem may be sent to a worker."""
        return _thread_count(len(self.scores), self.n_jobs)

    @cached_property
    def _aligned_scores(self) -> Floats:
        return aligned_rows(self.scores)

    def objective(self, d: int, tol: float = _USUAL_TOL) -> Objective:
        """The value and gradient for bases of d columns, for a solver with this tolerance."""
        if isinstance(self.centred, Features):
            return ProjectionObjective(self.scores, self.centred, d, self.n_threads)
        if isinstance(self.centred, Blocks):
            return BlockObjective(self.scores, self.centred, d, self.exponent)
        # Copied rows coincide in every direction. The solver takes them for a kink, and stops about
        # 1e-3 from the optimum. Fits at the usual tolerance keep that, as they keep their numbers.
        copied = self.centred.among_copies(self.scores) if tol < _USUAL_TOL else 0.0
        return PairObjective(
            self._aligned_scores, self.centred, d, self.exponent, self.n_threads, copied
        )

    def minorizer(self, d: int) -> Minorizer:
        """MMRN's surrogate for bases of d columns."""
        assert isinstance(self.centred, CentredDistances)
        size = d * self.scores.shape[1]
        check_fits_in_memory(4 * size, size, "Newton's equation", 'Use `solver="lbfgs"`.')
        return Minorizer(self.scores, self.centred, self.exponent, self.n_threads)

    def solve(self, stopping: Stopping, starts: list[Floats]) -> Solution:
        """Climb from the best of some starts to a local maximum."""
        d = starts[0].shape[1]
        if self.solver == "mmrn":
            return maximize_mmrn(self.minorizer(d), starts, stopping)
        return maximize_lbfgs(self.objective(d, stopping.tol), self._signed(starts), stopping)

    def solve_roughly(self, starts: list[Floats], tol: float = 1e-3) -> Solution:
        """Climb near a maximum, in single precision and with rounded kinks, whatever the solver."""
        objective = self.objective(starts[0].shape[1])
        return maximize_roughly(objective, self._signed(starts), Stopping(tol, _ROUGH_ITERATIONS))

    def _signed(self, starts: list[Floats]) -> list[Floats]:
        """The projections of d > 2 are not symmetric, so a start's arbitrary signs would matter."""
        if self.solver != "projection" or starts[0].shape[1] <= 2:
            return starts
        cubes = (weighted((self.scores @ one).T ** 3, self.sample.weights) for one in starts)
        return [one * np.copysign(1, own.sum(1)) for one, own in zip(starts, cubes, strict=True)]

    def is_exact(self, d: int) -> bool:
        """Whether `dependence` is exact for d directions. Otherwise it is an estimate."""
        is_sortable = d == 1 and self.sample.is_sortable
        return is_sortable or self.solver != "projection" or len(self.scores) <= _EXACT_ROWS

    def dependence(self, basis: Floats) -> Dependence:
        """The distance covariance and variances of the projected rows and the response."""
        points = Sample(self.scores @ basis, self.exponent, weights=self.sample.weights)
        if self.is_exact(basis.shape[1]):
            return distance_sums(points, self.sample, self.n_threads).dependence()
        return estimate_dependence(points, self.sample, self.n_threads)

    def oriented(self, basis: Floats, shares: Floats | None = None) -> Floats:
        """The basis of the same space that does not depend on how the solver reached it.

        The eigenvectors of a `Solution`'s `shares` give the rotation, and each direction's own
        distance covariance with the response gives the order.
        """
        d = basis.shape[1]
        if d == 1:
            return basis
        if shares is None:
            shares = basis.T @ self.objective(d)(basis, 1e-3, False).gradient
        basis = basis @ np.linalg.eigh(shares + shares.T)[1]
        alone = self.objective(1)
        own = [alone(basis[:, j : j + 1], 1e-3, False).exact for j in range(d)]
        return basis[:, sorted(range(d), key=own.__getitem__, reverse=True)]


def read_init(init: Any, n_terms: int) -> str | Floats:
    """Check that `init` is the name of a start, or directions in the rows of a matrix."""
    if isinstance(init, str):
        return choice("init", init, ("auto", *METHODS, "random"))
    components = read_matrix(init, "init")
    if components.shape[1] != n_terms:
        raise InputError(
            f"`init` has {counted(components.shape[1], 'column')}, and needs one for each of the "
            f"{n_terms} terms, with a direction in each row, as in `components_`.",
            in_r=f"`init` has {counted(components.shape[1], 'row')}, and needs one for each of "
            f"the {n_terms} terms, with a direction in each column, as in `coef()`.",
        )
    return components


def basis_of_scores(scores: Floats, projected: Floats, weights: Floats | None = None) -> Floats:
    """The orthonormal basis that spans the same combinations as the n x d matrix `projected`."""
    basis = scores.T @ weighted(projected.T, weights).T
    sizes = np.abs(basis).max(axis=0)
    if not sizes.all() or np.linalg.matrix_rank(basis / sizes, 1e-10) < basis.shape[1]:
        raise InputError(
            "The directions of `init` are collinear, or one is zero or uses only constant "
            "predictors. Give independent directions."
        )
    return orthonormalize(basis / sizes)


def make_starts(
    problem: DCovProblem, init: str | Floats, d: int, count: int, rng: np.random.Generator
) -> list[list[Floats]]:
    """For each of `count` climbs, the orthonormal bases from the best of which it begins.

    `init` is a name or such a basis, and the later climbs are random. "auto" is SIR and directional
    regression, which get a climb each if there are several.
    """
    scores = problem.scores
    if not isinstance(init, str):
        starts = [init]
    elif init == "random":
        starts = []
    else:
        methods = ("sir", "dr") if init == "auto" else (init,)
        starts = leading_directions(methods, scores, problem.response, d, rng)
    while len(starts) < count:
        # This is uniform, and unlike a draw in the columns it does not depend on their order.
        draws = rng.standard_normal((len(scores), d)) * np.sqrt(problem.sample.counts())[:, None]
        starts.append(orthonormalize(scores.T @ draws))
    return [starts] if count == 1 else [[start] for start in starts]


def best_solution(
    problem: DCovProblem, starts: list[list[Floats]], stopping: Stopping, verbose: bool = False
) -> Solution:
    """Make each climb, and keep the highest."""
    if len(starts) == 1:
        with progress(verbose, "Iterations") as tick:
            return problem.solve(replace(stopping, tick=tick), starts[0])
    options: dict[str, Any] = {"n_jobs": problem.n_jobs, "verbose": verbose}
    solutions = run_all(
        DCovProblem.solve, starts, problem, stopping, description="Starts", **options
    )
    # The first of those that tie within the tolerance, so that rounding does not choose.
    best = max(solution.objective for solution in solutions)
    return next(one for one in solutions if one.objective >= best - stopping.tol * abs(best))
