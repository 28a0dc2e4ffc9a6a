"""What `DCovSVS` chooses on held-out rows: the ridge, the dimension and the penalty."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.dcov.path import ActiveSet, Step
from pydimred.dcov.problem import DCovProblem
from pydimred.dcov.ridge import FEW_ROWS_PER_TERM
from pydimred.dcov.screening import row_count
from pydimred.dcov.selection import ENOUGH_ROWS, Selection
from pydimred.dcov.solvers import Solution
from pydimred.errors import InputError
from pydimred.inputs.data import check_varies
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order, spread_evenly
from pydimred.linalg.subspace import orthonormalize
from pydimred.linalg.whitening import Principal
from pydimred.tuning.curve import Curve
from pydimred.tuning.dimension import DimensionChoice, TooFewRows, dimension_choice, walk_dimensions
from pydimred.tuning.folds import Fold
from pydimred.tuning.hazard_loss import loss_for
from pydimred.tuning.held_out import SmootherLoss
from pydimred.tuning.scoring import HeldOut, held_out, prediction_losses
from pydimred.tuning.validation import CrossValidation, Walk

RIDGES = (10.0, 1.0, 0.1, 0.01, 0.001)
_FEWEST_ROWS = 5
# Directions that are only to be ranked need no more rows than this, or than this for each term.
_RANKING_ROWS, _ENOUGH_ROWS_PER_TERM = 600, 20
_PAIR_ROWS = 5000
# As a share of one term's variance.
_THIN_VARIANCE = 0.01


def light_penalty(problem: DCovProblem, basis: Floats, n: float) -> float:
    """The penalty that removes only loadings within about 1.5 standard errors of zero.

    With n rows and a squared distance correlation r, a loading's variance is about (1 - r) / (r n).
    """
    explained = problem.dependence(basis).correlation
    return (1.5 * math.sqrt(max(1 - explained, 1e-6) / max(explained * n, 20))) ** 1.5


def may_need_ridge(design: Design) -> bool:
    """Whether the rows are very few, or are few and most of the terms' axes hardly vary."""
    n, p = design.values.shape
    if not ENOUGH_ROWS * p <= n < FEW_ROWS_PER_TERM * p:
        return n < ENOUGH_ROWS * p
    return 2 * np.count_nonzero(Principal.of(design).variances > _THIN_VARIANCE) < p


class _QuantityLoss(SmootherLoss):
    """Ranks hide errors in the tails, so this adds the quantity's own, tamed against outliers."""

    def __init__(self, response: Response, validation: CrossValidation) -> None:
        super().__init__(response, validation)
        self._ranks = SmootherLoss(response, validation)
        self._judge = partial(prediction_losses, validation, response)
        nothing = [self.outcome(np.empty((len(response), 0)), fold) for fold in validation.folds]
        losses = self._both(nothing)
        self._total = validation.curve([losses]).criterion[0]
        self.baseline = losses / self._total

    def pool(self, outcomes: list[Floats]) -> Floats:
        return self._both(outcomes) / self._total

    def optimism(self) -> float:
        return self._ranks.optimism()

    def _both(self, outcomes: list[Floats]) -> Floats:
        return self._ranks.pool(outcomes) + 2 * np.log1p(self._judge(self.predictions(outcomes)))


@dataclass(frozen=True)
class _Training:
    """One fold's candidates, which are screened once and then serve every d and penalty.

    `standard` has them for all the rows, as the training rows scale them. `starts` have the most
    directions that will be tried, and `fits` are the unpenalised ones so far, by their d.
    """

    problem: DCovProblem
    active: ActiveSet
    standard: Floats
    is_screened: bool
    starts: list[Floats]
    fits: dict[int, Solution]

    def scores(self, step: Step, coefficients: Floats) -> Floats:
        return self.standard[:, np.isin(self.active.terms, step.terms)] @ coefficients


