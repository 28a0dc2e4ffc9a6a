"""The OPG-lasso start: the leading direction of the slopes of many local lasso fits."""

import warnings

import numpy as np
from sklearn import config_context
from sklearn.exceptions import ConvergenceWarning

from pydimred.compute.types import Floats, Ints
from pydimred.inputs.rows import content_order, spread_evenly
from pydimred.linalg.whitening import standardize

_ANCHORS = 32
_MOST_ROWS = 2000
# A neighbour's weight falls by a factor of e with each twelfth of the rows, or each 8 rows.
_DECAY, _FEWEST_NEIGHBOURS = 12, 8


def starting_directions(X: Floats, y: Floats, counts: Floats, local: bool = True) -> list[Floats]:
    """The OPG-lasso direction, if `local`, and that of one lasso on all rows.

    The first can see a link that rises and falls. The second is steadier when rows are few.
    """
    rows = _repeated(content_order(y[:, None], X), counts)
    scaling, X = standardize(X[rows])
    y = y[rows]
    with warnings.catch_warnings(), config_context(skip_parameter_validation=True):
        warnings.simplefilter("ignore", ConvergenceWarning)
        directions = [_local_direction(X, y)] if local else []
        directions.append(_lasso(X, y, np.ones(len(y))))
    usable = [direction / scaling.divisor for direction in directions if direction.any()]
    if not usable:
        usable = [(np.arange(X.shape[1]) == np.argmax(scaling.scale > 0)).astype(float)]
    return [direction / np.linalg.norm(direction) for direction in usable]


def _repeated(order: Ints, counts: Floats) -> Ints:
    """The rows in order, each as often as it counts, and thinned evenly if they are many."""
    ends = np.cumsum(counts[order])
    size = min(max(round(ends[-1]), len(order)), _MOST_ROWS)
    return order[np.searchsorted(ends, (2 * np.arange(size) + 1) * ends[-1] / (2 * size), "right")]


def _local_direction(X: Floats, y: Floats) -> Floats:
    """A leading eigenvector of the summed outer products of local slopes, with exact zeros."""
    anchors = spread_evenly(np.arange(len(y)), _ANCHORS)
    distances = np.einsum("ij,ij->i", X, X) - 2 * X[anchors] @ X.T
    # Rounding must not decide between rows that are equally near.
    neighbours = np.argsort(distances.round(7), axis=1, kind="stable")
    width = max(len(y) / _DECAY, _FEWEST_NEIGHBOURS)
    weights = np.exp(-np.arange(min(len(y), int(5 * width))) / width)
    slopes = np.array([_lasso(X[near], y[near], weights) for near in neighbours[:, : len(weights)]])
    return np.linalg.eigh(slopes @ slopes.T)[1][:, -1] @ slopes


def _lasso(X: Floats, y: Floats, weights: Floats) -> Floats:
    """A weighted lasso at half the universal threshold, or less if that would select nothing."""
    # Imported here, so that importing the package stays quick.
    from sklearn.linear_model import lasso_path

    n, p = X.shape
    weights = weights / weights.sum()
    root = np.sqrt(n * weights)
    X, y = np.multiply(X - weights @ X, root[:, None], order="F"), (y - weights @ y) * root
    largest = np.abs(y @ X).max() / n
    if largest < 1e-10:
        return np.zeros(p)
    threshold = np.sqrt(y @ y / n * 2 * np.log(p + 1) * (weights @ weights))
    alphas = np.array([min(threshold / 2, 0.8 * largest)])
    path = lasso_path(
        X, y, alphas=alphas, precompute=False, copy_X=False, check_input=False, tol=1e-3
    )
    return path[1][:, 0]
