"""Between the user's units and the solver's, in which the bandwidth and y's spread are both 1."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pydimred.arguments import is_auto
from pydimred.compute.types import Floats, Ints
from pydimred.errors import InputError
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.linalg.whitening import Scaling, standardize, warn_of_redundant_columns

# In bandwidths. Beyond these, the windows' moments lose their digits to rounding.
_LEAST_SPREAD, _MOST_SPREAD = 1e-2, 1e6


@dataclass(frozen=True)
class Units:
    """What undoes `to_working_units`.

    Attributes
    ----------
    divisor : what each term was divided by to reach the scale fitted.
    terms : the terms that vary, which are all that the solver sees.
    alpha, objective : what the solver's penalty and objective must be multiplied by.
    """

    scaling: Scaling
    divisor: Floats
    terms: Ints
    bandwidth: float
    y_variance: float
    alpha: float
    objective: float

    def over_all_terms(self, thetas: Floats) -> Floats:
        """Give each row zeros for the constant terms."""
        full = np.zeros((len(thetas), len(self.divisor)))
        full[:, self.terms] = thetas
        return full


def to_working_units(
    design: Design, response: Response, standardized: bool, bandwidth: Any
) -> tuple[Units, Floats, Floats]:
    """The units, and X and y in them."""
    scaling, X = standardize(design.values)
    warn_of_redundant_columns(design, scaling)
    terms = np.flatnonzero(scaling.scale)
    divisor = scaling.divisor if standardized else np.ones(len(scaling.scale))
    spread = (scaling.scale / divisor)[terms]
    h = rule_of_thumb(len(X), spread) if is_auto(bandwidth) else float(bandwidth)
    _check_spread(spread / h, h, standardized)
    X = X.T[terms].T
    X *= spread / h
    y_scaling, y = standardize(response.values)
    sd = float(y_scaling.scale[0])
    return Units(scaling, divisor, terms, h, sd * sd, h * sd, len(X) * sd * sd), X, y[:, 0]


def rule_of_thumb(n: int, spread: Floats) -> float:
    """The paper's bandwidth, from the standard deviations of the predictors."""
    p = len(spread)
    return float(np.median(spread) * (4 / ((2 * p + 1) * n)) ** (1 / (p + 4)))


def _check_spread(spread: Floats, bandwidth: float, standardized: bool) -> None:
    if _LEAST_SPREAD <= spread.max() <= _MOST_SPREAD:
        return
    is_wide = spread.max() < _LEAST_SPREAD
    raise InputError(
        f"A bandwidth of {bandwidth:.3g} is far too {'wide' if is_wide else 'narrow'} for "
        f"predictors with standard deviations of up to {spread.max() * bandwidth:.3g}. Give a "
        f"`bandwidth` of about that size{'' if standardized else ', or set `standardize=True`'}."
    )
