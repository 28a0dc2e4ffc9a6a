"""Choosing a few candidates from more variables than the rows can fit at once."""

import math
from dataclasses import replace

import numpy as np

from pydimred.core.types import Bools, Floats, Ints
from pydimred.dcov.lbfgs import FIRST_SMOOTHING
from pydimred.dcov.path import Step
from pydimred.dcov.problem import Problem
from pydimred.distance.columnwise import column_correlations

FEWEST_ROWS = 8
MOST_CANDIDATES = 200


def is_wide(n: int, n_terms: int) -> bool:
    """Whether a fit on all the terms would be too noisy to give the adaptive weights."""
    return n_terms >= n or (n >= FEWEST_ROWS and n_terms > round(n / math.log(n)))


def candidate_count(n: int) -> int:
    """Fan and Lv's n / log n, up to a limit that keeps a path quick."""
    return min(round(n / math.log(n)), MOST_CANDIDATES)


def marginal_places(problem: Problem) -> Ints:
    """The place of each standardised term by its own distance correlation with the response."""
    return _places(_correlations(problem, problem.scores, problem.scores[:, :0]))


def conditional_places(problem: Problem, chosen: Step) -> Ints:
    """The place of each term by what it adds to the chosen, even if it shows nothing alone.

    Its residual from them is tried in two roles, and the better place counts: as a change to the
    present directions, and as a further direction.
    """
    standard, d = problem.scores, chosen.coefficients.shape[1]
    points = standard[:, chosen.terms] @ chosen.coefficients
    frame = np.linalg.qr(standard[:, chosen.terms])[0]
    residuals = standard - frame @ (frame.T @ standard)
    spread = np.sqrt(np.einsum("ij,ij->j", residuals, residuals) / (len(standard) - 1))
    residuals *= np.divide(1, spread, out=np.zeros_like(spread), where=spread > 1e-6)
    objective = replace(problem, scores=np.hstack([points, residuals])).objective(d)
    slopes = objective(np.eye(d + len(spread), d), FIRST_SMOOTHING, True).gradient[d:]
    as_change = _places(np.linalg.norm(slopes, axis=1))
    return np.minimum(as_change, _places(_correlations(problem, residuals, points)))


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


def _correlations(problem: Problem, columns: Floats, given: Floats) -> Floats:
    found = column_correlations(columns, given, problem.sample, problem.exponent, problem.n_threads)
    return np.where(columns.any(axis=0), found, -np.inf)


def _places(merits: Floats) -> Ints:
    return np.argsort(np.argsort(-merits, kind="stable"))
