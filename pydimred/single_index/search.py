"""Great circle descent for any loss and penalty, by a search round each circle."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from pydimred.compute.types import Floats
from pydimred.single_index.losses import Loss
from pydimred.single_index.penalties import Penalty

_ROUNDING = 1e-15
# Angles are counted in quarter turns, so the penalty's kinks are at whole numbers. The grid
# crowds towards them, because a small SCAD or MCP penalty bends only there.
_HALF_QUARTER = np.array([1e-7, 1e-4, 1e-3, 5e-3, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4])
_QUARTER = np.concatenate([[0], _HALF_QUARTER, [0.5], 1 - _HALF_QUARTER[::-1]])
_GRID = np.append(np.add.outer([-2, -1, 0, 1], _QUARTER), 2)


def descend_by_search(
    loss: Loss, penalty: Penalty, start: Floats, tol: float, max_iter: int
) -> tuple[Floats, int, bool]:
    """Returns the point, the number of sweeps, and whether it converged."""
    x = start
    for n_iter in range(1, max_iter + 1):
        longest = 0.0
        for j in range(len(x)):
            previous, x = x, search_circle(loss, penalty, x, j)
            longest = max(longest, np.abs(x - previous).max())
        if longest <= tol:
            return x, n_iter, True
    return x, max_iter, False


def search_circle(loss: Loss, penalty: Penalty, x: Floats, j: int) -> Floats:
    """The lowest point found on the great circle through x and the j-th axis."""
    plane = np.zeros((2, len(x)))
    plane[0], plane[0, j], plane[1, j] = x, 0.0, 1.0
    rest = math.sqrt(plane[0] @ plane[0])
    if rest == 0:
        return -x if loss(-x) < loss(x) else x
    plane[0] /= rest
    plane_loss = loss.on_plane(plane)

    def heights(angles: Floats) -> Floats:
        points = _points(angles)
        return plane_loss(points) + penalty(points @ plane)

    current = math.atan2(x[j], rest) / (math.pi / 2)
    best = _lowest_angle(heights, current)
    return x if best == current else _points(np.array([best]))[0] @ plane


def _lowest_angle(heights: Callable[[Floats], Floats], current: float) -> float:
    """Refine every dip of the grid. Ties go to the current angle, and then to the kinks."""
    grid = np.union1d(_GRID, [current])
    values, is_kink = heights(grid), grid % 1 == 0
    best, lowest = current, values[np.searchsorted(grid, current)]
    margin = _ROUNDING * (abs(lowest) + abs(np.median(values[np.isfinite(values)])))
    candidates = list(zip(grid[is_kink], values[is_kink], strict=True))
    is_dip = (values[1:-1] < values[:-2]) & (values[1:-1] <= values[2:]) & ~is_kink[1:-1]
    for k in np.flatnonzero(is_dip) + 1:
        # An infinite height spoils a parabolic step, and a golden section is taken instead.
        with np.errstate(invalid="ignore"):
            dip = minimize_scalar(
                lambda angle: heights(np.array([angle]))[0],
                bounds=(grid[k - 1], grid[k + 1]),
                options={"xatol": 1e-9},
            )
        candidates += [(dip.x, dip.fun), (grid[k], values[k])]
    for angle, value in candidates:
        if value < lowest - margin:
            best, lowest = angle, value
    return best


def _points(angles: Floats) -> Floats:
    """Cosines and sines of quarter turns, with exact zeros on the axes."""
    points = np.sin((angles[:, None] + (1, 0)) * (math.pi / 2))
    points[np.abs(points) < _ROUNDING] = 0.0
    return points
