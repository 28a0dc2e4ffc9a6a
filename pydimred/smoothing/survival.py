"""Models and measures of right-censored times, as functions of arrays with case weights."""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats, Ints
from pydimred.inputs.rows import spread_evenly
from pydimred.smoothing.local_linear import Cells, partition

# A hazard ratio of e^30 is as good as infinite, and its square still does not overflow.
_MOST_LOG_RISK = 30.0
_MOST_STEPS, _SETTLED = 30, 1e-3
_CENTRES_PER_INPUT, _MOST_CENTRES, _BUMP_WIDTH, _FARTHEST = 8, 32, 1.5, 4.0
_MOST_KNOTS = 256


def concordance(
    scores: Floats, times: Floats, events: Floats, weights: Floats | None = None
) -> float:
    """Harrell's C: the share of comparable pairs in which the higher score lived longer.

    Examples
    --------
    >>> round(concordance(np.array([1.0, 3, 2]), np.array([1.0, 2, 3]), np.ones(3)), 3)
    0.667
    """
    return 1 - float(np.average(discordance_losses(scores, times, events, weights), 0, weights))


def discordance_losses(
    scores: Floats, times: Floats, events: Floats, weights: Floats | None = None
) -> Floats:
    """A value for each row, whose mean is 1 - C and whose spread gives its standard error.

    A pair is comparable if one is known to have outlived the other's event. Tied scores count a
    half. Each value is 1 - C plus the row's influence on it. This takes n log n time.
    """
    weights = np.ones(len(times)) if weights is None else weights
    ranks = np.unique(scores, return_inverse=True)[1]
    # One who is censored at the time of an event has outlived it.
    stages = 2 * np.unique(times, return_inverse=True)[1] + (events == 0)
    as_earlier = _pairs_with_later(stages, ranks, weights) * events
    as_later = _pairs_with_later(-stages, ranks.max() - ranks, weights * events)
    wrong, comparable = as_earlier + as_later
    if (total := weights @ comparable) == 0:
        return np.full(len(times), 0.5)
    share = weights @ wrong / total
    return share + (wrong - share * comparable) * (2 * weights.sum() / total)


def _pairs_with_later(stages: Ints, ranks: Ints, weights: Floats) -> Floats:
    """For each row, the weight at later stages that has a lower rank, and all the weight there."""
    order, sums = np.argsort(-stages), np.empty((2, len(stages)))
    _sweep(order, stages, ranks, np.array(weights, dtype=float), sums)
    return sums


@kernel
def _sweep(order: Ints, stages: Ints, ranks: Ints, weights: Floats, sums: Floats) -> None:
    # A Fenwick tree of the weight passed so far, by rank.
    tree, tied = np.zeros(len(order) + 1), np.zeros(len(order))
    added, total = 0, 0.0
    for i in order:
        while stages[order[added]] > stages[i]:
            j, added = order[added], added + 1
            tied[ranks[j]] += weights[j]
            node, total = ranks[j] + 1, total + weights[j]
            while node < len(tree):
                tree[node] += weights[j]
                node += node & -node
        node, lower = ranks[i], tied[ranks[i]] / 2
        while node > 0:
            lower += tree[node]
            node -= node & -node
        sums[0, i], sums[1, i] = lower, total


