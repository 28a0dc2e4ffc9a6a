"""Great circle descent's sweeps: exact for a quadratic with the lasso, or else by a search."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize_scalar

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats
from pydimred.single_index.circle import circle_minimum
from pydimred.single_index.objective import Loss, Penalty

# What one compiled call may do, so that Ctrl-C is seen, and what a step's quartics cost.
# Both are counted in entries of S.
_WORK, _STEP_WORK = 3 * 10**8, 2000


def descend_quadratic(
    S: Floats, r: Floats, alpha: Floats, start: Floats, tol: float, max_iter: int
) -> tuple[Floats, int, bool]:
    """Minimise x'Sx / 2 - r'x + sum(alpha |x|), which is Zeng and Wu's equation 8.

    A sweep of every coordinate alternates with sweeps of the nonzero ones until they settle.
    Returns the point, the number of sweeps of either kind, and whether it converged.
    """
    x, n_iter = start.copy(), 0
    while n_iter < max_iter:
        n_iter += 1
        if sweep(S, r, alpha, x, tol, 1)[1]:
            return x, n_iter, True
        active = np.flatnonzero(x)
        part, work = x[active], len(active) * (len(active) + _STEP_WORK)
        allowed = min(max_iter - n_iter, _WORK // work)
        n_iter += sweep(S[np.ix_(active, active)], r[active], alpha[active], part, tol, allowed)[0]
        x[active] = part
    return x, n_iter, False


@kernel
def sweep(
    S: Floats, r: Floats, alpha: Floats, x: Floats, tol: float, max_sweeps: int
) -> tuple[int, bool]:
    """Move x in place to the minimum of each coordinate's circle in turn, at O(p) a move.

    Returns the number of sweeps, and whether no move in the last one was longer than `tol`.
    """
    Sx = np.empty(len(x))
    for n_sweeps in range(1, max_sweeps + 1):
        longest = 0.0
        xSx, rx, penalty = _normalize(S, r, alpha, x, Sx)[1:]
        for j in range(len(x)):
            # Write x as c e_j + s v, where v is a unit vector with v_j = 0.
            c = x[j]
            if c * c < 0.75:
                s = math.sqrt(1 - c * c)
                vSv = (xSx - c * (2 * Sx[j] - c * S[j, j])) / (s * s)
                rv, v_penalty = (rx - c * r[j]) / s, max(penalty - abs(c) * alpha[j], 0.0) / s
                held_c, held_s = c, s
            else:
                # Near e_j those differences cancel, so x and Sx become v and Sv themselves.
                x[j] = 0.0
                s, vSv, rv, v_penalty = _normalize(S, r, alpha, x, Sx)
                held_c, held_s = 0.0, 1.0
            Sv_j = (Sx[j] - held_c * S[j, j]) / held_s
            if s == 0:
                # There is no circle, only the choice between e_j and -e_j.
                new_c, new_s = math.copysign(1.0, c if r[j] == 0 else r[j]), 0.0
            else:
                circle = ((S[j, j] - vSv) / 2, Sv_j, -r[j], -rv, alpha[j], v_penalty)
                new_c, new_s = circle_minimum(circle, c, s, abs(S[j, j]) + abs(vSv))
            if c == 0 and new_s == 1 and new_c == 0:
                continue
            longest = max(longest, abs(new_c - c), abs(new_s - s))
            ratio = new_s / held_s
            for k in range(len(x)):
                x[k] *= ratio
                Sx[k] = ratio * Sx[k] + (new_c - ratio * held_c) * S[j, k]
            x[j] = new_c
            xSx = new_c * (new_c * S[j, j] + 2 * new_s * Sv_j) + new_s * new_s * vSv
            rx = new_c * r[j] + new_s * rv
            penalty = abs(new_c) * alpha[j] + abs(new_s) * v_penalty
        if longest <= tol:
            return n_sweeps, True
    return max_sweeps, False


@kernel
def _normalize(
    S: Floats, r: Floats, alpha: Floats, x: Floats, Sx: Floats
) -> tuple[float, float, float, float]:
    """Scale x to unit length and fill in Sx. Returns its former length, x'Sx, r'x and penalty."""
    length = xSx = rx = penalty = 0.0
    for k in range(len(x)):
        length += x[k] * x[k]
        Sx[k] = 0.0
    length = math.sqrt(length)
    for j in range(len(x)):
        if x[j] != 0 and length > 0:
            x[j] = entry = x[j] / length
            for k in range(len(x)):
                Sx[k] += entry * S[j, k]
    for k in range(len(x)):
        xSx += x[k] * Sx[k]
        rx += x[k] * r[k]
        penalty += abs(x[k]) * alpha[k]
    return length, xSx, rx, penalty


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
