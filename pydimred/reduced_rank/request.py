"""The checked arguments that define a model, and what they leave open."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pydimred.arguments import choice, grid, is_auto, number, whole_number
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.reduced_rank.penalties import PENALTIES, Berhu, Penalty, Scad, Schatten
from pydimred.reduced_rank.problem import RankProblem

# A number is given, a tuple is the grid to tune over, and None stands for "auto".
Setting = float | tuple[float, ...] | None


@dataclass(frozen=True)
class Request:
    """An estimator's arguments of like names. A rank of None stands for "auto"."""

    penalty: str | None
    shape: float | None
    rank: int | None
    alpha: Setting
    ridge: Setting
    criterion: str
    reduce_to: int | None

    @classmethod
    def of(cls, model: Any) -> "Request":
        penalty, ridge = model.penalty, _setting("ridge", model.ridge)
        if penalty is not None:
            choice("penalty", penalty, PENALTIES)
        elif not is_auto(model.alpha):
            warn(
                DataWarning(
                    "`alpha` was ignored, because there is no `penalty`. Choose one, such as "
                    '`penalty="nuclear"`, or give `ridge` to shrink under the rank constraint.'
                )
            )
        rank, reduce_to = model.n_components, model.reduce_to
        return cls(
            penalty,
            _checked_shape(penalty, model.penalty_shape),
            None if is_auto(rank) else whole_number("n_components", rank),
            0.0 if penalty is None else _setting("alpha", model.alpha),
            # The other penalties have no ridge in the paper, and get one only on request.
            ridge if penalty in (None, "hard_ridge") else ridge or 0.0,
            choice("criterion", model.criterion, ("auto", "cv", "pcv", "pcv_bic")),
            None if reduce_to is None else whole_number("reduce_to", reduce_to),
        )

    @property
    def tunes_rank(self) -> bool:
        return self.penalty is None and self.rank is None

    @property
    def takes_criterion(self) -> bool:
        """Whether a rank is tuned, or an alpha that decides one."""
        return self.tunes_rank or not (isinstance(self.alpha, float) or self.penalty == "ridge")

    @property
    def is_tuned(self) -> bool:
        return self.tunes_rank or not all(isinstance(x, float) for x in (self.alpha, self.ridge))

    def given(self, problem: RankProblem) -> tuple[Penalty, int]:
        """The penalty, with zeros for what is left open, and the greatest rank."""
        alpha, ridge = (x if isinstance(x, float) else 0.0 for x in (self.alpha, self.ridge))
        if self.penalty == "berhu":
            # About half the largest singular value of a first step, in whatever units y has.
            pull = float(np.linalg.norm(problem.gradient(problem.origin)[1], 2))
            knot = self.shape or 0.5 * pull / problem.curvature or 1.0
            penalty: Penalty = Berhu(alpha, ridge, knot)
        elif self.penalty == "schatten":
            penalty = Schatten(alpha, ridge, self.shape or 0.5)
        elif self.penalty == "scad":
            penalty = Scad(alpha, ridge, self.shape or 3.7, problem.likelihood.size)
        else:
            penalty = PENALTIES.get(self.penalty or "", Penalty)(alpha, ridge)
        return penalty, min(self.rank or problem.max_rank, problem.max_rank)

    def check_rank(self, problem: RankProblem) -> None:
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


def _setting(name: str, value: Any) -> Setting:
    return None if is_auto(value) else grid(name, value) or number(name, value)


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
