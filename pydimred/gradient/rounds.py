"""A round: one choice of pair weights and kernel, and its solutions. A plain fit has one."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace

import numpy as np

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.progress import Stopping
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.gradient.features import (
    FeatureMap,
    balancing_constant,
    half_median_distance,
    learn_features,
)
from pydimred.gradient.losses import count_outputs, loss_for
from pydimred.gradient.pairs import DRAWN, all_pairs, drawn_pairs, nearest_pairs
from pydimred.gradient.problem import GradientProblem, terms_of
from pydimred.gradient.settings import USUAL_LANDMARKS, GradientSample, Settings
from pydimred.gradient.solver import Solution, solve, solve_null

# About how many arrays the solver holds with a value for each pair, or for each coefficient.
_COPIES = 8
_SKETCH_STEPS, _MOST_SKETCH_STEPS = 10, 60
_FEW_ROWS, _MOST_PAIRS = 100, 300**2


class NoSlopes(InputError):
    """No pair of rows that has weight says anything about a slope."""


@dataclass(frozen=True)
class Point:
    """One point of a path, with variables and terms numbered as in the whole sample.

    Attributes
    ----------
    alpha : the penalty on the scale of the first round.
    """

    alpha: float
    variables: Ints
    terms: Ints
    solution: Solution
    feature_map: FeatureMap
    bandwidth: float
    ridge: float

    def __len__(self) -> int:
        return len(self.variables)

    @property
    def slopes(self) -> Floats:
        """The coefficients of the partial derivatives: selected terms x outputs x features."""
        return self.solution.coefficients[1:]

    def leading(self, count: int) -> Ints:
        """The variables with the largest norms."""
        return self.variables[np.argsort(-self.solution.norms, kind="stable")[:count]]

    def directions(self, n_terms: int) -> tuple[Floats, Floats]:
        """The nonzero eigenvalues of the gradient covariance C~C~', and their vectors as rows."""
        _, q, r = self.slopes.shape
        left, singular, _ = np.linalg.svd(self.slopes.reshape(-1, q * r), full_matrices=False)
        nonzero = singular > 1e-10 * singular.max(initial=0)
        vectors = np.zeros((nonzero.sum(), n_terms))
        vectors[:, self.terms] = left.T[nonzero]
        return singular[nonzero] ** 2, vectors


