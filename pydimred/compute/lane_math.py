"""Logarithms and powers of `Lanes`, which LLVM would otherwise work out one lane at a time."""

import math
from typing import Any

from pydimred.compute.compiled import inlined
from pydimred.compute.lanes import (
    binary_exponent,
    filled,
    floor,
    maximum,
    power_of_two,
    width,
)

_LOG_2 = math.log(2)
_ROOT_2 = math.sqrt(2)
_TAYLOR = tuple(1 / math.factorial(k) for k in range(14))
_ARTANH = tuple(2 / (2 * k + 1) for k in range(10))


@inlined
def _is_double(x: Any) -> bool:
    return width(x) == 8


@inlined
def log(x: Any) -> Any:
    """The natural logarithm of a positive x that is not subnormal."""
    exponent = binary_exponent(x * _ROOT_2)
    mantissa = x * power_of_two(0.0 - exponent)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    series = filled(x, 0.0)
    for k in range(9 if _is_double(x) else 4, -1, -1):
        series = series * (ratio * ratio) + _ARTANH[k]
    return exponent * _LOG_2 + series * ratio


@inlined
def exp(x: Any) -> Any:
    """The exponential of an x that does not overflow. It stops at the least normal number."""
    x = maximum(x, -708.0 if _is_double(x) else -87.0)
    exponent = floor(x * (1 / _LOG_2) + 0.5)
    rest = x - exponent * _LOG_2
    series = filled(x, 0.0)
    for k in range(13 if _is_double(x) else 7, -1, -1):
        series = series * rest + _TAYLOR[k]
    return series * power_of_two(exponent)
