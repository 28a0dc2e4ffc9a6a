"""Which variables a selection must keep, which it can use, and a short list from too many."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from pydimred.compute.types import Bools, Floats, Ints
from pydimred.dcov.path import Step, distinct_terms
from pydimred.dcov.problem import DCovProblem
from pydimred.dcov.solvers import FIRST_SMOOTHING
from pydimred.distance.estimates import column_correlations
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import (
    Scaling,
    principal_axes,
    standardize,
    warn_of_redundant_columns,
    whiten,
    whiten_standardized,
)
from pydimred.smoothing.features import response_features

FEWEST_ROWS = 8
MOST_CANDIDATES = 200


def row_count(response: Response) -> float:
    """The number of rows that the weights stand for."""
    return len(response) if response.weights is None else float(response.weights.sum())


def is_wide(n: float, n_terms: int) -> bool:
    """Whether a fit on all the terms would be too noisy to give the adaptive weights."""
    return n_terms >= n or (n >= FEWEST_ROWS and n_terms > round(n / math.log(n)))


def candidate_count(n: float) -> int:
    """Fan and Lv's n / log n, up to a limit that keeps a path quick."""
    return min(round(n / math.log(n)), MOST_CANDIDATES)


def marginal_places(problem: DCovProblem) -> Ints:
    """The place of each standardised term by its own distance correlation with the response."""
    return _places(_correlations(problem, problem.scores, problem.scores[:, :0]))


def conditional_places(problem: DCovProblem, chosen: Step) -> Ints:
    """The place of each term by what it adds to the chosen, even if it shows nothing alone.

    Its residual from them is tried in two roles, and the better place counts: as a change to the
    present directions, and as a further direction.
    """
    standard, d = problem.scores, chosen.coefficients.shape[1]
    points = standard[:, chosen.terms] @ chosen.coefficients
    counts = problem.sample.counts()
    roots = np.sqrt(counts)[:, None]
    frame = np.linalg.qr(standard[:, chosen.terms] * roots)[0]
    residuals = standard - frame / roots @ ((frame * roots).T @ standard)
    spread = np.sqrt(np.einsum("i,ij,ij->j", counts / (counts.sum() - 1), residuals, residuals))
    residuals *= np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-6)
    objective = replace(problem, scores=np.hstack([points, residuals])).objective(d)
    slopes = objective(np.eye(d + len(spread), d), FIRST_SMOOTHING, True).gradient[d:]
    as_change = _places(np.linalg.norm(slopes, axis=1))
    return np.minimum(as_change, _places(_correlations(problem, residuals, points)))


def ridge_candidates(
    problem: DCovProblem, column_of_term: Ints, is_forced: Bools, d: int, ridge: float
) -> Ints:
    """The terms of the forced columns, and of those that load most in a ridge regression."""
    roots = np.sqrt(problem.sample.counts() / row_count(problem.response))[:, None]
    features = response_features(problem.response) * roots
    axes = principal_axes(problem.scores * roots)
    coordinates = problem.scores @ axes.T * roots
    covariances = coordinates.T @ features
    slopes = covariances / (np.sum(coordinates**2, axis=0) + ridge)[:, None]
    # The d combinations of the features that the fit explains best stand for the directions.
    loadings = axes.T @ (slopes @ np.linalg.eigh(slopes.T @ covariances)[1][:, -d:])
    merits = np.zeros(len(is_forced))
    np.maximum.at(merits, column_of_term, np.linalg.norm(loadings, axis=1))
    best = np.argsort(np.where(is_forced, -np.inf, -merits), kind="stable")
    count = np.searchsorted(np.bincount(column_of_term)[best].cumsum(), MOST_CANDIDATES) + 1
    return np.flatnonzero(np.isin(column_of_term, best[:count]) | is_forced[column_of_term])


