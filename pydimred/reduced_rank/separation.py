"""Recognising a likelihood that has no maximum."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from pydimred.core.types import Bools, Floats
from pydimred.reduced_rank.problem import Fit, Problem


def separated_responses(problem: Problem, fit: Fit, gain: float) -> Bools:
    """The responses whose coefficients can grow without bound and only fit better.

    That is so when the rows that are still in doubt no longer determine the coefficients. An
    extreme fitted value alone, as at an outlying row, is not enough. `gain` is what the solver was
    allowed to leave, which decides how near its edge a runaway fitted value has come.
    """
    likelihood = problem.likelihood
    observed = likelihood.observed > 0
    linear = fit.linear(problem.features)
    edge = np.clip(10 * np.sqrt(gain * problem.initial_variance), 1e-6, 1e-3)[:, None]
    in_doubt = likelihood.variance(linear) + likelihood.deviances(linear) > edge
    separated = np.zeros(len(observed), dtype=bool)
    for k in np.flatnonzero((observed & ~in_doubt).any(axis=1)):
        separated[k] = _span(problem, in_doubt[k]) < _span(problem, observed[k])
    if likelihood.is_multinomial and not separated.any():
        # Groups of classes can be apart from each other, yet each overlap within itself.
        in_doubt = in_doubt[~likelihood.empty].astype(float)
        if connected_components(in_doubt @ in_doubt.T, return_labels=False) > 1:
            return ~likelihood.empty
    return separated


def _span(problem: Problem, rows: Bools) -> int:
    """The number of coefficients that some rows determine."""
    q, n = problem.features.shape
    if rows.all() or not rows.any():
        return (q + 1) * int(rows.any())
    features: Floats = problem.features[:, rows] / np.sqrt(problem.spread)[:, None]
    design = np.vstack([np.full(rows.sum(), n**-0.5), features])
    return int(np.linalg.matrix_rank(design, tol=1e-7))
