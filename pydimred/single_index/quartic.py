"""The roots of a quartic in closed form, by Ferrari's method."""

import math

from pydimred.compute.compiled import kernel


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
