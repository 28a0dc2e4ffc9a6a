"""Which solver serves which data."""

from typing import Any

import numpy as np

from pydimred.core.arguments import choice
from pydimred.core.design import Design
from pydimred.core.errors import DataWarning, InputError, quoted, warn
from pydimred.core.whitening import Scaling

# A fit by pairs takes a blink up to the first, seconds up to the second, and hours beyond the rest.
_PAIR_ROWS = 5000
_SLOW_ROWS = 50_000
_MOST_PAIR_ROWS = {"lbfgs": 1_000_000, "mmrn": 100_000}
_SAMPLED_ROWS = 2000


def choose_solver(solver: Any, design: Design, scaling: Scaling, exponent: float) -> str:
    """Resolve "auto", and refuse a solver that cannot serve."""
    solver = choice("solver", solver, ("auto", "lbfgs", "mmrn", "projection"))
    n = len(design)
    may_project = solver == "projection" or (solver == "auto" and n > _PAIR_ROWS and exponent == 1)
    squeezed = _squeezed_terms(design, scaling) if may_project else []
    if solver == "auto":
        solver = "projection" if may_project and (n > _SLOW_ROWS or not squeezed) else "lbfgs"
    if (solver == "projection" and exponent != 1) or (solver == "mmrn" and exponent < 1):
        needed = "of exactly 1" if solver == "projection" else "of at least 1"
        raise InputError(
            f'`solver="{solver}"` needs an `exponent` {needed}, not {exponent:g}. Use '
            '`solver="lbfgs"`, which takes any.'
        )
    if n > _MOST_PAIR_ROWS.get(solver, n):
        raise InputError(
            f'`solver="{solver}"` visits every pair of rows, so it takes at most '
            f'{_MOST_PAIR_ROWS[solver]:,} rows, not {n:,}. Use `solver="projection"` with '
            "`exponent=1`, or fit a sample of the rows."
        )
    if solver == "projection" and squeezed:
        warn(
            DataWarning(
                f"A few far values hold nearly all the variance of {quoted(squeezed)}, so the "
                "projection solver can hardly tell the other rows apart in it. Correct or "
                'transform those values, or use `solver="lbfgs"`.'
            )
        )
    return solver


def _squeezed_terms(design: Design, scaling: Scaling) -> list[str]:
    """The terms whose middle 90%, once standardised, is far narrower than another's.

    One grid serves all directions, and would give such a term only a few cells.
    """
    sample = design.values[:: max(len(design) // _SAMPLED_ROWS, 1)]
    widths = np.ptp(np.quantile(sample, [0.05, 0.95], axis=0), axis=0) / scaling.divisor
    is_squeezed = (widths > 0) & (widths < 0.03 * widths.max())
    return [design.recipe.terms[j] for j in np.flatnonzero(is_squeezed)]
