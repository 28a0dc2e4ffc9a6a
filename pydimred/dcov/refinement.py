"""Refining a distance covariance subspace, and checking on held-out rows that it helped."""

from typing import NamedTuple

import numpy as np

from pydimred.core.design import Design, Recipe
from pydimred.core.headers import numbered_names
from pydimred.core.ordering import content_order
from pydimred.core.response import Response
from pydimred.core.types import Floats, Ints
from pydimred.dcov.polishing import Rows, polish
from pydimred.resampling.folds import Fold, count_originals, make_folds
from pydimred.smoothing.features import response_features

_FOLDS = 5
# The gain must exceed this many standard errors.
_CLEAR = 2.0
# With this many rows held out, a clear loss or a decisive gain spares the other folds.
_LEAST_HELD_OUT, _DECISIVE = 100, 4.0


class Refinement(NamedTuple):
    """An orthonormal r x d basis: the polished one if `accepted`, or else the start."""

    basis: Floats
    accepted: bool


def refine(
    scores: Floats,
    response: Response,
    basis: Floats,
    rng: np.random.Generator,
    origin: Ints | None = None,
) -> Refinement:
    """Polish an orthonormal basis of whitened scores, if that predicts held-out rows better.

    The start was fitted to every row, the held-out ones too, so the check leans towards keeping it.
    """
    r, d = basis.shape
    rows = content_order(response.values, scores)
    design = Design(scores, Recipe.numeric(numbered_names("z", r), False), origin).take(rows)
    response = response.take(rows)
    # With fewer rows than this, a training fold has hardly more of them than unknowns.
    if d == r or count_originals(design) < max(2 * d * (r - d), 10 * (d + 1)):
        return Refinement(basis, False)
    copies = np.ones_like(rows) if origin is None else np.bincount(origin)[origin[rows]]
    sample = Rows(design.values, response_features(response), copies)
    bandwidth = sample.bandwidth(basis)
    gains = np.empty(0)
    for fold in make_folds(design, response, _FOLDS, rng):
        gains = np.append(gains, _held_out_gains(sample, basis, bandwidth, fold))
        # The copies of a row are one piece of evidence.
        standard_error = gains.std() * np.sqrt(copies.mean() / len(gains))
        in_doubt = -_CLEAR * standard_error < gains.mean() < _DECISIVE * standard_error
        if len(gains) >= _LEAST_HELD_OUT and not in_doubt:
            break
    if gains.mean() <= _CLEAR * standard_error:
        return Refinement(basis, False)
    return Refinement(polish(sample, basis, bandwidth)[0], True)


def _held_out_gains(sample: Rows, basis: Floats, bandwidth: float, fold: Fold) -> Floats:
    """For each test row, its error from the start less that from a basis polished without it."""
    train, test = map(sample.take, fold)
    before, after = (
        np.sum((train.predict(*candidate, test.scores) - test.features) ** 2, axis=1)
        for candidate in [(basis, bandwidth), polish(train, basis, bandwidth)]
    )
    return before - after
