"""The exact minimum of a quadratic plus a lasso penalty on one great circle.

On the circle c e_j + s v, with c^2 + s^2 = 1, the objective is a constant plus

    a c^2 + b c s + p c + q s + u |c| + w |s|,

and a `Circle` is (a, b, p, q, u, w). In each quadrant the absolute values merge with p and q, which
leaves the function g of Zeng and Wu's section 4.
"""

import math
from typing import TypeAlias

from pydimred.compute.compiled import kernel

Circle: TypeAlias = tuple[float, float, float, float, float, float]

_ROUNDING = 1e-14
_AXES = ((0.0, 1.0), (0.0, -1.0), (1.0, 0.0), (-1.0, 0.0))
_QUADRANTS = ((1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0))


@kernel
def circle_minimum(circle: Circle, c: float, s: float, level: float) -> tuple[float, float]:
    """The lowest point of the circle. Ties go to the current point (c, s).

    `level` is the size of the terms that cancelled to give a, which sets its rounding error.
    """
    a, b, p, q, u, w = circle
    size = abs(a) + abs(b) + abs(p) + abs(q) + u + w
    if size <= _ROUNDING * level:
        return c, s
    margin = _ROUNDING * (1 + level / size)
    circle = (a / size, b / size, p / size, q / size, u / size, w / size)
    if c == 0:
        stationary = abs(b * s + p) <= u
    else:
        near_c, near_s, stationary = _polish(circle, c, s, math.copysign(1.0, c), 1.0)
        stationary = (
            stationary and _height(circle, near_c, near_s) <= _height(circle, c, s) + margin
        )
        if stationary:
            c, s = near_c, near_s
    # Most steps end here, and are spared four quartics.
    if stationary and _is_lowest(circle, c, s):
        return c, s
    return _lowest_candidate(circle, c, s, margin)


@kernel
def _lowest_candidate(circle: Circle, c: float, s: float, margin: float) -> tuple[float, float]:
    """Compare (c, s) with the four kinks and with the stationary points of each quadrant."""
    to_beat = _height(circle, c, s) - margin
    for axis_c, axis_s in _AXES:
        height = _height(circle, axis_c, axis_s)
        if height < to_beat:
            c, s, to_beat = axis_c, axis_s, height - margin
    for sign_c, sign_s in _QUADRANTS:
        for root in _stationary_cosines(circle, sign_c, sign_s):
            # Rounding can push a root just outside its quadrant.
            if -0.01 < root < 1.01:
                x = min(max(root, 0.0), 1.0)
                new_c, new_s, _ = _polish(
                    circle, sign_c * x, sign_s * math.sqrt(1 - x * x), sign_c, sign_s
                )
                height = _height(circle, new_c, new_s)
                if height < to_beat:
                    c, s, to_beat = new_c, new_s, height - margin
    return c, s


@kernel
def _stationary_cosines(
    circle: Circle, sign_c: float, sign_s: float
) -> tuple[float, float, float, float, float]:
    """Rough values of |c| that include every stationary point in a quadrant."""
    a, b, p, q, u, w = circle
    b, p, q = b * sign_c * sign_s, p * sign_c + u, q * sign_s + w
    # Equation 10. As a and b vanish its roots lose all their digits, or become NaN.
    lead = 4 * (a * a + b * b)
    cross = (4 * a * p + 2 * b * q) / lead
    x1, x2, x3, x4 = quartic_roots(
        cross + 2 * b * q / lead, (p * p + q * q) / lead - 1, -cross, (b * b - p * p) / lead
    )
    # The minimum is then close to that of the linear terms alone.
    return x1, x2, x3, x4, -p / math.sqrt(p * p + q * q)


@kernel
def _polish(
    circle: Circle, c: float, s: float, sign_c: float, sign_s: float
) -> tuple[float, float, bool]:
    """Newton's method in the angle, and whether it reached a minimum inside the quadrant."""
    a, b, p, q, u, w = circle
    p, q = p + sign_c * u, q + sign_s * w
    for _ in range(12):
        slope = b * (c * c - s * s) - 2 * a * c * s + q * c - p * s
        curvature = 2 * a * (s * s - c * c) - 4 * b * c * s - p * c - q * s
        if curvature <= _ROUNDING:
            break
        turn = -slope / curvature
        shrink = 1 / math.sqrt(1 + turn * turn)
        c, s = (c - turn * s) * shrink, (s + turn * c) * shrink
        if abs(turn) < 1e-7:
            return c, s, c * sign_c > _ROUNDING and s * sign_s > _ROUNDING
    return c, s, False


@kernel
def _is_lowest(circle: Circle, c: float, s: float) -> bool:
    """Whether a stationary point's Lagrangian is convex, which proves it the lowest of all."""
    a, b = circle[0], circle[1]
    multiplier = -_height(circle, c, s) - c * (a * c + b * s)
    return multiplier > 0 and (2 * a + multiplier) * multiplier >= b * b


@kernel
def _height(circle: Circle, c: float, s: float) -> float:
    a, b, p, q, u, w = circle
    return c * (a * c + b * s + p) + q * s + u * abs(c) + w * abs(s)


@kernel
def quartic_roots(a: float, b: float, c: float, d: float) -> tuple[float, float, float, float]:
    """The real parts of the roots of x^4 + a x^3 + b x^2 + c x + d.

    Complex roots are kept because rounding can turn a double real root into a pair of them.
    """
    # x = y - shift gives y^4 + p y^2 + q y + r.
    shift = a / 4
    p = b - 6 * shift * shift
    q = c - shift * (2 * b - 8 * shift * shift)
    r = d - shift * (c - shift * (b - 3 * shift * shift))
    # That is the product of y^2 + m y + (p + z - k) / 2 and y^2 - m y + (p + z + k) / 2.
    z = max(_largest_cubic_root(2 * p, p * p - 4 * r, -q * q), 0.0)
    m = math.sqrt(z)
    # This equals q / m, and survives m = 0.
    k = math.copysign(math.sqrt(max((p + z) * (p + z) - 4 * r, 0.0)), q)
    first = math.sqrt(max(2 * k - z - 2 * p, 0.0))
    second = math.sqrt(max(-2 * k - z - 2 * p, 0.0))
    return (
        (-m - first) / 2 - shift,
        (-m + first) / 2 - shift,
        (m - second) / 2 - shift,
        (m + second) / 2 - shift,
    )


@kernel
def _largest_cubic_root(a: float, b: float, c: float) -> float:
    """The largest real root of z^3 + a z^2 + b z + c."""
    shift = a / 3
    q = shift * shift - b / 3
    r = shift * (b / 2 - shift * shift) - c / 2
    if r * r < q * q * q:
        return 2 * math.sqrt(q) * math.cos(math.acos(r / math.sqrt(q * q * q)) / 3) - shift
    root = math.copysign((abs(r) + math.sqrt(r * r - q * q * q)) ** (1 / 3), r)
    return (root + q / root if root != 0 else 0.0) - shift
