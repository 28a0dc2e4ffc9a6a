"""Choosing the rank, the ridge and alpha."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pydimred.reduced_rank.penalties import Penalty, Rank, Ridge, Schatten
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.search import fit_model
from pydimred.reduced_rank.validation import ROUGHLY, Score, Validation

# A criterion is a deviance, and one that falls by less than this has not improved.
_NEGLIGIBLE = 0.25
# Searches end once this many candidates in a row have not improved on the best.
_PATIENCE = 2
_ALPHA_PATIENCE = 8
_ALPHAS_PER_DECADE = 8
_MAX_DECADES = 10
_MAX_DOUBLINGS = 60
# Multiples of the first ridge. A few strong directions need less than a model of full rank does.
_RIDGE_GRID = (0.01, 0.1, 1.0, 10.0)


@dataclass(frozen=True)
class Trial:
    """A candidate, its rough fit to all the rows, and its score."""

    penalty: Penalty
    fit: Fit
    score: Score


def best_of(trials: list[Trial]) -> Trial:
    """The first, and so the simplest, of the trials that are as good as any."""
    least = min(trial.score.criterion for trial in trials)
    return next(trial for trial in trials if trial.score.criterion <= least + _NEGLIGIBLE)


class _Series:
    """Scores candidates in turn, each starting from the fits of the one before."""

    def __init__(self, validation: Validation, criterion: str) -> None:
        self._validation, self._criterion = validation, criterion
        self._fit = validation.problem.origin
        self._fold_fits: list[Fit] | None = None
        self.trials: list[Trial] = []

    def add(self, penalty: Penalty, max_rank: int) -> None:
        validation = self._validation
        self._fit = fit_model(validation.problem, penalty, max_rank, ROUGHLY, self._fit)
        if self._criterion == "cv":
            score, self._fold_fits = validation.ordinary(penalty, max_rank, self._fold_fits)
        else:
            score = validation.projective(penalty, self._fit, bic=self._criterion == "pcv_bic")
        self.trials.append(Trial(penalty, self._fit, score))

    @property
    def since_best(self) -> int:
        best = best_of(self.trials)
        return next(age for age, trial in enumerate(reversed(self.trials)) if trial is best)


def try_ranks(
    validation: Validation, criterion: str, ridge: float | None, max_rank: int
) -> list[Trial]:
    """Score the ranks from 0 up, under the given ridge or the best of a sparse grid."""
    ridges = [ridge] if ridge is not None else _sparse_grid(validation)
    paths = [_rank_path(validation, criterion, ridge, max_rank) for ridge in ridges]
    return min(paths, key=lambda trials: best_of(trials).score.criterion)


def _sparse_grid(validation: Validation) -> list[float]:
    """A few ridges, of which at most one is too small to shrink any feature noticeably."""
    problem, ridges = validation.problem, [validation.ridge * k for k in _RIDGE_GRID]
    slight = 0.01 * problem.curvature * problem.spread[-1] / problem.spread[0]
    return ridges[max(sum(ridge < slight for ridge in ridges) - 1, 0) :]


def _rank_path(validation: Validation, criterion: str, ridge: float, max_rank: int) -> list[Trial]:
    series = _Series(validation, criterion)
    for rank in range(max_rank + 1):
        series.add(Penalty(ridge=ridge), rank)
        if series.trials[-1].fit.rank < rank:
            return series.trials[:-1]
        if series.since_best >= _PATIENCE:
            break
    return series.trials


def try_ridges(
    validation: Validation, penalty: Penalty, max_rank: int
) -> tuple[float, dict[float, Score]]:
    """The best ridge by ordinary cross-validation, and the score of each that was tried.

    The projective kind cannot judge a ridge: it does not see the directions overfit.
    """
    scores: dict[float, Score] = {}
    fits: dict[float, list[Fit]] = {}

    def criterion(ridge: float) -> float:
        nearest = min(fits, key=lambda tried: abs(np.log(tried / ridge)), default=None)
        # A direction that the penalty would now refuse does not always leave by itself.
        starts = None if nearest is None or penalty.selects else fits[nearest]
        candidate = replace(penalty, ridge=ridge)
        scores[ridge], fits[ridge] = validation.ordinary(candidate, max_rank, starts)
        return scores[ridge].criterion

    return _walk(criterion, validation.ridge), scores


def _walk(function: Callable[[float], float], start: float) -> float:
    """Minimise in steps of half a decade, going down from `start` or else up."""
    best, least = start, function(start)
    for sign in (-1, 1):
        failures = 0
        for k in range(1, 2 * _MAX_DECADES + 1):
            point = start * 10 ** (sign * k / 2)
            value = function(point)
            failures += 1
            if value < least - _NEGLIGIBLE:
                best, least, failures = point, value, 0
            if failures == _PATIENCE:
                break
        if best != start:
            break
    return best


def try_alphas(
    validation: Validation, criterion: str, penalty: Penalty, max_rank: int
) -> list[Trial]:
    """Score falling values of alpha, from one that leaves no slopes until well past the best."""
    series = _Series(validation, "cv" if isinstance(penalty, Ridge) else criterion)
    for alpha in _alphas(validation.problem, penalty, max_rank):
        series.add(replace(penalty, alpha=alpha), max_rank)
        last = series.trials[-1]
        if isinstance(penalty, Rank):
            if series.since_best >= _PATIENCE:
                break
        elif series.since_best >= _ALPHA_PATIENCE:
            # Signal along a thin axis of the predictors shows only once little is shrunk.
            shrinkage = last.penalty.equivalent_ridge(last.fit.singular) - penalty.ridge
            if (shrinkage <= validation.ridge).any():
                break
    return series.trials


def alphas_of_ranks(
    problem: Problem, penalty: Penalty, ranks: list[Trial], max_rank: int
) -> list[Trial]:
    """The path of a rank penalty, with the scores that the rank constraint has already had."""
    trials, fit = [], problem.origin
    for alpha in _alphas(problem, penalty, max_rank):
        candidate = replace(penalty, alpha=alpha)
        fit = fit_model(problem, candidate, max_rank, ROUGHLY, fit)
        if fit.rank >= len(ranks):
            break
        trials.append(Trial(candidate, fit, ranks[fit.rank].score))
    return trials


def _alphas(problem: Problem, penalty: Penalty, max_rank: int) -> Iterator[float]:
    if isinstance(penalty, Rank):
        return _between_jumps(problem, penalty, max_rank)
    exponents = np.arange(_MAX_DECADES * _ALPHAS_PER_DECADE + 1) / _ALPHAS_PER_DECADE
    return iter((_largest_alpha(problem, penalty, max_rank) * 10**-exponents).tolist())


def _largest_alpha(problem: Problem, penalty: Penalty, max_rank: int) -> float:
    """An alpha that just leaves no slopes, or for a ridge next to none.

    For a convex penalty it is the gradient's norm. For the others that is only a first guess.
    """
    if isinstance(penalty, Ridge):
        return 100 * problem.curvature
    null = fit_model(problem, Penalty(), 0, ROUGHLY)
    pull = float(np.linalg.norm(problem.gradient(null)[1], 2)) or 1.0
    alpha = pull
    if isinstance(penalty, Schatten):
        alpha *= (pull / problem.curvature) ** (1 - penalty.shape) / 4
    for doubling in range(_MAX_DOUBLINGS):
        candidate = replace(penalty, alpha=1.001 * alpha * 2**doubling)
        if fit_model(problem, candidate, min(max_rank, 1), ROUGHLY, null).rank == 0:
            break
    return candidate.alpha


def _between_jumps(problem: Problem, penalty: Rank, max_rank: int) -> Iterator[float]:
    """An alpha for each rank, since a rank penalty's fit changes only where a direction enters."""
    constraint = Penalty(ridge=penalty.ridge)
    fit, above = fit_model(problem, constraint, 0, ROUGHLY), None
    for rank in range(1, max_rank + 1):
        following = fit_model(problem, constraint, rank, ROUGHLY, fit)
        jump = penalty.alpha_at_price(max(fit.objective - following.objective, 0.0))
        fit = following
        if jump > 0 and (above is None or jump < above):
            yield 2 * jump if above is None else (above * jump) ** 0.5
            above = jump
    yield 1.0 if above is None else above / 2
