"""Choosing the rank, the ridge and alpha."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from pydimred.errors import DataWarning, warn
from pydimred.inputs.rows import spread_evenly
from pydimred.reduced_rank.penalties import Penalty, Rank, Ridge, Schatten
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.request import Request, Setting
from pydimred.reduced_rank.search import fit_model
from pydimred.reduced_rank.validation import ROUGHLY, Candidate, Judge, Path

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


@dataclass
class Selection:
    """The model to fit, where to start it, and the paths tried, by the argument that each tuned."""

    penalty: Penalty
    max_rank: int
    start: Fit | None = None
    paths: dict[str, Path] = field(default_factory=dict)


def tune(request: Request, judge: Judge) -> Selection:
    """Choose the rank, then the ridge for that rank, then alpha: each only if it was left open."""
    penalty, limit = request.given(judge.problem)
    chosen, criterion = Selection(penalty, limit), request.criterion
    tunes_alpha, tunes_ridge = (not isinstance(x, float) for x in (request.alpha, request.ridge))
    # Alpha's meaning shifts with the ridge, so with both open they are found by way of the rank.
    if request.tunes_rank or (tunes_alpha and tunes_ridge):
        ridges = _sparse_grid(judge, request.ridge)
        tried = (_try_ranks(judge, criterion, ridge, limit) for ridge in ridges)
        ranks = chosen.paths["n_components"] = min(tried, key=lambda x: x.curve.criterion.min())
        chosen.max_rank = _pick(judge, ranks).max_rank
    if tunes_ridge:
        path = chosen.paths["ridge"] = _try_ridges(judge, request.ridge, chosen)
        chosen.penalty = _pick(judge, path).penalty
    if tunes_alpha:
        alphas = _alphas(judge.problem, request.alpha, chosen.penalty, limit)
        candidates = _fitted(judge.problem, chosen.penalty, alphas, limit)
        by_rank = chosen.paths.pop("n_components", None)
        if by_rank and request.alpha is None and isinstance(penalty, Rank):
            path = _scored_by_rank(candidates, by_rank)
        else:
            path = _try_alphas(judge, criterion, candidates, penalty, request.alpha is None)
        chosen.paths["alpha"] = path
        chosen.penalty, chosen.max_rank, chosen.start, _ = _pick(judge, path)
    _warn_of_noise(judge, chosen)
    return chosen


def _pick(judge: Judge, path: Path) -> Candidate:
    """The rule's choice among the candidates with a direction, so that there are always scores."""
    has_slopes = np.array([candidate.fit.rank > 0 for candidate in path.candidates])
    negligible = _NEGLIGIBLE if judge.cv.rule is None else 0.0
    return path.candidates[path.curve.choose(judge.cv.rule_or(0.0), has_slopes, negligible)]


def _since_best(path: Path) -> int:
    return len(path.curve) - 1 - path.curve.choose(0.0, None, _NEGLIGIBLE)


def _may_improve(path: Path) -> bool:
    return _since_best(path) < _PATIENCE


def _warn_of_noise(judge: Judge, chosen: Selection) -> None:
    path = chosen.paths.get("n_components") or chosen.paths.get("alpha")
    if not path or path.candidates[path.curve.choose(0.0, None, _NEGLIGIBLE)].fit.rank > 0:
        return
    # On wide data BIC refuses directions that do predict, so held-out rows have the last word.
    held_out = judge.walk([Candidate(chosen.penalty, chosen.max_rank, judge.problem.origin)]).curve
    n = judge.problem.features.shape[1]
    if held_out.criterion[0] > path.curve.criterion.min() - np.log(n):
        warn(
            DataWarning(
                "No direction clearly improves on the intercepts alone in held-out rows. The best "
                "model that has one was kept, but it may be only noise."
            )
        )


def _sparse_grid(judge: Judge, ridge: Setting) -> list[float]:
    """The few ridges under which ranks are compared."""
    if ridge is not None:
        return spread_evenly(np.atleast_1d(ridge), len(_RIDGE_GRID)).tolist()
    problem, ridges = judge.problem, [judge.ridge * k for k in _RIDGE_GRID]
    # At most one is too small to shrink any feature noticeably.
    slight = 0.01 * problem.curvature * problem.spread[-1] / problem.spread[0]
    return ridges[max(sum(ridge < slight for ridge in ridges) - 1, 0) :]


