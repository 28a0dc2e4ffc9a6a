"""Choosing the rank, the ridge and alpha."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from pydimred.compute.types import Floats
from pydimred.errors import DataWarning, warn
from pydimred.inputs.rows import spread_evenly
from pydimred.reduced_rank.penalties import Penalty, Rank, Ridge, Schatten
from pydimred.reduced_rank.problem import Fit, RankProblem
from pydimred.reduced_rank.request import Request, Setting
from pydimred.reduced_rank.search import fit_model
from pydimred.reduced_rank.validation import ROUGHLY, Candidate, Judge, Path
from pydimred.tuning.curve import CLEAR

# A criterion is a deviance, and one that falls by less than this has not improved.
_NEGLIGIBLE = 0.25
# A ridge that is worse than the best by this much shows that the curve has turned.
_RISE = 2.0
# Searches end once this many candidates in a row have not improved on the best.
_PATIENCE = 2
_ALPHA_PATIENCE = 8
_ALPHAS_PER_DECADE = 8
_MAX_DECADES = 10
_MAX_DOUBLINGS = 60
# Multiples of the first ridge. A few strong directions need less than a model of full rank does.
_RIDGE_GRID = (0.01, 0.1, 1.0, 10.0)
_FIRST_TURN = 0.3
_MOST_TURNS = 3
# Ridges within this factor of each other mostly choose the same rank.
_LIKE = 5


@dataclass
class Selection:
    """The model to fit, where to start it, and the paths tried, by the argument that each tuned."""

    penalty: Penalty
    max_rank: int
    start: Fit | None = None
    paths: dict[str, Path] = field(default_factory=dict)
    fold_fits: Sequence[Fit] | None = None

    def adopt(self, argument: str, path: Path, k: int) -> None:
        """Take a candidate from the path of an argument."""
        self.paths[argument], (self.penalty, self.max_rank, fit, _) = path, path.candidates[k]
        self.start = fit if argument == "alpha" else None
        self.fold_fits = path.fold_fits[k] if path.fold_fits else None


def tune(request: Request, judge: Judge) -> Selection:
    """Choose the rank, then the ridge for that rank, then alpha: each only if it was left open."""
    penalty, limit = request.given(judge.problem)
    chosen, criterion = Selection(penalty, limit), request.criterion
    tunes_alpha, tunes_ridge = (not isinstance(x, float) for x in (request.alpha, request.ridge))
    # Alpha's meaning shifts with the ridge, so with both open they are found by way of the rank.
    by_rank = request.tunes_rank or (tunes_alpha and tunes_ridge)
    # By chance a direction of noise often has the least held-out loss, so it must gain a standard
    # error. Not so for classes, where a direction too few confuses some and one too many is cheap.
    rank_rule = float(criterion == "auto" and not judge.problem.likelihood.is_multinomial)
    if by_rank and criterion == "auto" and request.ridge is None:
        _take_turns(judge.hastened(), chosen, rank_rule)
    else:
        if by_rank:
            ridges = _sparse_grid(judge, request.ridge)
            tried = (_try_ranks(judge, criterion, ridge, limit) for ridge in ridges)
            path = min(tried, key=lambda each: each.curve.criterion.min())
            chosen.adopt("n_components", path, _pick(judge, path, rank_rule))
        if tunes_ridge:
            path = _try_ridges(judge, request.ridge, chosen, judge.ridge)
            chosen.adopt("ridge", path, _pick(judge, path))
    if tunes_alpha:
        penalty = replace(penalty, ridge=chosen.penalty.ridge)
        path = _try_alphas(judge, request, penalty, limit, chosen.paths.pop("n_components", None))
        chosen.adopt("alpha", path, _pick(judge, path, rank_rule * isinstance(penalty, Rank)))
    return chosen


def _take_turns(judge: Judge, chosen: Selection, rank_rule: float) -> None:
    """Tune the rank and the ridge in turn, until the ridge no longer rises much.

    Under a ridge that has fallen the lower ranks would only overfit more, so they get no new turn.
    """
    ridge, limit, rank = _FIRST_TURN * judge.ridge, chosen.max_rank, 0
    for _ in range(_MOST_TURNS):
        path = _try_ranks(judge, "auto", ridge, limit)
        # Where no rank is clearly of use, chance would decide among them.
        is_noise = judge.cv.rule is None and path.curve.choose(CLEAR) == 0
        k = min(limit, 1) if is_noise else _pick(judge, path, rank_rule)
        chosen.adopt("n_components", path, k)
        if k == rank > 0:
            return
        path = _try_ridges(judge, None, chosen, ridge, chosen.fold_fits)
        chosen.adopt("ridge", path, _pick(judge, path))
        change, ridge, rank = chosen.penalty.ridge / ridge, chosen.penalty.ridge, k
        if limit == 1 or change < _LIKE:
            return


def _pick(judge: Judge, path: Path, default: float = 0.0) -> int:
    """The rule's choice among the candidates with a direction, so that there are always scores."""
    has_slopes = np.array([candidate.rank > 0 for candidate in path.candidates])
    negligible = _NEGLIGIBLE if judge.cv.rule is None else 0.0
    return path.curve.choose(judge.cv.rule_or(default), has_slopes, negligible)


