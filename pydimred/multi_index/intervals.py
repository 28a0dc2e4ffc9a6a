"""Prediction intervals from held-out residuals, in units of a spread that follows the scores."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.inputs.rows import content_order
from pydimred.multi_index.link import USUAL_LEVEL, Link, Targets, fit_links

_CENTRES = 40
# Residuals below this share of their mean size all count as small.
_SMALL = 0.2
_MOST_KEPT = 2000


def fit_spread(scores: Floats, residuals: Floats, weights: Floats) -> tuple[Link, Floats]:
    """Each response's log spread, and the 2 x m x q shares and quantiles of residual / spread."""
    order, d = content_order(scores), scores.shape[1]
    scores, residuals, weights = scores[order], residuals[order], weights[order]
    sizes = np.abs(residuals)
    logs = np.log(sizes + _SMALL * np.average(sizes, 0, weights) + 1e-100)
    spread = fit_links(scores, np.eye(d) * 0.5 / d**0.5, Targets(logs, weights), _CENTRES)
    spread = spread.at_level(USUAL_LEVEL)
    ratios = residuals / np.exp(spread(scores))
    ranks = ratios.argsort(axis=0)
    # A new residual is as likely to fall in any of the gaps that these leave, the two ends too.
    own = weights[ranks] / weights.mean()
    shares = (own.cumsum(axis=0) + (1 - own) / 2) / (len(weights) + 1)
    kept = np.linspace(0, len(ranks) - 1, min(len(ranks), _MOST_KEPT)).round().astype(int)
    return spread, np.array([shares, np.take_along_axis(ratios, ranks, axis=0)])[:, kept]


def margins(spread: Link, quantiles: Floats, scores: Floats, level: float) -> Floats:
    """What to add to the predictions for their lower and upper limits: n x q x 2."""
    tails = [(1 - level) / 2, (1 + level) / 2]
    ratios = [np.interp(tails, *of_response) for of_response in quantiles.transpose(2, 0, 1)]
    return np.exp(spread(scores))[:, :, None] * ratios