class Trials:
    """Rough selections that are made anew, screening and all, without each fold's test rows."""

    def __init__(
        self,
        selection: Selection,
        design: Design,
        response: Response,
        target: Response,
        validation: CrossValidation,
        thins: bool,
    ) -> None:
        """`target` is the response as the objective reads it. Training rows may be thinned."""
        init = selection.init if isinstance(selection.init, str) else "auto"
        solver = selection.solver if len(design) > _PAIR_ROWS else "blocks"
        self._selection = replace(selection, init=init, n_init=1, solver=solver, is_rough=True)
        self.design, self._response, self._target = design, response, target
        self.validation, self._thins = validation, thins
        self._was_rough = selection.is_rough
        make_loss = _QuantityLoss if response.kind == "numeric" else loss_for
        self._loss = make_loss(response, validation)
        self._trainings: Sequence[_Training | None] | None = None
        # The outcomes of each d that was tried under a light penalty, or with no need of one.
        self._light: dict[int, list[Any]] = {}

    def ridges(self, ridges: Sequence[float], d: int, most: int) -> tuple[float, Curve]:
        """Choose from falling ridges at d directions. A last one of 0 must be beaten clearly."""
        walks, step = [], partial(self._try_dimension, most, None)
        for ridge in ridges:
            self._selection = replace(self._selection, ridge=ridge)
            walks.append(self.validation.walk(step, [d], pool=self._loss.pool, description="Ridge"))
        curve = self.validation.curve([walk.curve.losses[0] for walk in walks])
        chosen = curve.choose(self.validation.rule_or(0.0))
        none_first = curve.take(np.roll(np.arange(len(ridges)), 1))
        if ridges[-1] == 0 and none_first.choose(self.validation.rule_or(0.5)) == 0:
            chosen = -1
        self._selection = replace(self._selection, ridge=ridges[chosen])
        self._trainings = walks[chosen].states
        return ridges[chosen], curve

    def dimension(self, most: int, alpha: float | None) -> DimensionChoice:
        """Choose the number of directions, at a given penalty or else at a typical one."""
        step, counts = partial(self._try_dimension, most, alpha), range(1, most + 1)
        walk = walk_dimensions(
            self.validation, self._loss, step, counts, self._trainings, threads=True
        )
        self._trainings = walk.states
        if alpha is None and not any(training.is_screened for training in walk.states):
            self._light = dict(enumerate(walk.outcomes, 1))
        return dimension_choice(self.validation, walk)

    def penalties(self, d: int, alphas: Floats, refits: bool) -> Walk:
        """The held-out error at some penalties, or that of their variables without a penalty."""
        step = partial(self._try_penalty, d, alphas, refits)
        states = [(own, None) for own in self._trainings or [None] * len(self.validation.folds)]
        return self.validation.walk(
            step,
            list(alphas),
            states=states,
            pool=self._loss.pool,
            threads=True,
            description="Penalty",
        )

    def against_light(self, d: int, alpha: float, light: float) -> tuple[bool, HeldOut]:
        """Whether a light penalty is below `alpha` and predicts better, and the winner's error."""
        rivals = [alpha, light] if light < alpha else [alpha]
        known = [self._light[d]] if d in self._light else []
        untried = np.array(rivals[: len(rivals) - len(known)])
        outcomes = self.penalties(d, untried, refits=False).outcomes + known
        curve = self.validation.curve([self._loss.pool(each) for each in outcomes])
        chosen = curve.choose(self.validation.rule_or(0.5))
        return chosen > 0, self.held_out(outcomes[chosen])

    def held_out_at(self, d: int, alpha: float) -> HeldOut:
        """How well the fit at one penalty predicts."""
        return self.held_out(self.penalties(d, np.array([alpha]), refits=False).outcomes[0])

    def held_out(self, outcomes: list[Any]) -> HeldOut:
        """How well the candidate with these outcomes predicts."""
        predicted = self._loss.predictions(outcomes)
        return held_out(
            self.validation, self.design, self._response, predicted, optimism=self._loss.optimism()
        )

    def _try_dimension(
        self, most: int, alpha: float | None, fold: Fold, training: _Training | None, d: int
    ) -> tuple[Any, _Training]:
        training = training or self._train(fold[0], d, most)
        if d > len(training.active.terms):
            return None, training
        training, selection = _fitted(training, d), replace(self._selection, d=d)
        problem, active, fit = training.problem, training.active, training.fits[d]
        # A short list holds the luckiest of the noise variables, which a light penalty would keep.
        by_criterion = alpha is None and training.is_screened and not selection.ridge
        if by_criterion:
            alphas = selection.grid(problem.response)
        elif alpha is not None:
            alphas = selection.leading_to(np.array([alpha]), problem.response)
        elif selection.ridge or len(problem.scores) >= _ENOUGH_ROWS_PER_TERM * len(active.terms):
            scores = training.standard @ (active.inverse_root @ fit.basis)
            return self._loss.outcome(scores, fold), training
        else:
            alphas = np.array([light_penalty(active.problem, fit.basis, row_count(self._target))])
        path = selection.trace(problem, active, fit, alphas, refits=by_criterion)
        step = path.best if by_criterion else path.steps[-1]
        return self._loss.outcome(training.scores(step, step.coefficients), fold), training

    def _try_penalty(
        self, d: int, alphas: Floats, refits: bool, fold: Fold, state: Any, alpha: float
    ) -> tuple[Any, Any]:
        training, path = state
        if path is None:
            training = _fitted(training or self._train(fold[0], d, d), d)
            selection = replace(self._selection, d=d)
            # A few penalties are reached directly, as a path of proximal steps needs no others.
            rising = np.sort(alphas[alphas > 0])
            path = selection.trace(
                training.problem, training.active, training.fits[d], rising, refits
            )
        step = path.steps[path.position(alpha)]
        scores = training.scores(step, step.refitted_coefficients)
        return self._loss.outcome(scores, fold), (training, path)

    @cached_property
    def _places(self) -> Ints:
        """Each row's place in the order of their contents."""
        return content_order(self._target.values, self.design.values).argsort()

    def _train(self, rows: Ints, d: int, most: int) -> _Training:
        """Screen some rows for d directions, and find starts for up to `most`."""
        values, selection = self.design.values, replace(self._selection, d=d)
        enough = max(_RANKING_ROWS, _ENOUGH_ROWS_PER_TERM * values.shape[1])
        if self._thins and len(rows) > enough:
            rows = spread_evenly(rows[self._places[rows].argsort()], enough)
        if len(rows) < _FEWEST_ROWS:
            raise TooFewRows(f"With one fold left out, fewer than {_FEWEST_ROWS} rows remain.")
        target = self._target.take(rows)
        # A fold has fewer rows, but it must stand for the fit to all of them.
        whole = replace(selection, is_rough=self._was_rough)
        is_screened = whole.screens(values.shape[1], self._target)
        try:
            check_varies(target, partial=True)
            scaling, problem = selection.standardized(values[rows], target)
            if is_screened:
                # A second direction finds variables that the first cannot use.
                selection = replace(selection, d=max(d, min(2, most)))
                alphas = np.empty(0) if selection.ridge else selection.grid(target)
                active = selection.run(problem, alphas).candidates
            else:
                active = selection.whitened(problem, np.arange(values.shape[1]))
        except InputError as refusal:
            raise TooFewRows(
                f"The training rows of one fold cannot be fitted, though all can. {refusal}"
            ) from refusal
        starts = replace(selection, d=min(most, len(active.terms))).starts(problem, active)[0]
        standard = values[:, active.terms] / scaling.scale[active.terms]
        if selection.ridge:
            # No criterion will read the other terms, and each ridge would keep a copy of them.
            problem = replace(problem, scores=np.empty((len(rows), 0)))
        return _Training(problem, active, standard, is_screened, starts, {})


def _fitted(training: _Training, d: int) -> _Training:
    """The same with an unpenalised fit of d directions. The classical starts are nested."""
    if d in training.fits:
        return training
    starts = [np.ascontiguousarray(start[:, :d]) for start in training.starts]
    if d - 1 in training.fits:
        last = training.fits[d - 1].basis
        starts += [orthonormalize(np.hstack([last, start[:, -1:]])) for start in starts]
    return replace(
        training, fits=training.fits | {d: training.active.problem.solve_roughly(starts)}
    )
