"""Coordinate great circle descent: the function that users call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pydimred.arguments import number, whole_number
from pydimred.compute.threads import serial_blas
from pydimred.compute.types import Floats, Table
from pydimred.core.summary import fields_as_html
from pydimred.errors import InputError, counted, warn_not_converged
from pydimred.inputs.data import read_matrix
from pydimred.single_index.objective import (
    FunctionLoss,
    Loss,
    Penalty,
    QuadraticLoss,
    curves_upward,
)
from pydimred.single_index.sweeps import descend_by_search, descend_quadratic


@dataclass(frozen=True)
class GreatCircleResult:
    """Where `great_circle_descent` stopped.

    Attributes
    ----------
    x : the point, of unit length, with exact zeros.
    objective : the loss plus the penalty at `x`.
    n_iter : the number of sweeps through the coordinates, or through the nonzero ones.
    converged : whether a sweep through all of them moved `x` by at most `tol`.
    is_local_minimum : whether it converged, and second derivatives show a strict local minimum.

    Examples
    --------
    >>> from pydimred import great_circle_descent
    >>> great_circle_descent(([[2, 0], [0, 1]], [0, 1]), [0.6, 0.8], alpha=0.1).x
    array([0., 1.])
    """

    x: Floats
    objective: float
    n_iter: int
    converged: bool
    is_local_minimum: bool

    def _repr_html_(self) -> str:
        return fields_as_html(self)


def great_circle_descent(
    loss: tuple[Table, Table] | Callable[[Floats], float],
    start: Table,
    *,
    alpha: float | Table = 0.0,
    penalty: str = "lasso",
    penalty_shape: float | None = None,
    tol: float = 1e-8,
    max_iter: int = 10_000,
) -> GreatCircleResult:
    """Minimise a loss plus a separable penalty over vectors of unit length.

    Each step moves to the lowest point of the great circle through the current point and one
    coordinate axis (Zeng and Wu), so the objective never rises. The problem is not convex, and
    another start may end lower.

    Parameters
    ----------
    loss : (S, r) or callable
        A symmetric p x p matrix and a vector of length p, for x'Sx / 2 - r'x; `r` may be 0. Or a
        smooth function from a unit vector to a number. A pair with the lasso is much the fastest.
    start : array of shape (p,)
        The first point. It is scaled to unit length.
    alpha : float or array of shape (p,), default=0
        The penalty's slope at zero, for all coordinates or for each.
    penalty : {"lasso", "scad", "mcp"}, default="lasso"
    penalty_shape : float, optional
        SCAD's a (above 2, default 3.7) or MCP's gamma (above 1, default 3).
    tol : float, default=1e-8
        Stop when no step of a sweep through every coordinate is longer than this.
    max_iter : int, default=10000
        The most sweeps.

    Returns
    -------
    GreatCircleResult
        With `x`, `objective`, `n_iter`, `converged` and `is_local_minimum`.

    Examples
    --------
    A sparse first principal component maximises x'Cx less a penalty.

    >>> import numpy as np
    >>> from pydimred import great_circle_descent
    >>> C = np.array([[1.0, 0.8, 0.1], [0.8, 1.0, 0.1], [0.1, 0.1, 1.0]])
    >>> result = great_circle_descent((-C, 0), start=[1, 1, 1], alpha=0.2)
    >>> result.x.round(3), result.is_local_minimum
    (array([0.707, 0.707, 0.   ]), True)
    """
    x = _read_start(start)
    checked = _read_loss(loss, x)
    charge = Penalty.named(penalty, _read_alpha(alpha, len(x)), penalty_shape)
    _check_same_order(start, alpha, *(() if callable(loss) else loss))
    stopping = number("tol", tol), whole_number("max_iter", max_iter)
    with serial_blas():
        if isinstance(checked, QuadraticLoss) and penalty == "lasso":
            x, n_iter, converged = descend_quadratic(
                checked.S, checked.r, charge.alpha, x, *stopping
            )
        else:
            x, n_iter, converged = descend_by_search(checked, charge, x, *stopping)
        if not converged:
            warn_not_converged(n_iter)
        # Adding zero turns -0.0 into 0.0.
        x = x / np.linalg.norm(x) + 0.0
        is_minimum = converged and curves_upward(checked, charge, x)
        return GreatCircleResult(x, checked(x) + float(charge(x)), n_iter, converged, is_minimum)


def _read_start(start: Table) -> Floats:
    x = _read_vector(start, "start")
    if not x.any():
        raise InputError("`start` is all zeros, so it has no direction. Give a nonzero vector.")
    x /= np.abs(x).max()
    return x / np.linalg.norm(x)


def _read_loss(loss: Any, start: Floats) -> Loss:
    if callable(loss):
        if not np.isfinite(FunctionLoss(loss)(start)):
            raise InputError("`loss` is not finite at `start`. Start where it is.")
        return FunctionLoss(loss)
    if not isinstance(loss, tuple | list) or len(loss) != 2:
        raise InputError("`loss` must be a function, or the pair `(S, r)` for x'Sx / 2 - r'x.")
    S, p = read_matrix(loss[0], "S"), len(start)
    if S.shape != (p, p):
        raise InputError(
            f"`S` is {S.shape[0]} by {S.shape[1]}, but `start` has {counted(p, 'coordinate')}. "
            f"Give a {p} by {p} matrix."
        )
    if np.abs(S - S.T).max() > 1e-8 * np.abs(S).max():
        raise InputError("`S` is not symmetric. Give the average of it and its transpose.")
    r = _read_vector(loss[1], "r")
    if len(r) != p and (len(r) > 1 or r.any()):
        raise InputError(
            f"`r` has {counted(len(r), 'coordinate')}, but `start` has {p}. Give {p}, or 0."
        )
    return QuadraticLoss(np.add(S / 2, S.T / 2, order="C"), np.resize(r, p))


def _read_alpha(alpha: Any, p: int) -> Floats:
    if np.ndim(alpha) == 0:
        return np.full(p, number("alpha", alpha))
    weights = _read_vector(alpha, "alpha")
    if len(weights) not in (1, p) or (weights < 0).any():
        raise InputError(
            f"`alpha` must be one number of at least 0, or one for each of the {p} coordinates."
        )
    return np.resize(weights, p)


def _check_same_order(*arguments: Any) -> None:
    """Coordinates are paired by position, so the same labels in another order are a mistake."""
    orders = {tuple(each.index) for each in arguments if isinstance(each, pd.Series | pd.DataFrame)}
    if len(set(map(frozenset, orders))) < len(orders):
        raise InputError(
            "The arguments label the coordinates in different orders. Put them in one order."
        )


def _read_vector(value: Any, argument: str) -> Floats:
    matrix = read_matrix([value] if np.isscalar(value) else value, argument)
    if 1 not in matrix.shape:
        raise InputError(f"`{argument}` must be a vector, not a matrix.")
    return matrix.flatten()