def candidate_terms(
    standard: Floats, places: Ints, column_of_term: Ints, is_held: Bools, count: int, d: int
) -> Ints:
    """The terms of the columns that are held, and of the best placed until there are `count`.

    A column has the place of its best term, and is passed over if it only repeats those before it.
    Factors may fill half the rows between them, and one more may go beyond that.
    """
    n, best = len(standard), np.full(len(is_held), len(places))
    np.minimum.at(best, column_of_term, places)
    count = max(count - int(is_held.sum()), count // 2, d + 1)
    is_candidate, terms = is_held.copy(), np.flatnonzero(is_held[column_of_term])
    span, room = _new_directions(standard[:, :0], standard[:, terms]), max(n // 2, len(terms))
    for column in np.flatnonzero(~is_held)[np.argsort(best[~is_held], kind="stable")]:
        own = standard[:, column_of_term == column]
        size = span.shape[1] + own.shape[1]
        if size > n - 2 or (own.shape[1] > 1 and span.shape[1] > room):
            continue
        if (new := _new_directions(span, own)).size:
            span, is_candidate[column], count = np.hstack([span, new]), True, count - 1
        if count == 0 or span.shape[1] == n - 2:
            break
    return np.flatnonzero(is_candidate[column_of_term])


def _new_directions(span: Floats, columns: Floats) -> Floats:
    """Orthonormal columns for what standardised ones add to an orthonormal span."""
    left, sizes, _ = np.linalg.svd(columns - span @ (span.T @ columns), full_matrices=False)
    return left[:, sizes > 1e-6 * math.sqrt(len(columns))]


def _correlations(problem: DCovProblem, columns: Floats, given: Floats) -> Floats:
    found = column_correlations(columns, given, problem.sample, problem.exponent, problem.n_threads)
    return np.where(columns.any(axis=0), found, -np.inf)


def _places(merits: Floats) -> Ints:
    return np.argsort(np.argsort(-merits, kind="stable"))


def read_keep(keep: Any, recipe: Recipe) -> Bools:
    """Which columns `keep` names."""
    is_forced = np.zeros(len(recipe.columns), dtype=bool)
    for item in [] if keep is None else np.atleast_1d(np.asarray(keep, dtype=object)):
        is_position = isinstance(item, Integral) and not isinstance(item, bool)
        if str(item) in recipe.columns:
            is_forced[recipe.columns.index(str(item))] = True
        elif is_position and 0 <= int(item) < len(is_forced):
            is_forced[int(item)] = True
        else:
            raise InputError(
                f"`keep` has '{item}', which is not a predictor. Choose from "
                f"{quoted(recipe.columns)}."
            )
    return is_forced


def usable_rank(design: Design, scaling: Scaling, is_forced: Bools) -> int:
    """The most directions that can be fitted. Warns of the terms that add nothing."""
    (n, n_terms), column_of_term = design.values.shape, np.array(design.recipe.column_of_term)
    forced = np.flatnonzero(is_forced[column_of_term])
    forced_first = np.argsort(~is_forced[column_of_term], kind="stable")
    if n_terms < n and not is_wide(design.total_weight, n_terms):
        return _rank(design, forced_first)
    if n < FEWEST_ROWS:
        raise InputError(
            f"Screening {n_terms} predictors needs at least {FEWEST_ROWS} rows, and there are "
            f"{n}. Use fewer predictors than rows."
        )
    if len(forced) > n - 3:
        raise InputError(
            f"`keep` holds {counted(len(forced), 'term')}, but {n} rows leave room for only "
            f"{n - 3}. Keep fewer."
        )
    too_large = np.flatnonzero(~is_forced & (np.bincount(column_of_term) > n - 2 - len(forced)))
    if len(too_large):
        names = quoted(design.recipe.columns[j] for j in too_large)
        warn(DataWarning(f"There are too few rows for the levels of {names}, which were left out."))
    if n_terms < min(n, MOST_CANDIDATES):
        return _rank(design, forced_first)
    warn_of_redundant_columns(design, scaling)
    if len(varying := forced[scaling.scale[forced] > 0]):
        _rank(design, varying)
    return min(int(np.count_nonzero(scaling.scale)), n // 2)


def _rank(design: Design, terms: Ints) -> int:
    """The rank of some terms, with a warning of those that add nothing to the ones before."""
    names = tuple(design.recipe.terms[j] for j in terms)
    own = replace(design, values=design.values[:, terms], recipe=Recipe.numeric(names, True))
    scaling, standard = standardize(own.values, own.weights)
    if not scaling.scale.any():
        # This refuses them.
        warn_of_redundant_columns(own, scaling)
    kept = whiten_standardized(scaling, standard, own.weights)[0].kept
    collinear = np.setdiff1d(distinct_terms(own.values, scaling), kept)
    if len(collinear) == 0:
        return whiten(own)[0].rank
    warn_of_redundant_columns(own, scaling)
    warn(
        DataWarning(
            "Some predictors are collinear with earlier ones: "
            f"{quoted(names[j] for j in collinear)}. They can be selected, but other sets of "
            "variables may fit just as well."
        )
    )
    return len(kept)
