"""A round: one choice of pair weights and kernel, and its solutions. A plain fit has one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.gradient.features import FeatureMap, half_median_distance, learn_features
from pydimred.gradient.pairs import DRAWN, all_pairs, drawn_pairs, nearest_pairs
from pydimred.gradient.problem import GradientProblem, count_outputs, loss_for, terms_of
from pydimred.gradient.settings import GradientSample, Settings
from pydimred.gradient.solver import Solution, solve, solve_null

# About how many arrays the solver holds with a value for each pair, or for each coefficient.
_COPIES = 8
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

    A later round has a scale of penalties of its own. It is matched to that of the first round,
    so that `alpha_max` is the least penalty that selects nothing in all of them.
    """

    def __init__(
        self,
        sample: GradientSample,
        settings: Settings,
        variables: Ints | None = None,
        alpha_max: float | None = None,
    ) -> None:
        self.sample, self.settings = sample, settings
        self.variables = np.arange(len(sample.sizes)) if variables is None else variables
        self.problem, self.feature_map, self.bandwidth = _pose(sample, self.variables, settings)
        null = solve_null(self.problem, settings.stopping)
        if not null.alpha > 0:
            raise NoSlopes(
                "No two rows that are near each other differ in both the response and a predictor, "
                "so no slope can be seen. Raise `bandwidth` or `n_neighbors`."
            )
        self.alpha_max = alpha_max or null.alpha
        self.null = self._point(self.alpha_max, null)

    def at(self, alpha: float, start: Point) -> Point:
        """Solve at a penalty, starting from another point of this round."""
        if alpha >= self.alpha_max:
            return self._point(alpha, self.null.solution)
        own_alpha = alpha / self.alpha_max * self.null.solution.alpha
        solution = solve(self.problem, own_alpha, start.solution, self.settings.stopping)
        # Just below the largest penalty, a start from further down may end within `tol` of zero.
        if len(solution.variables) == 0 and len(start):
            return self.at(alpha, self.null)
        return self._point(alpha, solution)

    def narrowed(self, point: Point) -> Round:
        """The round of the variables that survive at a point."""
        return Round(self.sample, self.settings, point.variables, self.alpha_max)

    def _point(self, alpha: float, solution: Solution) -> Point:
        variables = self.variables[solution.variables]
        return Point(
            alpha,
            variables,
            terms_of(variables, self.sample.sizes),
            solution,
            self.feature_map,
            self.bandwidth,
            self.problem.ridge,
        )


def _pose(
    sample: GradientSample, variables: Ints, settings: Settings
) -> tuple[GradientProblem, FeatureMap, float]:
    terms = terms_of(variables, sample.sizes)
    _check_size(sample, len(terms), settings)
    rng = np.random.default_rng(settings.seed)
    sample = sample.shuffled(rng)
    rows = sample.X.take(terms, axis=1)
    usual = half_median_distance(rows)
    if usual == 0:
        raise NoSlopes("Every predictor is constant. Give one that varies.")
    bandwidth, width = settings.bandwidth or usual, settings.kernel_width or usual
    if _draws_pairs(sample, settings):
        pairs = drawn_pairs(rows, bandwidth, rng)
    elif settings.n_neighbors is None or settings.n_neighbors >= len(rows) - 1:
        pairs = all_pairs(rows, bandwidth)
    else:
        pairs = nearest_pairs(rows, bandwidth, settings.n_neighbors)
    feature_map, features = learn_features(
        sample.X, terms, settings.kernel, width, settings.n_landmarks
    )
    # The automatic ridge weighs as much as one row's loss, whatever the scale of the kernel.
    ridge = settings.ridge or float(pairs.weights.sum() * np.sum(features**2)) / len(rows) ** 2
    loss = loss_for(sample.response, pairs)
    centred = rows - rows.mean(axis=0)
    problem = GradientProblem(centred, features, sample.sizes[variables], pairs, loss, ridge)
    return problem, feature_map, bandwidth


def _draws_pairs(sample: GradientSample, settings: Settings) -> bool:
    """Whether the choice of pairs is automatic, and all of them for all outputs are too many."""
    n, q = len(sample.X), count_outputs(sample.response)
    return settings.n_neighbors is None and n > _FEW_ROWS and q * n**2 > _MOST_PAIRS


def _check_size(sample: GradientSample, p: int, settings: Settings) -> None:
    n, q = len(sample.X), count_outputs(sample.response)
    partners = DRAWN if _draws_pairs(sample, settings) else min(n, settings.n_neighbors or n)
    r = min(n, settings.n_landmarks if settings.kernel == "rbf" else p + 1)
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