class RiskSets:
    """Who was at risk at each event, for Cox's partial likelihood with Breslow's rule for ties."""

    def __init__(self, times: Floats, events: Floats, weights: Floats | None = None) -> None:
        self._weights = np.ones(len(times)) if weights is None else weights
        self._events = events
        self.steps = np.unique(times[events > 0])
        # Each row was at risk at this many of the steps.
        self._passed = self.steps.searchsorted(times, "right")
        self._deaths = self._sum_by_step(self._weights * events)
        self._order = np.argsort(-self._passed, kind="stable")
        self._last = self._at_risk(np.ones(len(times))).astype(np.intp) - 1

    def _sum_by_step(self, values: Floats) -> Floats:
        return np.bincount(self._passed, values, len(self.steps) + 1)[1:].astype(float, copy=False)

    def _at_risk(self, values: Floats) -> Floats:
        return self._sum_by_step(values)[::-1].cumsum()[::-1]

    def hazards(self, risks: Floats) -> Floats:
        """The hazard at each of `steps` for a relative risk of 1."""
        return self._deaths / self._at_risk(self._weights * risks)

    def losses(self, log_risks: Floats) -> Floats:
        """Each row's share of minus the log likelihood, with the hazards that suit these risks."""
        return self._losses(_risks(log_risks))[0]

    def _losses(self, risks: Floats) -> tuple[Floats, Floats]:
        """The losses, and the number of events expected of each row."""
        hazards = self.hazards(risks)
        expected = risks * np.append(0.0, hazards.cumsum())[self._passed]
        own = np.append(1.0, hazards)[self._passed]
        return expected - self._events * np.log(risks * own), expected

    def cox_path(self, features: Floats, ridges: Iterable[Floats | float]) -> Iterator[Floats]:
        """Cox's coefficients under each penalty sum(ridge * b^2) / 2, by Newton's method."""
        slopes, weights = np.zeros(features.shape[1]), self._weights
        ordered = features[self._order]
        for ridge in ridges:
            penalty, step, least = ridge + np.zeros(len(slopes)), np.zeros(len(slopes)), np.inf
            for _ in range(_MOST_STEPS):
                risks = _risks(features @ (slopes + step))
                losses, expected = self._losses(risks)
                value = float(weights @ losses + penalty @ (slopes + step) ** 2 / 2)
                if value > least:
                    step /= 2
                    continue
                slopes, least, counted = slopes + step, value, (weights * risks)[self._order]
                means = (ordered * counted[:, None]).cumsum(axis=0)[self._last]
                means *= (np.sqrt(self._deaths) / counted.cumsum()[self._last])[:, None]
                rooted = features * np.sqrt(weights * expected)[:, None]
                gradient = (weights * (self._events - expected)) @ features - penalty * slopes
                hessian = rooted.T @ rooted - means.T @ means + np.diag(penalty)
                step = np.linalg.solve(hessian, gradient)
                # What is left after a last step from here is about the square of this.
                if gradient @ step <= _SETTLED * min(self._deaths.sum(), 100):
                    slopes = slopes + step
                    break
            yield slopes


def _risks(log_risks: Floats) -> Floats:
    return np.exp(log_risks.clip(-_MOST_LOG_RISK, _MOST_LOG_RISK))


def flexible_terms(points: Floats) -> tuple[Floats, Floats]:
    """Standardised points beside smooth bumps of them, and a 1 for each column that is a bump.

    Under a ridge the bumps are a Gaussian process, whose variance is one over that ridge.
    """
    d, near = points.shape[1], points.clip(-_FARTHEST, _FARTHEST)
    # Taking each point once lets a weight equal a repeated row.
    distinct = np.unique(near, axis=0)
    cell = partition(distinct, min(_CENTRES_PER_INPUT * d, _MOST_CENTRES))
    cells = Cells.of(distinct, np.empty((len(distinct), 0)), cell)
    centres = cells.columns[:, : len(cells.counts)].T

    def bumps(at: Floats) -> Floats:
        return np.exp(cdist(at, centres, "sqeuclidean") / (-2 * _BUMP_WIDTH**2))

    root = np.linalg.cholesky(bumps(centres) + 1e-6 * np.eye(len(centres)))
    terms = np.hstack([near, bumps(near) @ np.linalg.inv(root).T])
    return terms, (np.arange(terms.shape[1]) >= d).astype(float)


def restricted_times(
    points: Floats, times: Floats, events: Floats, weights: Floats | None = None
) -> Floats:
    """Each row's lifetime up to the longest time, or if it is censored, the expected one.

    That comes from a flexible Cox model of the standardised points, so that it stays right when
    the censoring depends on them.
    """
    sets, (terms, is_bump) = RiskSets(times, events, weights), flexible_terms(points)
    risks = _risks(terms @ next(sets.cox_path(terms, [is_bump + 0.01])))
    totals = np.append(0.0, sets.hazards(risks).cumsum())
    rows = np.flatnonzero(events == 0)
    risks, start, lives = risks[rows], times[rows], times.copy()
    spent = at_exit = totals[sets.steps.searchsorted(start, "right")]
    for end in np.unique([*spread_evenly(sets.steps, _MOST_KNOTS), *sets.steps[-1:], times.max()]):
        before, after = (totals[sets.steps.searchsorted(end, side)] for side in ("left", "right"))
        # While every event time is a knot, the hazard that is spent stays level up to `end`.
        alive = np.exp(risks * (at_exit - (spent + np.maximum(before, spent)) / 2))
        lives[rows] += alive * np.maximum(end - start, 0)
        start, spent = np.maximum(start, end), np.maximum(spent, after)
    return lives
