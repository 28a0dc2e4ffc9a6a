"""What the generators return, and the pieces that they share."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydimred.arguments import whole_number
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats


class Simulation(NamedTuple):
    """One draw from a model, with the answer that a method should find.

    Attributes
    ----------
    X : array of shape (n, p)
    y : array of shape (n,) or (n, m)
    basis : array of shape (d, p)
        The rows span the true subspace, as in `components_`. The column of a predictor that plays
        no part is zero.

    Examples
    --------
    >>> from pydimred.datasets import make_sdr_model
    >>> X, y, basis = make_sdr_model("C", 1, n_samples=100, n_features=6)
    >>> basis
    array([[1. , 0.5, 1. , 0. , 0. , 0. ]])
    """

    X: Floats
    y: NDArray[Any]
    basis: Floats


def checked_shape(n_samples: int, n_features: int, fewest_features: int) -> tuple[int, int]:
    """The shape of X, which must have room for the predictors that the model names."""
    n = whole_number("n_samples", n_samples)
    p = whole_number("n_features", n_features, minimum=fewest_features)
    check_fits_in_memory(n, p, "The predictors", "Lower `n_samples` or `n_features`.")
    return n, p


def padded_basis(leading: Sequence[Sequence[float]], n_features: int) -> Floats:
    """Directions whose first coordinates are given and whose others are zero."""
    basis = np.zeros((len(leading), n_features))
    basis[:, : len(leading[0])] = leading
    return basis
