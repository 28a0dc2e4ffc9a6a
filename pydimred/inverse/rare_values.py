"""Directions that rare flags, rare levels or long tails have taken by chance.

Only a few slices can hold their rows, so their spread differs between slices for any response.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.stats import rankdata

from pydimred.compute.types import Bools, Floats
from pydimred.core.reducer import Reducer
from pydimred.errors import DataWarning, InputError, collected_warnings, quoted, warn
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import standardize
from pydimred.tuning.refitting import refit

# A level or a flag is rare if it has less than this share of the rows.
_RARE = 0.15
# A score whose spread rests on this many rows is not at the mercy of a few.
_AMPLE_ROWS = 1000
# Shares of a score's variance.
_LARGE_SHARE, _MOST = 0.3, 0.6


def warn_of_rare_values(
    fit: Reducer, design: Design, response: Response, scores: Floats, weak: Callable[[], Bools]
) -> None:
    """Name the columns to blame, if any. `scores` are those of the directions to check.

    `weak` says which of them are little stronger than with the response shuffled, which is slow.
    """
    d, weights = scores.shape[1], np.ones(len(design)) if design.weights is None else design.weights
    row_shares = weights / weights.sum()
    if len(design) > _AMPLE_ROWS * (row_shares @ np.square(scores**2)).max(initial=0):
        return
    standard = standardize(design.values, design.weights)[1]
    loadings = (fit.components_ * fit.scale_)[:d]
    rare, long = _suspect_terms(design, standard, row_shares)
    by_rare, by_long = (
        row_shares @ (standard[:, terms] @ loadings[:, terms].T) ** 2 > _LARGE_SHARE
        for terms in (rare, long)
    )
    # Later directions are often weak, and skewed columns common, so there one must stand out.
    by_long[1:] = (long * ((scores.T[1:] * row_shares) @ standard) ** 2).max(axis=1) > _MOST
    if by_long.any():
        by_long &= _kept_by_ranks(fit, design, response, long, loadings) < _MOST
    if not (by_rare | by_long).any():
        return
    for k in np.flatnonzero((by_rare | by_long) & weak())[:1]:
        terms, fix = long, "Take logarithms or ranks and check far values"
        if by_rare[k]:
            terms, fix = rare, "Merge rare levels and leave out rare flags"
        parts = np.bincount(design.recipe.column_of_term, terms * loadings[k] ** 2)
        names = quoted(design.recipe.columns[j] for j in np.flatnonzero(parts > parts.max() / 4))
        warn(
            DataWarning(
                f"Direction {k + 1} largely follows rare values of {names}, and is little stronger "
                f"than with the response shuffled. {fix}, or use distance covariance."
            )
        )


def _suspect_terms(design: Design, standard: Floats, row_shares: Floats) -> tuple[Bools, Bools]:
    """The terms of rare flags and of factors with a rare level, and those with long tails."""
    column_of_term = np.array(design.recipe.column_of_term)
    # The kurtosis of a flag is about one over its share, less two.
    long = row_shares @ np.square(standard**2) > 1 / _RARE - 2
    rare = long.copy()
    rare[long] = row_shares @ (standard[:, long] == np.median(standard[:, long], 0)) > 1 - _RARE
    for j in np.flatnonzero(np.bincount(column_of_term) > 1):
        own = column_of_term == j
        # The baseline level has no term of its own.
        marks = (standard[:, own] * np.sqrt(2 + np.arange(own.sum()))).sum(axis=1)
        shares = np.bincount(np.unique(marks, return_inverse=True)[1], row_shares)
        if len(shares) <= own.sum() + 1:
            rare[own], long[own] = shares.min() < _RARE, False
    return rare, long & ~rare


def _kept_by_ranks(
    fit: Reducer, design: Design, response: Response, long: Bools, loadings: Floats
) -> Floats:
    """The share of each direction that the method finds again once the long tails are ranks."""
    values = design.values.copy()
    values[:, long] = rankdata(values[:, long], axis=0)
    standard = standardize(values, design.weights)[1]
    with collected_warnings():
        try:
            again = refit(fit, len(loadings), replace(design, values=standard), response)
        except InputError:
            # Powers of one column have the same ranks, which then span too few dimensions.
            return np.ones(len(loadings))
    root = 1.0 if design.weights is None else np.sqrt(design.weights)[:, None]
    span = np.linalg.qr(root * again._scores(standard))[0]
    # Ranks change the loadings of correlated columns, and the scores of a very long tail.
    own = root * np.array([fit._scores(design.values)[:, : len(loadings)], standard @ loadings.T])
    return np.max(np.sum((span.T @ own) ** 2, 1) / (np.sum(own**2, 1) + 1e-300), axis=0)
