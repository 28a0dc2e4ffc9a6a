"""Whitened scores and a response, made ready for one of the solvers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pydimred.core.memory import check_fits_in_memory
from pydimred.core.response import Response
from pydimred.core.threads import thread_count
from pydimred.core.types import Floats, Ints
from pydimred.dcov.features import Features, distance_features
from pydimred.dcov.lbfgs import maximize_lbfgs
from pydimred.dcov.mmrn import maximize_mmrn
from pydimred.dcov.pair_objective import CentredDistances, PairObjective
from pydimred.dcov.projection_objective import ProjectionObjective
from pydimred.dcov.solution import Objective, Solution, Stopping
from pydimred.dcov.surrogate import Minorizer
from pydimred.distance.sample import Sample
from pydimred.distance.subsampling import estimate_dependence
from pydimred.distance.sums import Dependence, distance_sums

_SERIAL_ROWS = 1000
# Up to this many rows, one pass over all pairs takes no longer than a fit by projections.
_EXACT_ROWS = 10_000


def canonical_order(scores: Floats, response: Response) -> Ints:
    """The rows by response, and then by the length of their scores.

    The pair kernel needs the first. Both are free of the order and units of rows and columns, so
    random starts and rounding are too.
    """
    if response.values.shape[1] == 1:
        y = response.values[:, 0]
        order = y.argsort()
        if np.diff(y[order]).all():
            return order
    lengths = np.einsum("ij,ij->i", scores, scores)
    return np.lexsort((lengths, y)) if response.values.shape[1] == 1 else lengths.argsort()


def _thread_count(n: int, n_jobs: int | None) -> int:
    return thread_count(n_jobs) if n > _SERIAL_ROWS else 1


@dataclass(frozen=True)
class Problem:
    """Maximise V²(scores @ basis, response) over orthonormal bases, in the `unit` of `sample`.

    The rows are in `canonical_order`. `centred` is the response as the solver reads it.
    """

    scores: Floats
    response: Response
    sample: Sample
    centred: CentredDistances | Features
    solver: str
    exponent: float
    n_jobs: int | None

    @classmethod
    def of(
        cls, scores: Floats, response: Response, solver: str, exponent: float, n_jobs: int | None
    ) -> Problem:
        """Prepare the response, which is the same for every start and every set of predictors."""
        sample = Sample.of(response, exponent)
        centred = (
            distance_features(sample)
            if solver == "projection"
            else CentredDistances.of(sample, _thread_count(len(scores), n_jobs))
        )
        return cls(scores, response, sample, centred, solver, exponent, n_jobs)

    @property
    def n_threads(self) -> int:
        """Asked anew each time, because a problem may be sent to a worker."""
        return _thread_count(len(self.scores), self.n_jobs)

    def objective(self, d: int) -> Objective:
        """The value and gradient for bases of d columns."""
        if isinstance(self.centred, Features):
            return ProjectionObjective(self.scores, self.centred, d, self.n_threads)
        return PairObjective(self.scores, self.centred, d, self.exponent, self.n_threads)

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
        if self.solver == "projection" and d > 2:
            # Its directions are not symmetric, so the arbitrary signs of a start would matter.
            starts = [one * np.copysign(1, ((self.scores @ one) ** 3).sum(0)) for one in starts]
        return maximize_lbfgs(self.objective(d), starts, stopping)

    def is_exact(self, d: int) -> bool:
        """Whether `dependence` is exact for d directions. Otherwise it is an estimate."""
        is_sortable = d == 1 and self.sample.is_sortable
        return is_sortable or self.solver != "projection" or len(self.scores) <= _EXACT_ROWS

    def dependence(self, basis: Floats) -> Dependence:
        """The distance covariance and variances of the projected rows and the response."""
        points = Sample(self.scores @ basis, self.exponent)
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
