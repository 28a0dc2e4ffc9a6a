"""Distance covariance under a ridge, and the choice of that ridge together with the dimension.

The constraint b'(R + ridge I)b = I only rescales the principal coordinates, each by
1 / sqrt(variance + ridge). So the same solvers serve, on fewer columns than there are rows.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import generator, is_auto
from pydimred.compute.types import Floats, Ints
from pydimred.core.reducer import check_dimension
from pydimred.dcov.problem import DCovProblem, canonical_order, make_starts
from pydimred.dcov.refinement import predictive_scores
from pydimred.distance.sample import check_exponent
from pydimred.errors import InputError
from pydimred.inputs.data import check_varies
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.subspace import orthonormalize, retract
from pydimred.linalg.whitening import Principal, Whitening, warn_of_redundant_columns, whiten
from pydimred.tuning.curve import path_table
from pydimred.tuning.dimension import (
    USUAL_MOST_COMPONENTS,
    DimensionChoice,
    TooFewRows,
    dimension_choice,
    growing_samples,
    walk_dimensions,
)
from pydimred.tuning.folds import Fold
from pydimred.tuning.hazard_loss import ScoreLoss, loss_for
from pydimred.tuning.linear import PrincipalFolds
from pydimred.tuning.scoring import HeldOut, held_out
from pydimred.tuning.validation import CrossValidation, Walk, patience

# With fewer rows than this to a term, a fit without a ridge is mostly noise.
FEW_ROWS_PER_TERM = 5
_FEWEST_TRAINING_ROWS = 5
_PROJECTED_ROWS = 5000
# With fewer rows, threads would mostly wait for one another's Python.
_THREADED_ROWS = 500


def ridge_factors(variances: Floats, ridge: float) -> Floats:
    """What each principal coordinate is multiplied by. The first keeps a variance of 1."""
    return np.sqrt((1 + ridge / variances[0]) / (variances + ridge))


def ridged(
    design: Design, ridge: float, whole: Principal | None
) -> tuple[Whitening, Floats, Floats]:
    """The map to the scores that the solver works on, those scores, and their deviations."""
    if ridge == 0:
        whitening, scores = whiten(design)
        return whitening, scores, np.ones(whitening.rank)
    whole = whole or Principal.of(design)
    warn_of_redundant_columns(design, whole.scaling)
    factors, kept = ridge_factors(whole.variances, ridge), np.flatnonzero(whole.scaling.scale)
    whitening = Whitening(whole.scaling, kept, whole.axes.T[kept] * factors)
    return whitening, whole.coordinates * factors, factors * np.sqrt(whole.variances)


def uncorrelated(coefficients: Floats, variances: Floats) -> Floats:
    """The same directions, each less those before it, so that their scores are white."""
    deviations = np.sqrt(variances)[:, None]
    return retract(np.multiply(coefficients, deviations, order="C")) / deviations


def ridged_starts(
    problem: DCovProblem,
    spreads: Floats,
    init: str | Floats,
    d: int,
    count: int,
    rng: np.random.Generator,
) -> list[list[Floats]]:
    """`make_starts` for uncorrelated scores whose standard deviations, `spreads`, fall from 1."""
    if not isinstance(init, str) or init == "random" or spreads[-1] > 1 - 1e-9:
        return make_starts(problem, init, d, count, rng)
    # The classical methods need white scores, and several rows for each.
    n, r = problem.scores.shape
    k = min(r, max(n // FEW_ROWS_PER_TERM, d))
    leading = replace(problem, scores=problem.scores[:, :k] / spreads[:k])
    climbs = [
        [orthonormalize(np.pad(start, [(0, r - k), (0, 0)]) * spreads[:, None]) for start in starts]
        for starts in make_starts(leading, init, d, count, rng)
    ]
    if init == "auto" and k < r:
        # On the shrunken scores SIR is its own ridge version, which sees all the coordinates.
        climbs[0] += make_starts(problem, "sir", d, 1, rng)[0]
    return climbs


@dataclass(frozen=True)
class _Training:
    """One fold: the principal coordinates of all rows, and the problem of the training rows.

    `known` has the outcome of each ridge and dimension that an earlier walk tried, and `starts` the
    classical directions of the white scores. Along a walk it keeps its last fit's `coefficients`.
    """

    points: Floats
    variances: Floats
    problem: DCovProblem
    init: str
    known: dict[tuple[float, int], Floats] = field(default_factory=dict)
    starts: list[Floats] | None = None
    coefficients: Floats | None = None


@dataclass(frozen=True)
class Tuned:
    """What `tune` found. `whole` holds the principal axes of the data, unless it took a sample."""

    ridge: float
    ridge_path: pd.DataFrame | None
    choice: DimensionChoice | None
    held_out: HeldOut
    whole: Principal | None


def tune(
    estimator: Any, design: Design, response: Response, d: int | None, grid: Sequence[float] | None
) -> Tuned:
    """Choose d, if it is None, and the ridge, from a falling grid or from one that suits the data.

    The ridge is chosen for one direction, the dimension under that ridge, and then the ridge
    again, since further directions often lie along the thin axes that a ridge suppresses.
    """
    cv, rng = estimator.usable_cv(design), generator(estimator.random_state)
    for rows, sampled in growing_samples(design, response, cv, None, rng):
        validation = CrossValidation.of(estimator, rows, sampled, rng, cv)
        search, choice = _Search(estimator, rows, sampled, validation, d), None
        if is_auto(estimator.ridge) and _is_round(rows, search.principal.whole):
            grid = (0.0,)
        ridge = search.choose_ridge(d or 1, grid)
        if d is not None or (choice := search.choose_dimension(ridge)).n_components:
            break
    if choice is not None:
        d = max(choice.n_components, 1)
        if d > 1 and ridge > 0:
            ridge = search.choose_ridge(d, grid, heaviest=ridge)
    whole = search.principal.whole if rows is design else None
    return Tuned(ridge, search.ridge_path, choice, search.held_out(ridge, d or 1), whole)


def _is_round(design: Design, whole: Principal) -> bool:
    """Whether the terms are so nearly uncorrelated that a ridge would shrink all axes alike."""
    n, p = design.values.shape
    return n >= 2 * FEW_ROWS_PER_TERM * p and whole.variances[0] < 4 * whole.variances[-1]


class _Search:
    """Cross-validates the ridge and the dimension, with one factorisation for each fold."""

    def __init__(
        self,
        estimator: Any,
        design: Design,
        response: Response,
        validation: CrossValidation,
        d: int | None,
    ) -> None:
        self._design, self._response, self._validation = design, response, validation
        self.principal = PrincipalFolds(design, validation.folds)
        if not self.principal.whole.scaling.scale.any():
            warn_of_redundant_columns(design, self.principal.whole.scaling)
        self._loss = loss_for(response, validation)
        refine = (
            partial(predictive_scores, design, response) if estimator.refine == "predict" else None
        )
        self._trainings = [
            _training(estimator, response, fold[0], *own)
            for fold, own in zip(validation.folds, self.principal.by_fold, strict=True)
        ]
        self._most = min(len(training.variances) for training in self._trainings)
        most = min(d or USUAL_MOST_COMPONENTS, self._most)
        self._step = partial(_try, self._loss, refine, most)
        self._per_decade = 2 if len(design) < FEW_ROWS_PER_TERM * design.values.shape[1] else 1
        self._threads = len(design) >= _THREADED_ROWS
        self.ridge_path: pd.DataFrame | None = None

    def choose_ridge(
        self, d: int, grid: Sequence[float] | None, heaviest: float = math.inf
    ) -> float:
        """The ridge for d directions, from a falling grid or else from one that suits the data.

        A ridge biases the directions, so the rule counts none at all as the simplest choice.
        """
        if d > self._most:
            check_dimension(d, len(self.principal.whole.variances))
            raise TooFewRows(f"With a fold left out, the rows span fewer than {d} dimensions.")
        if grid and len(grid) == 1:
            return grid[0]
        ridges = list(grid or (ridge for ridge in self._grid() if ridge <= heaviest))
        allows_none = ridges[-1] == 0
        tried = self._walk_ridges(d, ridges, None if grid else patience(2 * self._per_decade - 1))
        if allows_none and tried[-1] != 0:
            tried += self._walk_ridges(d, [0.0], None)
        losses = [self._loss.pool(self._outcomes(ridge, d)) for ridge in tried]
        curve = self._validation.curve(losses)
        self.ridge_path = path_table(curve, ridge=tried)
        none_first = curve.take(np.roll(np.arange(len(tried)), 1))
        if allows_none and none_first.choose(self._validation.rule_or(0.0)) == 0:
            return 0.0
        return tried[curve.choose(self._validation.rule_or(0.0))]

    def choose_dimension(self, ridge: float) -> DimensionChoice:
        """The dimension under one ridge. Its `held_out` is left for the final pair."""
        pairs = [(ridge, d + 1) for d in range(min(USUAL_MOST_COMPONENTS, self._most))]
        walk = walk_dimensions(
            self._validation, self._loss, self._step, pairs, self._trainings, self._threads
        )
        self._note(pairs, walk)
        return dimension_choice(self._validation, walk)

    def held_out(self, ridge: float, d: int) -> HeldOut:
        """How well a pair that was tried predicts."""
        predicted = self._loss.predictions(self._outcomes(ridge, d))
        return held_out(
            self._validation,
            self._design,
            self._response,
            predicted,
            self.principal,
            self._loss.optimism(),
        )

    def _grid(self) -> list[float]:
        """From a ridge that shrinks every coordinate to one that shrinks none, and then 0."""
        variances, per_decade = self.principal.whole.variances, self._per_decade
        top, bottom = (math.floor(per_decade * math.log10(variances[j])) for j in (0, -1))
        ridges = [10.0 ** (k / per_decade) for k in range(top, bottom - per_decade, -1)]
        # Without a ridge, scores that are as many as the training rows can be anything.
        fewest = min(len(train) for train, _ in self._validation.folds)
        return [*(ridges or [10.0**top]), *[0.0] * (self._design.values.shape[1] < fewest)]

    def _walk_ridges(self, d: int, ridges: list[float], remaining: Any) -> list[float]:
        pairs = [(ridge, d) for ridge in ridges]
        walk = self._validation.walk(
            self._step,
            pairs,
            states=self._trainings,
            remaining=remaining,
            pool=self._loss.pool,
            threads=self._threads,
            description="Ridge",
        )
        self._note(pairs, walk)
        return ridges[: len(walk.outcomes)]

    def _note(self, pairs: list[tuple[float, int]], walk: Walk) -> None:
        for pair, outcomes in zip(pairs, walk.outcomes, strict=False):
            for training, outcome in zip(self._trainings, outcomes, strict=True):
                training.known[pair] = outcome
        self._trainings = [
            replace(training, starts=state.starts)
            for training, state in zip(self._trainings, walk.states, strict=True)
        ]

    def _outcomes(self, ridge: float, d: int) -> list[Floats]:
        return [training.known[ridge, d] for training in self._trainings]


def _training(
    estimator: Any, response: Response, train: Ints, points: Floats, variances: Floats
) -> _Training:
    target = response.take(train)
    try:
        check_varies(target, partial=True)
    except InputError as refusal:
        raise TooFewRows(f"With a fold left out: {refusal}") from refusal
    if len(train) < _FEWEST_TRAINING_ROWS or len(variances) == 0:
        raise TooFewRows("With a fold left out, too few rows differ.")
    order = canonical_order(points[train] / np.sqrt(variances), target)
    target = (target.balanced() if estimator.scale_y else target).take(order)
    exponent = check_exponent(estimator.exponent)
    projects = len(train) > _PROJECTED_ROWS and exponent == 1
    problem = DCovProblem.of(
        points[train[order]], target, "projection" if projects else "blocks", exponent, 1
    )
    init = estimator.init if isinstance(estimator.init, str) else "auto"
    return _Training(points, variances, problem, init)


def _try(
    loss: ScoreLoss,
    refine: Callable[[Floats, Ints], Floats] | None,
    most: int,
    fold: Fold,
    training: _Training,
    candidate: tuple[float, int],
) -> tuple[Floats, _Training]:
    """Fit a ridge and a dimension to a fold's training rows, and predict its test rows."""
    if candidate in training.known:
        return training.known[candidate], training
    (ridge, d), variances, last = candidate, training.variances, training.coefficients
    factors = ridge_factors(variances, ridge)
    problem = replace(training.problem, scores=training.problem.scores * factors)
    if last is not None and last.shape[1] == d:
        starts = [retract(last / factors[:, None])]
    else:
        spreads = factors * np.sqrt(variances)
        # The classical starts are nested, so those for the most directions hold all the others.
        if training.starts is None:
            rng = np.random.default_rng(0)
            found = ridged_starts(problem, spreads, training.init, most, 1, rng)[0]
            training = replace(
                training, starts=[np.divide(one, spreads[:, None], order="C") for one in found]
            )
        starts = [retract(one[:, :d] * spreads[:, None]) for one in training.starts or ()]
    coefficients = problem.solve_roughly(starts).basis * factors[:, None]
    scores: Floats = training.points @ uncorrelated(coefficients, variances)
    if refine is not None:
        scores = refine(scores, fold[0])
    return loss.outcome(scores, fold), replace(training, coefficients=coefficients)
