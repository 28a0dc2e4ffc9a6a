"""A curve of held-out losses: its standard errors, the rule that picks from it, and its table."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Bools, Floats, Ints
from pydimred.errors import InputError


class Unpaired(float):
    """A rule that counts standard errors of the least loss itself, as glmnet's does."""


_NAMED_RULES = {"auto": None, "min": 0.0, "1se": 1.0, "1se_unpaired": Unpaired(1)}
# A gain is clear if it exceeds this many standard errors.
CLEAR = 1.5


def read_rule(rule: Any) -> float | None:
    """`rule` as a number of standard errors, or None to leave each choice its own default."""
    if isinstance(rule, str) and rule in _NAMED_RULES:
        return _NAMED_RULES[rule]
    if isinstance(rule, Real) and not isinstance(rule, bool) and 0 <= float(rule) < math.inf:
        return float(rule)
    raise InputError(
        '`rule` must be "auto", "min", "1se", "1se_unpaired" or a number of standard errors, not '
        f"`{rule!r}`."
    )


def pick(criterion: Any, criterion_se: Any, rule: float, negligible: float = 0.0) -> int:
    """The first, and so the simplest, candidate within `rule` standard errors of the least."""
    least = np.min(criterion)
    allowed = rule * np.asarray(criterion_se) + negligible + 1e-12 * abs(least)
    return int(np.argmax(np.asarray(criterion) - least <= allowed))


@dataclass(frozen=True)
class Curve:
    """The losses of some candidates, simplest first, in the same held-out rows.

    Attributes
    ----------
    losses : a row for each candidate, and a column for each held-out row.
    units : a label for each column, shared by those that are not independent: the rows of a group,
        the copies of a row, or a row that several folds test. None if all are independent.
    weights : each column's case weight, or None.
    prices : what is added to each candidate's mean loss, as BIC adds a price for its size.
    folds : the fold of each column, or None if there is only one.
    """

    losses: Floats
    units: Ints | None = None
    weights: Floats | None = None
    prices: Floats | float = 0.0
    folds: Ints | None = None

    @classmethod
    def exact(cls, criterion: Floats) -> Curve:
        """The curve of a criterion that holds no rows out, and so has no standard error."""
        return cls(np.asarray(criterion)[:, None])

    def __len__(self) -> int:
        return len(self.losses)

    @cached_property
    def criterion(self) -> Floats:
        """Each candidate's mean loss and price. Lower is better."""
        return self.mean(self.losses) + self.prices

    @cached_property
    def criterion_se(self) -> Floats:
        """The standard error of each candidate's difference from the best, which is 0 there."""
        return self.standard_error(self.losses - self.losses[self.criterion.argmin()])

    def mean(self, values: Floats) -> Floats:
        """The mean over the held-out rows, which run along the last axis."""
        if self.weights is None:
            return values.mean(axis=-1)
        return values @ self.weights / self.weights.sum()

    def standard_error(self, values: Floats) -> Floats:
        """The standard error of `mean` for each row of a matrix, taken over the units."""
        n = values.shape[1]
        shares = 1 / n if self.weights is None else self.weights / self.weights.sum()
        parts = (values - self.mean(values)[:, None]) * shares
        if self.units is not None:
            parts = np.array([np.bincount(self.units, row) for row in parts])
        count = parts.shape[1]
        # Losses in extreme units have squares that overflow or vanish.
        unit = np.abs(parts).max(initial=0.0) or 1.0
        parts /= unit
        return unit * np.sqrt(np.vecdot(parts, parts) * count / max(count - 1, 1))

    def yardstick(self, rule: float, best: Floats | None = None) -> Floats:
        """The standard errors that a rule counts, against the `best` losses or the least here."""
        if not isinstance(rule, Unpaired):
            return self.criterion_se if best is None else self.standard_error(self.losses - best)
        best = self.losses[self.criterion.argmin()] if best is None else best
        by_fold = self if self.folds is None else replace(self, units=self.folds)
        return by_fold.standard_error(best[None]).repeat(len(self))

    def choose(self, rule: float, allowed: Bools | None = None, negligible: float = 0.0) -> int:
        """The position that a rule picks, among the `allowed` candidates if there are any."""
        if allowed is None or not allowed.any():
            return pick(self.criterion, self.yardstick(rule) if rule else 0.0, rule, negligible)
        positions = np.flatnonzero(allowed)
        return int(positions[self.take(positions).choose(rule, None, negligible)])

    def take(self, candidates: Any) -> Curve:
        """The curve of some candidates, by their positions or a slice."""
        prices = np.broadcast_to(self.prices, len(self))[candidates]
        return replace(self, losses=self.losses[candidates], prices=prices)

    def scaled(self, factor: float) -> Curve:
        """The same curve in other units."""
        return replace(self, losses=self.losses * factor, prices=self.prices * factor)


def path_table(curve: Curve | None, **columns: Any) -> pd.DataFrame:
    """A `*path_` table: what was tried and, if it was tuned, `criterion` and `criterion_se`."""
    if curve is not None:
        columns |= {"criterion": curve.criterion, "criterion_se": curve.criterion_se}
    return pd.DataFrame(columns)
