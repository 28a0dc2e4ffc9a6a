"""Recognising a fit that is not a unique, finite optimum."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse.csgraph import connected_components
from sklearn.exceptions import ConvergenceWarning

from pydimred.compute.types import Bools, Floats
from pydimred.errors import DataWarning, counted, quoted, warn, warn_not_converged
from pydimred.linalg.whitening import Scaling
from pydimred.reduced_rank.penalties import Penalty
from pydimred.reduced_rank.problem import Fit, Problem
from pydimred.reduced_rank.solver import Stopping


def check_optimum(
    problem: Problem,
    penalty: Penalty,
    fit: Fit,
    stop: Stopping,
    scaling: Scaling,
    names: Sequence[str],
) -> bool:
    """Warn of separation, of coefficients that are not unique, or of an early stop.

    Returns whether the fit is at an optimum.
    """
    is_unshrunk = not penalty.equivalent_ridge(fit.singular).all()
    if (
        is_unshrunk
        and (separated := _separated(problem, fit, stop.gain(problem, fit.objective))).any()
    ):
        warn(
            ConvergenceWarning(
                f"The predictors separate the outcomes of {quoted(np.array(names)[separated])} "
                "perfectly in some or all rows, so the likelihood has no maximum and the "
                "coefficients are arbitrarily large. Give a positive `ridge`."
            )
        )
        return False
    p, q = int(np.count_nonzero(scaling.scale)), len(problem.full_spread)
    if is_unshrunk and q < p:
        warn(
            DataWarning(
                f"The {p} predictors span only {counted(q, 'dimension')}, so many coefficients fit "
                "equally well and the smallest were taken. Give a positive `ridge`, or leave out "
                "collinear predictors."
            )
        )
    if not fit.converged:
        warn_not_converged(fit.n_iter)
    return fit.converged


def _separated(problem: Problem, fit: Fit, gain: float) -> Bools:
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
