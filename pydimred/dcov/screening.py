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
_MOST_CANDIDATES = 200


def is_wide(n: int, n_terms: int) -> bool:
    """Whether a fit on all the terms would be too noisy to give the adaptive weights."""
    return n_terms >= n or (n >= FEWEST_ROWS and n_terms > round(n / math.log(n)))


def candidate_count(n: int) -> int:
    """Fan and Lv's n / log n, up to a limit that keeps a path quick."""
    return min(round(n / math.log(n)), _MOST_CANDIDATES)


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
    places: Ints, column_of_term: Ints, is_held: Bools, count: int, n: int, d: int
) -> Ints:
    """The terms of the columns that are held, and of the best placed until there are `count`.

    A column has the place of its best term. Some are always added if the n rows leave room.
    """
    best = np.full(len(is_held), len(places))
    np.minimum.at(best, column_of_term, places)
    sizes = np.bincount(column_of_term, minlength=len(is_held))
    count = max(count - int(is_held.sum()), count // 2, d + 1)
    held = sizes[is_held].sum()
    room = min(max(n // 2 - held, count), n - 2 - held)
    others = np.flatnonzero(~is_held & (sizes <= room))
    others = others[np.argsort(best[others], kind="stable")]
    is_candidate = is_held.copy()
    is_candidate[others[sizes[others].cumsum() <= room][:count]] = True
    return np.flatnonzero(is_candidate[column_of_term])


def _correlations(problem: Problem, columns: Floats, given: Floats) -> Floats:
    found = column_correlations(columns, given, problem.sample, problem.exponent, problem.n_threads)
    return np.where(columns.any(axis=0), found, -np.inf)


def _places(merits: Floats) -> Ints:
    return np.argsort(np.argsort(-merits, kind="stable"))