def _since_best(path: Path) -> int:
    return len(path.curve) - 1 - path.curve.choose(0.0, None, _NEGLIGIBLE)


def _may_improve(path: Path) -> bool:
    return _since_best(path) < _PATIENCE


def validate(judge: Judge, chosen: Selection) -> Floats:
    """The chosen model's predictions of the held-out rows, with a warning if they are no use."""
    fits = chosen.fold_fits or judge.walk([Candidate(chosen.penalty, chosen.max_rank)]).fold_fits[0]
    nulls = judge.walk([Candidate(Penalty(), 0)]).fold_fits[0]
    curve = judge.cv.curve([judge.losses(nulls), judge.losses(fits)])
    size = judge.problem.likelihood.size
    # A rank or an alpha that the user gave is not questioned.
    if set(chosen.paths) != {"ridge"} and curve.choose(CLEAR, None, _NEGLIGIBLE / size) == 0:
        warn(
            DataWarning(
                "No direction clearly improves on the intercepts alone in held-out rows. The best "
                "model that has one was kept, but it may be only noise."
            )
        )
    return judge.means(fits)


def full_rank_means(judge: Judge) -> Floats:
    """The same from the model with no limit on its rank, under the ridge that does best."""
    cv, whole = replace(judge.cv, rule=None), judge.unreduced
    judge = replace(judge, cv=cv, problem=whole, reduce_to=None).hastened()
    path = _try_ridges(judge, None, Selection(Penalty(), whole.max_rank), judge.ridge)
    return judge.means(path.fold_fits[_pick(judge, path)])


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

    if not criterion.startswith("pcv"):
        ranks = (Candidate(Penalty(ridge=ridge), rank) for rank in range(max_rank + 1))
        # Classes that are forced into too few directions can overfit, though all of them would not.
        tries_all = criterion == "auto" and judge.problem.likelihood.is_multinomial
        return judge.walk(ranks, goes_on=None if tries_all else _may_improve)
    return judge.walk(candidates(), criterion, _may_improve)


def _try_ridges(
    judge: Judge,
    grid: Setting,
    chosen: Selection,
    first: float,
    starts: Sequence[Fit] | None = None,
) -> Path:
    """Score a grid, or steps of half a decade that go down from the `first` or else up.

    Projective cross-validation cannot judge a ridge: it does not see the directions overfit.
    """

    def candidates(ridges: Iterable[float]) -> Iterator[Candidate]:
        for ridge in ridges:
            # A direction that the penalty would now refuse does not always leave by itself.
            penalty = replace(chosen.penalty, ridge=ridge)
            yield Candidate(penalty, chosen.max_rank, is_cold=penalty.selects)

    def goes_on(path: Path) -> bool:
        curve, rule = path.curve, judge.cv.rule_or(0.0)
        allowed = _RISE + rule * curve.yardstick(rule)[-1]
        return _may_improve(path) and curve.criterion[-1] < curve.criterion.min() + allowed

    if isinstance(grid, tuple):
        return judge.walk(candidates(grid))
    steps = 10 ** (np.arange(2 * _MAX_DECADES + 1) / 2)
    path = judge.walk(candidates((first / steps).tolist()), "cv", goes_on, starts)
    if _pick(judge, path) == 0:
        larger = candidates((first * steps[1:]).tolist())
        path = judge.extend(path, larger, goes_on)
    # Left to itself the search keeps the first ridge that is as good as any.
    return path if judge.cv.rule is None else path.by_ridge()


def _try_alphas(
    judge: Judge, request: Request, penalty: Penalty, max_rank: int, ranks: Path | None
) -> Path:
    """Score a grid, or falling values of alpha until well past the best."""

    def candidates() -> Iterator[Candidate]:
        fit = judge.problem.origin
        for alpha in _alphas(judge.problem, request.alpha, penalty, max_rank):
            own = replace(penalty, alpha=alpha)
            fit = fit_model(judge.problem, own, max_rank, ROUGHLY, fit)
            yield Candidate(own, max_rank, fit)

    def goes_on(path: Path) -> bool:
        if isinstance(penalty, Rank):
            return _may_improve(path)
        # Signal along a thin axis of the predictors shows only once little is shrunk.
        last = path.candidates[-1]
        shrinkage = last.penalty.equivalent_ridge(last.fit.singular) - last.penalty.ridge
        return _since_best(path) < _ALPHA_PATIENCE or bool((shrinkage > judge.ridge).all())

    if ranks and request.alpha is None and isinstance(penalty, Rank):
        # The rank constraint has already had the score of each rank.
        reached = list(takewhile(lambda each: each.rank < len(ranks.curve), candidates()))
        return Path(reached, ranks.curve.take([each.rank for each in reached]))
    criterion = "cv" if isinstance(penalty, Ridge) else request.criterion
    return judge.walk(candidates(), criterion, goes_on if request.alpha is None else None)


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
