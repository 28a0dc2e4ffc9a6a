"""The projected covariance measure (Lundborg and others 2024), with a reducer's scores as a guide.

Splines of the other columns and of the scores predict both the response and the tested column in
held-out rows. If the column does not matter, what is left of the response is uncorrelated with any
function of what is left of the column, provided that either prediction is good. For each row in
turn the other rows say which function to try, and the test asks whether those guesses pay.
"""

import math
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.assessment.refits import Refits
from pydimred.compute.types import Bools, Floats, Ints
from pydimred.errors import InputError, counted
from pydimred.inputs.censoring import event_quantiles, hazards
from pydimred.inputs.response import Response
from pydimred.inputs.rows import spread_evenly
from pydimred.linalg.whitening import standardize
from pydimred.smoothing.features import response_features
from pydimred.tuning.validation import CrossValidation

_RIDGES = np.logspace(1, -5, 13)
# Beside a spline's bends, of size 1, larger columns are shrunk less.
_LINE_SIZE, _INTERCEPT_SIZE = 5.0, 1000.0
_MOST_KNOTS, _MOST_BENDS, _KNOTS_PER_SCORE, _MOST_SCORES = 5, 150, 12, 4
_MOST_CROSSED, _PERIODS = 10, 5
_FARTHEST = 3.0


