"""From a user's arguments to the one model that is fitted, tuning whatever was left open."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pydimred.arguments import choice, is_auto, number, whole_number
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.reduced_rank.penalties import PENALTIES, Berhu, Penalty, Scad, Schatten
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.tuning import (
    Trial,
    alphas_of_ranks,
    best_of,
    try_alphas,
    try_ranks,
    try_ridges,
)
from pydimred.reduced_rank.validation import Score, Validation


@dataclass(frozen=True)
class Request:
    """The checked arguments that define a model. None stands for "auto"."""

    penalty: str | None
    shape: float | None
    rank: int | None
    alpha: float | None
    ridge: float | None
    criterion: str
    reduce_to: int | None

    @classmethod
    def of(cls, arguments: dict[str, Any]) -> "Request":
        """From an estimator's parameters."""

        def unless_auto(name: str, check: Callable[[str, Any], Any]) -> Any:
            return None if is_auto(arguments[name]) else check(name, arguments[name])

        penalty, reduce_to = arguments["penalty"], arguments["reduce_to"]
        ridge = unless_auto("ridge", number)
        if penalty is not None:
            choice("penalty", penalty, PENALTIES)
        elif not is_auto(arguments["alpha"]):
            warn(
                DataWarning(
                    "`alpha` was ignored, because there is no `penalty`. Choose one, such as "
                    '`penalty="nuclear"`, or give `ridge` to shrink under the rank constraint.'
                )
            )
        return cls(
            penalty,
            _checked_shape(penalty, arguments["penalty_shape"]),
            unless_auto("n_components", whole_number),
            0.0 if penalty is None else unless_auto("alpha", number),
            # The other penalties have no ridge in the paper, and get one only on request.
            ridge if penalty in (None, "hard_ridge") else ridge or 0.0,
            choice("criterion", arguments["criterion"], ("pcv_bic", "pcv", "cv")),
            None if reduce_to is None else whole_number("reduce_to", reduce_to),
        )

    @property
    def tunes_rank(self) -> bool:
        return self.penalty is None and self.rank is None

    @property
    def is_tuned(self) -> bool:
        return self.tunes_rank or self.alpha is None or self.ridge is None

    def check_rank(self, problem: Problem) -> None:
        """Refuse a rank constraint that the data cannot meet. With a penalty it is only a cap."""
        if self.penalty is not None or self.rank is None:
            return
        limits = {
            "the responses allow": problem.likelihood.max_rank,
            "the predictors span": len(problem.features),
            "`reduce_to` leaves": self.reduce_to or self.rank,
        }
        reason, limit = min(limits.items(), key=lambda item: item[1])
        if self.rank > limit:
            raise InputError(
                f"`n_components={self.rank}` is too large: {reason} only "
                f"{counted(limit, 'direction')}. Choose at most {limit}."
            )


def _checked_shape(penalty: str | None, shape: Any) -> float | None:
    if shape is None:
        return None
    bounds = {"berhu": (0.0, np.inf), "schatten": (0.0, 1.0), "scad": (2.0, np.inf)}
    if penalty not in bounds:
        raise InputError(
            '`penalty_shape` belongs to the penalties "berhu", "schatten" and "scad". Choose one '
            "of them, or leave it out."
        )
    return number("penalty_shape", shape, *bounds[penalty], strict=True)


@dataclass(frozen=True)
class Selection:
    """The model to fit, where to start it, and what was tried on the way."""

    penalty: Penalty
    max_rank: int
    start: Fit | None = None
    ranks: list[Trial] = field(default_factory=list)
    ridges: dict[float, Score] = field(default_factory=dict)
    alphas: list[Trial] = field(default_factory=list)


def as_requested(request: Request, problem: Problem) -> Selection:
    """The model with the numbers that were given, and zeros for those that were not."""
    alpha, ridge, shape = request.alpha or 0.0, request.ridge or 0.0, request.shape
    if request.penalty == "berhu":
        # About half the largest singular value of a first step, in whatever units y has.
        pull = float(np.linalg.norm(problem.gradient(problem.origin)[1], 2))
        penalty: Penalty = Berhu(alpha, ridge, shape or 0.5 * pull / problem.curvature or 1.0)
    elif request.penalty == "schatten":
        penalty = Schatten(alpha, ridge, shape or 0.5)
    elif request.penalty == "scad":
        penalty = Scad(alpha, ridge, shape or 3.7, problem.features.shape[1])
    else:
        penalty = PENALTIES.get(request.penalty or "", Penalty)(alpha, ridge)
    return Selection(penalty, min(request.rank or problem.max_rank, problem.max_rank))


def tuned(request: Request, validation: Validation) -> Selection:
    """Choose the rank, then the ridge for that rank, then alpha: each only if it was left open."""
    problem, criterion = validation.problem, request.criterion
    selection = as_requested(request, problem)
    limit = selection.max_rank
    # Alpha's meaning shifts with the ridge, so with both open they are found by way of the rank.
    by_rank = request.alpha is None and request.ridge is None
    if request.tunes_rank or by_rank:
        ranks = try_ranks(validation, criterion, request.ridge, limit)
        selection = replace(selection, max_rank=_best_with_slopes(ranks).fit.rank, ranks=ranks)
    if request.ridge is None:
        ridge, ridges = try_ridges(validation, selection.penalty, selection.max_rank)
        penalty = replace(selection.penalty, ridge=ridge)
        selection = replace(selection, penalty=penalty, ridges=ridges)
    if request.alpha is None:
        if by_rank:
            alphas = alphas_of_ranks(problem, selection.penalty, selection.ranks, limit)
        else:
            alphas = try_alphas(validation, criterion, selection.penalty, limit)
        best = _best_with_slopes(alphas)
        selection = Selection(best.penalty, limit, best.fit, ridges=selection.ridges, alphas=alphas)
    _warn_of_noise(selection, validation)
    return selection


def _best_with_slopes(trials: list[Trial]) -> Trial:
    """The best trial that has a direction, so that there are always scores to work with."""
    return best_of([trial for trial in trials if trial.fit.rank > 0] or trials)


def _warn_of_noise(selection: Selection, validation: Validation) -> None:
    trials = selection.ranks or selection.alphas
    if not trials or (null := best_of(trials)).fit.rank > 0:
        return
    # On wide data BIC refuses directions that do predict, so held-out rows have the last word.
    held_out = validation.ordinary(selection.penalty, selection.max_rank, None)[0].criterion
    if held_out > null.score.criterion - np.log(validation.problem.features.shape[1]):
        warn(
            DataWarning(
                "No direction clearly improves on the intercepts alone in held-out rows. The best "
                "model that has one was kept, but it may be only noise."
            )
        )
