"""Right-censored times: recognising them, and what Kaplan and Meier's curve says of each row."""

import re
from typing import Any

import numpy as np

from pydimred.compute.types import Bools, Floats
from pydimred.errors import DataWarning, InputError, counted, warn

_CHECKPOINTS = 12
_TIME = re.compile(r"time|day|week|month|year|surv|duration|follow|tenure|stop|^t$", re.IGNORECASE)
_EVENT = re.compile(r"status|stat$|event|cens|dead|death|died|delta|relapse|fail", re.IGNORECASE)
# Not "cens" or "censor", which well-known data sets use for the event.
_NO_EVENT = re.compile(r"(is[ _.]?)?(right[ _.]?)?(censored|cnsr|alive|survived)", re.IGNORECASE)


def is_censored_record(y: Any) -> bool:
    """Whether y is as scikit-survival has it: a boolean field and a numeric one."""
    if not isinstance(y, np.ndarray) or y.dtype.names is None:
        return False
    kinds = sorted(y.dtype[name].kind for name in y.dtype.names)
    return len(kinds) == 2 and kinds[0] == "b" and kinds[1] in "fiu"


def times_and_events(
    values: Floats, names: tuple[str, ...], is_event_first: bool
) -> tuple[Floats, tuple[str, ...]]:
    """Check two columns, and put them in the order (time, event)."""
    if len(values) == 2 < len(names):
        raise InputError(
            "`y` has two rows, but the time and the event must be its two columns. Join them with "
            "`np.column_stack`."
        )
    if len(names) != 2:
        raise InputError(
            "A censored response has two columns, the time and whether the event was seen then, "
            f"but `y` has {len(names)}. Only right censoring is modelled."
        )
    is_binary = _is_coded(values, 0)
    if is_event_first or (is_binary[0] and not is_binary[1]):
        values, names = values[:, ::-1], names[::-1]
    if not _is_coded(values, 0)[1]:
        raise InputError(
            f"The event '{names[1]}' must be 1 where it was seen and 0 where the time is censored, "
            f"but it runs from {values[:, 1].min():g} to {values[:, 1].max():g}. Recode it, as "
            "with `status == 2`."
        )
    if count := int((values[:, 0] < 0).sum()):
        raise InputError(
            f"The time '{names[0]}' is negative in {counted(count, 'row')}. Give the time from the "
            "start of follow-up, without taking logs."
        )
    if _NO_EVENT.fullmatch(names[1]):
        warn(
            DataWarning(
                f"A 1 in '{names[1]}' was read as an event, though its name suggests a censored "
                "time. If it is one, swap the 0s and 1s. Otherwise rename the column."
            )
        )
    return np.ascontiguousarray(values), names


def looks_censored(values: Floats, names: tuple[str, ...], whatever_names: bool) -> bool:
    """Whether some numeric responses may really be a time and its status."""
    if len(names) == 1:
        return False
    is_event = (_is_coded(values, 0) | _is_coded(values, 1)) & (np.ptp(values, axis=0) > 0)
    is_time = ~is_event & (values.min(axis=0) >= 0)
    has_event = any(_EVENT.search(names[j]) for j in np.flatnonzero(is_event))
    has_time = any(_TIME.search(names[j]) for j in np.flatnonzero(is_time))
    is_pair = len(names) == 2 and bool(is_event.any() and is_time.any())
    return (has_event and has_time) or (is_pair and (has_event or has_time or whatever_names))


def _is_coded(values: Floats, low: int) -> Bools:
    return ((values == low) | (values == low + 1)).all(axis=0)


def hazards(times: Floats, events: Floats, weights: Floats | None = None) -> tuple[Floats, Floats]:
    """The distinct event times, and at each the share of those at risk who had the event."""
    weights = np.ones(len(times)) if weights is None else weights
    distinct, position = np.unique(times, return_inverse=True)
    deaths = np.bincount(position, weights * events)
    at_risk = np.bincount(position, weights)[::-1].cumsum()[::-1]
    return distinct[deaths > 0], (deaths / at_risk)[deaths > 0]


def kaplan_meier(
    times: Floats, events: Floats, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """The distinct event times, and the chance of surviving each (Kaplan and Meier 1958).

    Examples
    --------
    >>> kaplan_meier(np.array([1.0, 2, 3, 4]), np.array([1, 0, 1, 0]))
    (array([1., 3.]), array([0.75 , 0.375]))
    """
    steps, shares = hazards(times, events, weights)
    return steps, np.cumprod(1 - shares)


def chances_beyond(
    checkpoints: Floats, times: Floats, events: Floats, weights: Floats | None
) -> Floats:
    """For each row and checkpoint, 1(T > checkpoint), or its chance if censoring hides it."""
    steps, survival = kaplan_meier(times, events, weights)
    survival = np.append(1.0, survival)
    at_exit, later = (survival[steps.searchsorted(t, "right")] for t in (times, checkpoints))
    chances = np.outer((1 - events) / np.maximum(at_exit, 1e-300), later)
    return np.where(times[:, None] > checkpoints, 1.0, chances)


def event_quantiles(times: Floats, events: Floats, weights: Floats | None, count: int) -> Floats:
    """Up to `count` distinct event times that share out the events evenly, ending with the last."""
    distinct, position = np.unique(times[events > 0], return_inverse=True)
    seen = np.bincount(position, None if weights is None else weights[events > 0]).cumsum()
    levels = seen[-1] * (np.arange(1, count + 1) / count - 1e-9)
    return np.unique(distinct[seen.searchsorted(levels)])


def censored_features(times: Floats, events: Floats, weights: Floats | None) -> Floats:
    """Each row's chances of outliving some quantiles of the event times.

    Only their means may be compared between rows, since their spread follows the censoring.
    """
    checkpoints = event_quantiles(times, events, weights, _CHECKPOINTS)
    return chances_beyond(checkpoints, times, events, weights) / np.sqrt(len(checkpoints))