class Round:
    """The problem in some of the variables, with weights and kernel computed from those alone.

    A round that comes from another has a scale of penalties of its own. It is matched to that of
    the first, so that `alpha_max` is the least penalty that selects nothing in all of them.
    """

    def __init__(self, posed: Posed, settings: Settings, alpha_max: float | None = None) -> None:
        self.posed, self.settings = posed, settings
        null = solve_null(posed.problem, settings.stopping)
        if not null.pulls.max() > 0:
            raise NoSlopes(
                "No two rows that are near each other differ in both the response and a predictor, "
                "so no slope can be seen. Raise `bandwidth` or `n_neighbors`."
            )
        self.alpha_max = alpha_max or float(null.pulls.max())
        self.null = self._point(self.alpha_max, null)

    def at(self, alpha: float, start: Point) -> Point:
        """Solve at a penalty, starting from another point with the same kernel."""
        if alpha >= self.alpha_max:
            return self._point(alpha, self.null.solution)
        own_alpha = alpha / self.alpha_max * self.null.solution.pulls.max()
        solution = solve(self.posed.problem, own_alpha, start.solution, self.settings.stopping)
        # Just below the largest penalty, a start from further down may end within `tol` of zero.
        if len(solution.variables) == 0 and len(start):
            return self.at(alpha, self.null)
        return self._point(alpha, solution)

    def sketch(self, rows: Ints, most_pairs: int, tol: float) -> Round:
        """A quicker round of some rows of the design, with fewer pairs and a looser tolerance.

        It shares the kernel and the pairs' weights, which owe nothing to the response. The more
        pairs it keeps, the fewer iterations it may take at a penalty.
        """
        old, kept = self.posed.problem, np.flatnonzero(np.isin(self.posed.sample.rows, rows))
        sample, rng = self.posed.sample.take(kept), np.random.default_rng(self.settings.seed)
        pairs = old.pairs.among(kept, most_pairs // old.loss.n_outputs, rng)
        loss, ridge = loss_for(sample.response, pairs), old.ridge * len(kept) / len(old.points)
        problem = GradientProblem(
            old.points[kept], old.features[kept], sample.counts, old.sizes, pairs, loss, ridge
        )
        posed = replace(self.posed, given=sample, sample=sample, problem=problem)
        room = max(most_pairs / (loss.n_outputs * pairs.weights.size), 1)
        own, allowed = self.settings.stopping, min(int(_SKETCH_STEPS * room), _MOST_SKETCH_STEPS)
        rough = Stopping(max(own.tol, tol), min(own.max_iter, allowed))
        return Round(posed, replace(self.settings, stopping=rough, verbose=False), self.alpha_max)

    def narrowed(self, point: Point) -> Round:
        """The round of the variables that survive at a point."""
        return Round(
            pose(self.posed.given, self.settings, point.variables), self.settings, self.alpha_max
        )

    def _point(self, alpha: float, solution: Solution) -> Point:
        posed = self.posed
        variables = posed.variables[solution.variables]
        terms = terms_of(variables, posed.sample.sizes)
        return Point(
            alpha,
            variables,
            terms,
            solution,
            posed.feature_map,
            posed.bandwidth,
            posed.problem.ridge,
        )


@dataclass(frozen=True)
class Posed:
    """A problem in some variables. Its rows are those of `sample`, which is `given` shuffled."""

    given: GradientSample
    sample: GradientSample
    variables: Ints
    problem: GradientProblem
    feature_map: FeatureMap
    bandwidth: float


def pose(given: GradientSample, settings: Settings, variables: Ints) -> Posed:
    """Choose the pairs and the kernel's features, from some variables alone."""
    rng = np.random.default_rng(settings.seed)
    sample, terms = given.shuffled(rng), terms_of(variables, given.sizes)
    _check_size(sample, len(terms), settings)
    rows, counts = sample.X.take(terms, axis=1), sample.counts
    usual = half_median_distance(rows, sample.response.weights)
    if usual == 0:
        raise NoSlopes("Every predictor is constant. Give one that varies.")
    bandwidth, width = settings.bandwidth or usual, settings.kernel_width or usual
    if settings.kernel == "balanced":
        width = balancing_constant(rows, counts)
    if _draws_pairs(sample, settings):
        pairs = drawn_pairs(rows, bandwidth, rng)
    elif settings.n_neighbors is None or settings.n_neighbors >= len(rows) - 1:
        pairs = all_pairs(rows, bandwidth)
    else:
        pairs = nearest_pairs(rows, bandwidth, settings.n_neighbors)
    pairs = pairs.counting(counts)
    feature_map, features = learn_features(
        sample.X, terms, settings.kernel, width, settings.n_landmarks
    )
    # The automatic ridge weighs as much as one row's loss, whatever the scale of the kernel.
    one_row = pairs.weights.sum() * (np.vecdot(features, features) @ counts) / counts.sum() ** 2
    loss, centred = loss_for(sample.response, pairs), rows - rows.mean(axis=0)
    problem = GradientProblem(
        centred,
        features,
        counts,
        sample.sizes[variables],
        pairs,
        loss,
        settings.ridge or float(one_row),
    )
    return Posed(given, sample, variables, problem, feature_map, bandwidth)


def idle_caps(sample: GradientSample, settings: Settings) -> list[str]:
    """Which of `n_landmarks` and `n_neighbors` are beyond these data, as their defaults are."""
    n, p = sample.X.shape
    rank = min(n, p + 1) if settings.kernel == "balanced" else n
    has_landmarks = settings.kernel not in ("linear", "affine")
    pairs_all = not _draws_pairs(sample, replace(settings, n_neighbors=None))
    is_idle = {
        "n_landmarks": has_landmarks and rank <= min(settings.n_landmarks, USUAL_LANDMARKS),
        "n_neighbors": pairs_all and n <= (settings.n_neighbors or 0) < sys.maxsize,
    }
    return [name for name in is_idle if is_idle[name]]


def _draws_pairs(sample: GradientSample, settings: Settings) -> bool:
    """Whether the choice of pairs is automatic, and all of them for all outputs are too many."""
    n, q = len(sample.X), count_outputs(sample.response)
    return settings.n_neighbors is None and n > _FEW_ROWS and q * n**2 > _MOST_PAIRS


def _check_size(sample: GradientSample, p: int, settings: Settings) -> None:
    n, q = len(sample.X), count_outputs(sample.response)
    partners = DRAWN if _draws_pairs(sample, settings) else min(n, settings.n_neighbors or n)
    r = min(n, p + 1 if settings.kernel in ("linear", "affine") else settings.n_landmarks)
    fewer = ", or fewer classes or responses." if q > 1 else "."
    check_fits_in_memory(
        n, _COPIES * q * partners, "The pairs of rows", "Use a smaller `n_neighbors`" + fewer
    )
    check_fits_in_memory(
        r,
        4 * n + p * q,
        "The kernel's features",
        'Use `kernel="rbf"` with few `n_landmarks`' + fewer,
    )
