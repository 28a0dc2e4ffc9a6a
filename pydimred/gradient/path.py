"""Walking along the penalties: to a given one, to a number of variables, or all the way.

A path is a list of points whose penalties fall. The plain one walks down from the largest. The
adaptive one then climbs back, recomputing the weights and kernel whenever a variable drops out.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from pydimred.compute.progress import progress
from pydimred.gradient.rounds import NoSlopes, Point, Round

# The first variables to enter, from which an adaptive path climbs.
SHORTLIST = 30
_DECADE = 12
_RATIO = 10 ** (-1 / _DECADE)
_USUAL_STEPS, _MOST_STEPS = 36, 72
_BISECTIONS = 16


def trace(
    first: Round, most: int, so_far: list[Point], stride: int = 1, least: float = 0.0
) -> list[Point]:
    """The path as far as `most` variables or the `least` penalty, or as far as is useful.

    A plain path goes on from the points `so_far`, by `stride` steps at a time.
    """
    points = _descend(first, most, 0, [] if first.settings.adaptive else so_far, stride, least)
    if not first.settings.adaptive:
        return points
    climb = _climb(first, points[-1], [point.alpha for point in points[-2:0:-1]])
    return [first.null, *_settled(list(climb))]


def trace_to_alpha(first: Round, alpha: float) -> tuple[list[Point], Point]:
    """A path and its point at `alpha`, which ends a plain path and begins an adaptive one."""
    points = _reach(first, alpha)
    return points, next(point for point in points if point.alpha == alpha)


def trace_grid(first: Round, alphas: tuple[float, ...]) -> list[Point]:
    """The points at some falling penalties."""
    points: list[Point] = []
    for alpha in alphas:
        is_warm = points and not first.settings.adaptive
        points.append(first.at(alpha, points[-1]) if is_warm else trace_to_alpha(first, alpha)[1])
    return points


def _reach(first: Round, alpha: float) -> list[Point]:
    if alpha >= first.alpha_max:
        return [first.at(alpha, first.null)]
    if first.settings.adaptive:
        lower = [point for point in _descend(first, SHORTLIST) if point.alpha < alpha]
        if lower:
            rungs = [*(point.alpha for point in lower[-2::-1]), alpha]
            return _settled(list(_climb(first, lower[-1], rungs)))
    points = [first.null]
    # Only the end is wanted, so these warm starts are far apart.
    with progress(first.settings.verbose, "Penalties") as tick:
        while len(points) < _USUAL_STEPS and points[-1].alpha * _RATIO**3 > alpha * (1 + 1e-9):
            points.append(first.at(points[-1].alpha * _RATIO**3, points[-1]))
            tick()
    points.append(first.at(alpha, points[-1]))
    return _settled(list(_climb(first, points[-1], []))) if first.settings.adaptive else points


def trace_to_count(first: Round, count: int) -> list[Point]:
    """A path with a point that selects `count` variables, if any penalty does."""
    if not first.settings.adaptive:
        return _bracket(first, count)
    points = _descend(first, max(SHORTLIST, 2 * count), fewest=count)
    climbed = []
    for current, point in _climb(first, points[-1], [point.alpha for point in points[-2::-1]]):
        climbed.append((current, point))
        if len(point) < count:
            break
    # The last round had enough variables, and its own path passes through the count.
    upper = _bracket(current, count)
    return upper + [point for point in _settled(climbed[:-1]) if point.alpha < upper[-1].alpha]


def best_with_count(points: list[Point], count: int) -> Point:
    """Of the points with `count` variables, or else the next most, the one to report.

    They differ only in shrinkage. The best is where the penalty just holds off a variable of pure
    noise: a larger one biases the gradient, and a smaller one lets it follow the noise.
    """
    sizes = [len(point) for point in points]
    size = min((size for size in sizes if size >= count), default=max(sizes))
    tied = [point for point in points if len(point) == size]
    return next((point for point in tied if point.solution.is_below_noise), tied[-1])


def _descend(
    current: Round,
    most: int,
    fewest: int = 0,
    so_far: Sequence[Point] = (),
    stride: int = 1,
    least: float = 0.0,
) -> list[Point]:
    """Lower the penalty step by step, until there are more than `most` variables."""
    points = [*so_far] or [current.null]
    n_varying = np.count_nonzero(current.null.solution.pulls)
    with progress(current.settings.verbose, "Penalties") as tick:
        for step in range(len(points) * stride, _MOST_STEPS + 1, stride):
            last = points[-1]
            is_complete = len(last) >= n_varying and last.solution.is_below_noise
            if len(last) > most or is_complete or last.alpha <= least:
                break
            if step > _USUAL_STEPS and not (
                fewest and _may_reach(fewest, points, current.posed.sample.counts.sum())
            ):
                break
            points.append(current.at(current.alpha_max * _RATIO**step, last))
            tick()
    return points


def _may_reach(count: int, points: list[Point], n_rows: float) -> bool:
    """Whether the remaining steps are worth taking for the sake of `count` variables.

    With more variables than rows the fit interpolates. Steps are then slow, and add ever fewer.
    """
    size, steps_left = len(points[-1]), _MOST_STEPS + 1 - len(points)
    pace = (size - len(points[-1 - _DECADE])) / _DECADE
    return size < count and (size <= n_rows or size + pace * steps_left >= count)


def _bracket(current: Round, count: int) -> list[Point]:
    """Descend past `count` variables, and bisect the last step if it went over that number."""
    points = _descend(current, count, fewest=count)
    for _ in range(_BISECTIONS):
        over = next((k for k, point in enumerate(points) if len(point) > count), None)
        if over is None or len(points[over - 1]) == count:
            break
        alpha = np.sqrt(points[over - 1].alpha) * np.sqrt(points[over].alpha)
        points.insert(over, current.at(float(alpha), points[over]))
    return points


def _climb(current: Round, point: Point, alphas: list[float]) -> Iterator[tuple[Round, Point]]:
    """Section 7's adaptive weights: from a point, solve at each of some rising penalties.

    At each, the round is narrowed to the survivors and solved again, until all of them survive.
    """
    for alpha in [point.alpha, *alphas]:
        if alpha != point.alpha:
            point = current.at(alpha, point)
        yield current, point
        # The survivors alone may show no slope, as when they give every row many exact copies.
        with suppress(NoSlopes):
            while 0 < len(point) < len(current.posed.variables):
                current = current.narrowed(point)
                point = current.at(alpha, current.null)
                yield current, point


def _settled(climbed: list[tuple[Round, Point]]) -> list[Point]:
    """The last point at each penalty of a climb, as a path."""
    return list({point.alpha: point for _, point in climbed}.values())[::-1]
