"""Checks of scalar arguments. Each returns the value as a plain Python type."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np

from pydimred.errors import InputError

Seed: TypeAlias = int | np.random.Generator | np.random.RandomState | None


def is_auto(value: Any) -> bool:
    """Whether an argument asks to be tuned."""
    return isinstance(value, str) and value == "auto"


def whole_number(name: str, value: Any, minimum: int = 1) -> int:
    """Require an integer of at least `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"`{name}` must be a whole number of at least {minimum}, not `{value!r}`.")
    return int(value)


def number(
    name: str, value: Any, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> float:
    """Require a finite number from `low` to `high`, without those two if `strict`."""
    if isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        checked = float(value)
        if low < checked < high or (not strict and checked in (low, high)):
            return checked
    bounds = f"above {low:g}" if strict else f"of at least {low:g}"
    if high < math.inf:
        bounds += f" and below {high:g}" if strict else f" and at most {high:g}"
    raise InputError(f"`{name}` must be a number {bounds}, not `{value!r}`.")


def grid(name: str, value: Any, *, strict: bool = False) -> tuple[float, ...] | None:
    """Require a list of numbers to tune over, and give them falling. None if it is no list."""
    if np.ndim(np.asarray(value, dtype=object)) == 0:
        return None
    values = {number(name, one, strict=strict) for one in value}
    if not values:
        raise InputError(f"`{name}` is empty. Give the values to try.")
    return tuple(sorted(values, reverse=True))


def positive_or_auto(name: str, value: Any) -> float | None:
    """Require one positive number, where "auto" is a rule of thumb and gives None."""
    if np.ndim(np.asarray(value, dtype=object)):
        raise InputError(
            f"This method does not cross-validate `{name}`, so it takes one number and no grid. "
            "Fit once with each value, and compare the held-out errors."
        )
    return None if is_auto(value) else number(name, value, strict=True)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Require one of a few names."""
    if not isinstance(value, str) or value not in options:
        listed = ", ".join(f'"{option}"' for option in options)
        raise InputError(f"`{name}` must be one of {listed}, not `{value!r}`.")
    return value


def flag(name: str, value: Any) -> bool:
    """Require a boolean, so that the text "False" does not count as true."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"`{name}` must be `True` or `False`, not `{value!r}`.")
    return bool(value)


def generator(random_state: Seed) -> np.random.Generator:
    """Turn `random_state` into a generator."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31))
    if random_state is None or isinstance(random_state, np.random.Generator):
        return np.random.default_rng(random_state)
    return np.random.default_rng(whole_number("random_state", random_state, minimum=0))
