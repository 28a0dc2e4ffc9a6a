"""Choosing the bandwidth of a local linear smoother."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from pydimred.compute.types import Floats
from pydimred.smoothing.local_linear import NARROWEST, LocalFits
from pydimred.tuning.curve import Curve
from pydimred.tuning.validation import CrossValidation

# So wide that the fit is all but one plane.
_WIDEST = 16.0
# From the smoothed targets of the held-out rows to a loss for each row and target.
Losses = Callable[[Floats], Floats]


def choose_bandwidth(
    validation: CrossValidation,
    fits: Sequence[LocalFits],
    losses: Losses,
    grid: Sequence[float] | None,
) -> tuple[float, list[float], Curve]:
    """The bandwidth that the rule picks, all those tried (widest first), and their curve.

    `fits` has the local fits at each fold's test rows. With no `grid`, the best bandwidth is found
    to a factor of 1.2. The most isolated rows have no say: one could drag it wide for all others.
    """
    least = np.concatenate([fit.least_bandwidths for fit in fits])
    counted = least <= np.quantile(least, 0.99) * (1 + 1e-9)
    tried: dict[float, Floats] = {}

    def walk(widths: Sequence[float], rule: float = 0.0) -> tuple[float, list[float], Curve]:
        found = validation.walk(
            lambda _, fit, width: (fit.at(width), fit),
            widths,
            states=fits,
            pool=lambda values: losses(np.concatenate(values)).mean(axis=1),
        ).curve
        tried.update(zip(widths, found.losses, strict=True))
        widths = sorted(tried, reverse=True)
        weights = counted * (1.0 if found.weights is None else found.weights)
        curve = replace(found, losses=np.array([tried[width] for width in widths]), weights=weights)
        # Of bandwidths that differ only by rounding, the widest wins.
        return widths[curve.choose(rule, None, 1e-9 * curve.criterion.min() + 1e-20)], widths, curve

    if grid is None:
        # Halve the bandwidth until the widening of the kernel has taken over nearly everywhere.
        halvings = np.ceil(np.log2(_WIDEST / np.clip(np.quantile(least, 0.25), NARROWEST, _WIDEST)))
        best = walk((_WIDEST / 2 ** np.arange(halvings + 1)).tolist())[0]
        best = walk([best / 2**0.5, min(best * 2**0.5, _WIDEST)])[0]
        grid = best / 2**0.25, min(best * 2**0.25, _WIDEST)
    return walk(grid, validation.rule_or(0.0))


def best_bandwidth(fits: LocalFits, losses: Losses) -> float:
    """The bandwidth with the least mean loss at the queries of `fits`."""
    rows = np.arange(len(fits.least_bandwidths))
    validation = CrossValidation([(rows, rows)], rows, n_jobs=1)
    return choose_bandwidth(validation, [fits], losses, None)[0]