def _try_ranks(judge: Judge, criterion: str, ridge: float, max_rank: int) -> Path:
    def candidates() -> Iterator[Candidate]:
        penalty, fit = Penalty(ridge=ridge), judge.problem.origin
        for rank in range(max_rank + 1):
            fit = fit_model(judge.problem, penalty, rank, ROUGHLY, fit)
            if fit.rank < rank:
                return
            yield Candidate(penalty, rank, fit)

    return judge.walk(candidates(), criterion, _may_improve)


def _try_ridges(judge: Judge, grid: Setting, chosen: Selection) -> Path:
    """Score a grid, or steps of half a decade that go down from the first ridge or else up.

    Projective cross-validation cannot judge a ridge: it does not see the directions overfit.
    """

    def candidates(ridges: Iterable[float]) -> Iterator[Candidate]:
        for ridge in ridges:
            # A direction that the penalty would now refuse does not always leave by itself.
            penalty = replace(chosen.penalty, ridge=ridge)
            yield Candidate(penalty, chosen.max_rank, judge.problem.origin, penalty.selects)

    if isinstance(grid, tuple):
        return judge.walk(candidates(grid))
    steps = 10 ** (np.arange(2 * _MAX_DECADES + 1) / 2)
    path = judge.walk(candidates((judge.ridge / steps).tolist()), goes_on=_may_improve)
    if _pick(judge, path) is path.candidates[0]:
        larger = candidates((judge.ridge * steps[1:]).tolist())
        path = judge.extend(path, larger, _may_improve)
    # Left to itself the search keeps the first ridge that is as good as any.
    return path if judge.cv.rule is None else path.by_ridge()


def _fitted(
    problem: RankProblem, penalty: Penalty, alphas: Iterable[float], max_rank: int
) -> Iterator[Candidate]:
    fit = problem.origin
    for alpha in alphas:
        penalty = replace(penalty, alpha=alpha)
        fit = fit_model(problem, penalty, max_rank, ROUGHLY, fit)
        yield Candidate(penalty, max_rank, fit)


def _try_alphas(
    judge: Judge, criterion: str, candidates: Iterator[Candidate], penalty: Penalty, may_end: bool
) -> Path:
    """Score falling values of alpha and, if the search `may_end`, only until well past the best."""

    def goes_on(path: Path) -> bool:
        if isinstance(penalty, Rank):
            return _may_improve(path)
        # Signal along a thin axis of the predictors shows only once little is shrunk.
        last = path.candidates[-1]
        shrinkage = last.penalty.equivalent_ridge(last.fit.singular) - last.penalty.ridge
        return _since_best(path) < _ALPHA_PATIENCE or bool((shrinkage > judge.ridge).all())

    criterion = "cv" if isinstance(penalty, Ridge) else criterion
    return judge.walk(candidates, criterion, goes_on if may_end else None)


def _scored_by_rank(candidates: Iterator[Candidate], ranks: Path) -> Path:
    """The path of a rank penalty, with the scores that the rank constraint has already had."""
    reached = list(takewhile(lambda each: each.fit.rank < len(ranks.curve), candidates))
    return Path(reached, ranks.curve.take([each.fit.rank for each in reached]))


def _alphas(
    problem: RankProblem, grid: Setting, penalty: Penalty, max_rank: int
) -> Iterable[float]:
    if isinstance(grid, tuple):
        return grid
    if isinstance(penalty, Rank):
        return _between_jumps(problem, penalty, max_rank)
    exponents = np.arange(_MAX_DECADES * _ALPHAS_PER_DECADE + 1) / _ALPHAS_PER_DECADE
    return map(float, _largest_alpha(problem, penalty, max_rank) * 10**-exponents)


def _largest_alpha(problem: RankProblem, penalty: Penalty, max_rank: int) -> float:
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


def _between_jumps(problem: RankProblem, penalty: Rank, max_rank: int) -> Iterator[float]:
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
