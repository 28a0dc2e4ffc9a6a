"""Great circle descent for x'Sx / 2 - r'x + sum(alpha |x|), Zeng and Wu's equation 8."""

import math

import numpy as np

from pydimred.compute.compiled import kernel
from pydimred.compute.types import Floats
from pydimred.single_index.circle import circle_minimum

# What one compiled call may do, so that Ctrl-C is seen, and what a step's quartics cost.
# Both are counted in entries of S.
_WORK, _STEP_WORK = 3 * 10**8, 2000


def descend_quadratic(
    S: Floats, r: Floats, alpha: Floats, start: Floats, tol: float, max_iter: int
) -> tuple[Floats, int, bool]:
    """Alternate a sweep of every coordinate with sweeps of the nonzero ones until they settle.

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