class ProjectionTest:
    """What the tests of all the columns share. `found` has each fold's directions, in X's units."""

    def __init__(self, refits: Refits, validation: CrossValidation, found: list[Floats]) -> None:
        design = refits.design
        rows, exposure, self._targets, periods = _outcomes(refits.response)
        n, p = len(np.unique(rows)), len(design.recipe.terms)
        if n <= 2 * p:
            raise InputError(
                f"With {counted(p, 'term')} and {counted(n, 'complete row')}, no predictor can be "
                "told apart from all the others. Test fewer predictors, chosen without this "
                "response, or see how often each is selected with `bootstrap_subspace`."
            )
        weights = exposure if design.weights is None else exposure * design.weights[rows]
        self._weights = weights / weights.mean()
        self._units = np.unique(validation.units[rows], return_inverse=True)[1]
        self._folds = [(np.isin(rows, a), np.isin(rows, b)) for a, b in validation.folds]

        # Offsets, trials and periods are allowed for and never tested: they belong to column -1.
        given = [np.asarray(x, float).reshape(len(design), -1) for x in refits.by_row.values()]
        values = np.hstack(
            [design.values[rows], periods, *(np.unique(x[rows], axis=1) for x in given)]
        )
        self._owners = np.append(design.recipe.column_of_term, np.full(values.shape[1] - p, -1))
        scaling, self._terms = standardize(values, weights)
        self._directions = np.zeros((len(found), min(len(found[0]), _MOST_SCORES), values.shape[1]))
        self._directions[..., :p] = np.array(found)[:, :_MOST_SCORES] * scaling.scale[:p]
        correlations = (self._terms.T * self._weights) @ self._terms / len(rows)
        self._precision = np.linalg.inv(correlations + 1e-11 * np.eye(len(correlations)))
        self._curves, self._curve_owners = self._curves_of_terms()
        # The regressions' own errors link the units, the more so as there are few for each term.
        totals = self._by_unit(self._terms * self._weights[:, None])
        between = (totals.T / self._by_unit(self._weights)) @ totals / len(rows)
        self._inflation = 1 + 2 * (1 + np.vdot(between, self._precision)) / len(totals)

    def _curves_of_terms(self) -> tuple[Floats, Ints]:
        """Each term's splines and the main terms' products, with the two columns that each uses."""
        terms, owners = self._terms, self._owners
        curved = [k for k, term in enumerate(terms.T) if len(np.unique(term)) > 2]
        knots = min(_MOST_KNOTS, max(_MOST_BENDS // max(len(curved), 1), 1))
        curves = [((k, k), bend) for k in curved for bend in _bends(terms[:, [k]], knots).T]
        sizes = np.linalg.norm(self._directions, axis=(0, 1))
        count = min(_MOST_CROSSED, math.isqrt(self._units.max() // 3))
        main = np.argsort(-np.where(owners < 0, np.inf, sizes), kind="stable")[:count]
        curves += [((j, k), terms[:, j] * terms[:, k]) for j, k in combinations(main, 2)]
        pairs = np.array([pair for pair, _ in curves], np.intp).reshape(-1, 2)
        return np.reshape([curve for _, curve in curves], (-1, len(terms))).T, owners[pairs]

    def statistic(self, column: int) -> float:
        """The z score of one column of X, or NaN if the others determine it."""
        terms, own = self._terms, self._owners == column
        # What is left of the column's terms after their linear regression on all the others.
        covariance = np.linalg.inv(self._precision[np.ix_(own, own)])
        unique = terms @ self._precision[:, own] @ covariance
        sizes, axes = np.linalg.eigh(covariance)
        if not (is_real := sizes > 1e-8).any():
            return np.nan
        scores = np.zeros((len(terms), self._directions.shape[1]))
        for (_, test), found in zip(self._folds, self._directions, strict=True):
            scores[test] = terms[test] @ found.T - unique[test] @ found[:, own].T
        guide = self._bounded(np.hstack([scores, terms[:, self._owners < 0][:, :_MOST_SCORES]]))
        basis = [
            np.full((len(terms), 1), _INTERCEPT_SIZE),
            _LINE_SIZE * terms[:, ~own],
            self._curves[:, (self._curve_owners != column).all(axis=1)],
            _bends(guide, _KNOTS_PER_SCORE * guide.shape[1]),
        ]
        residuals = _HeldOutRidge(np.hstack(basis), self._weights, self._folds).residuals

        # A straight line is the likeliest effect, so it counts for more than the curves.
        news = self._bounded(residuals(unique @ axes[:, is_real] / np.sqrt(sizes[is_real])))
        shapes = (news[:, :, None] * guide[:, None] / 2).reshape(len(terms), -1)
        if len(np.unique(terms[:, own])) > 2 and own.sum() == 1:
            expected = self._bounded(terms[:, own] - unique)
            shapes = np.hstack([shapes, 0.7 * self._bounded(news**2), news * expected / 2])
        tried = np.hstack([news, residuals(shapes)]) * self._weights[:, None]
        products = residuals(self._targets)[:, :, None] * tried[:, None]
        return _z_score(self._by_unit(products.reshape(len(terms), -1)), self._inflation)

    def _by_unit(self, values: Floats) -> Floats:
        totals = np.zeros((self._units.max() + 1, *values.shape[1:]))
        np.add.at(totals, self._units, values)
        return totals

    def _bounded(self, values: Floats) -> Floats:
        return _bounded(values, self._weights)


def _bounded(values: Floats, weights: Floats | None) -> Floats:
    """Standardised columns, in which no single row can drown the evidence of all the others."""
    centred = values - np.average(values, 0, weights)
    spread = np.sqrt(np.average(centred**2, 0, weights))
    return (centred / np.where(spread > 1e-9, spread, np.inf)).clip(-_FARTHEST, _FARTHEST)


def _outcomes(response: Response) -> tuple[Ints, Floats, Floats, Floats]:
    """The rows to use, their exposures, the functions of y to predict, and any column of periods.

    Censored times become a hazard, for which a row recurs in each period that it is at risk.
    """
    if response.is_censored:
        times, events = response.values.T
        steps, shares = hazards(times, events, response.weights)
        ends = event_quantiles(times, events, response.weights, _PERIODS)
        clock = np.append(0.0, shares.cumsum())
        reached = clock[steps.searchsorted(np.minimum.outer(times, ends), "right")]
        exposures = np.diff(reached, prepend=0.0)
        rows, periods = np.nonzero(exposures)
        exposure, is_last = exposures[rows, periods], times[rows] <= ends[periods]
        return rows, exposure, (events[rows] * is_last / exposure)[:, None], periods[:, None] + 0.0
    rows = np.flatnonzero(~np.isnan(response.values).any(axis=1))
    if len(rows) == 0:
        raise InputError("No row has every response. Test fewer responses at a time.")
    response = response.take(rows) if len(rows) < len(response) else response
    targets = response_features(response)
    if response.kind == "numeric":
        standard = standardize(response.values, response.weights)[1]
        targets = np.hstack([_bounded(standard, response.weights), targets])
    return rows, np.ones(len(rows)), targets, np.empty((len(rows), 0))


def _bends(points: Floats, count: int) -> Floats:
    """The distances to some of the points, which span the linear splines of a single column."""
    distinct = np.unique(points.round(9), axis=0)
    return cdist(points, distinct[spread_evenly(np.arange(len(distinct)), count)])


class _HeldOutRidge:
    """Ridge regressions on one basis, whose Gram matrix is factored once for each fold."""

    def __init__(self, basis: Floats, weights: Floats, folds: list[tuple[Bools, Bools]]) -> None:
        self._basis, self._weights, self._folds = basis, weights, folds
        rooted = basis * np.sqrt(weights / len(basis))[:, None]
        self._spectra = [np.linalg.eigh(rooted[train].T @ rooted[train]) for train, _ in folds]

    def residuals(self, targets: Floats) -> Floats:
        """Each column's held-out errors, under its best ridge. Rows that no fold tests get 0."""
        errors = np.zeros((len(targets), len(_RIDGES), targets.shape[1]))
        weighted = targets * (self._weights / len(targets))[:, None]
        for (train, test), (sizes, axes) in zip(self._folds, self._spectra, strict=True):
            moments = axes.T @ (self._basis[train].T @ weighted[train])
            slopes = np.tensordot(axes, moments[:, None] / (sizes[:, None] + _RIDGES)[..., None], 1)
            errors[test] = targets[test, None] - np.tensordot(self._basis[test], slopes, 1)
        best = np.tensordot(self._weights, errors**2, 1).argmin(axis=0)
        return errors[:, best, np.arange(len(best))]


def _z_score(evidence: Floats, inflation: float) -> float:
    """Project each independent row of products on the sum of the others, and test the total.

    Two rows each enter the other's projection, and `shared` is the covariance that this brings.
    """
    own = np.vecdot(evidence, evidence)
    gains = evidence @ evidence.sum(axis=0) - inflation * own
    narrow = evidence if evidence.shape[1] < len(evidence) else evidence.T
    shared = np.sum((narrow.T @ narrow) ** 2) - own @ own
    variance = np.sum((gains - gains.mean()) ** 2) + inflation**2 * shared
    return float(gains.sum() / np.sqrt(variance)) if variance > 0 else 0.0
