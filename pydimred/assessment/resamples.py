"""Drawing one bootstrap resample and refitting to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pydimred.assessment.refits import Reference, Refits
from pydimred.compute.types import Bools, Floats, Ints
from pydimred.core.reducer import Reducer
from pydimred.errors import DataWarning, InputError, collected_warnings, counted, warn
from pydimred.inputs.rows import content_order

_FEW_GROUPS = 10
_MOST_DRAWN_SINGLY = 10**6


@dataclass(frozen=True)
class Replicate:
    """What is kept of the fit to one resample.

    Attributes
    ----------
    components, distance : its directions aligned to the full fit's, and how far they are from them.
    next_distance : from them to those of a resample of this resample, or NaN if there is none.
    """

    components: Floats
    distance: float
    next_distance: float
    support: Bools | None
    coefficients: Floats | None
    warnings: list[Warning]


class Resampler:
    """Draws units with replacement: rows, whole groups, or the cases that a weight counts.

    Each class keeps its number of units, unless a group holds several classes.
    """

    def __init__(self, refits: Refits) -> None:
        design, response = refits.design, refits.response
        self._refits, self.reference = refits, Reference(design, refits.fit.components_)
        groups, weights = design.groups, design.weights
        self._units = np.arange(len(design)) if groups is None else groups
        self._has_counts = groups is None and weights is not None and not (weights % 1).any()
        self._counts = np.ones(self._units.max() + 1, np.intp)
        self.drawn = "rows" if weights is None else "rows, with their weights"
        if self._has_counts:
            self._counts, self.drawn = np.asarray(weights, np.intp), "the cases that weights count"

        rows, is_split = content_order(response.values, design.values), response.classes is not None
        if groups is not None:
            rows = rows[np.sort(np.unique(groups[rows], return_index=True)[1])]
            is_split = is_split and len(set(zip(groups, response.codes, strict=True))) == len(rows)
            self.drawn = counted(len(rows), "whole group")
        cuts: Any = np.flatnonzero(np.diff(response.codes[rows])) + 1 if is_split else []
        self._strata = np.split(self._units[rows], cuts)
        if groups is not None:
            _check_enough_groups(len(rows), len(self._strata))

    def replicate(self, task: tuple[int, bool]) -> Replicate | InputError:
        """Refit to a seed's resample, and if asked to a resample of that. A refusal is returned."""
        rng, is_nested = np.random.default_rng(task[0]), task[1]
        counts = self._draw(self._counts, rng)
        with collected_warnings() as caught:
            fit = self._refit(counts)
        if isinstance(fit, InputError):
            return fit
        with collected_warnings():
            inner = self._refit(self._draw(counts, rng)) if is_nested else None
        reference, found = self.reference, fit.components_
        return Replicate(
            reference.aligned(found),
            reference.distance(found),
            reference.distance(inner.components_, found) if isinstance(inner, Reducer) else np.nan,
            getattr(fit, "support_", None),
            coefficients_of(fit),
            caught,
        )

    def _draw(self, counts: Ints, rng: np.random.Generator) -> Ints:
        """How often each unit is in a resample of data that hold it `counts` times."""
        drawn = np.zeros_like(counts)
        for stratum in self._strata:
            total = counts[stratum].sum()
            if self._has_counts and total > _MOST_DRAWN_SINGLY:
                drawn[stratum] = rng.multinomial(total, counts[stratum] / total)
            else:
                cases = rng.choice(np.repeat(stratum, counts[stratum]), total)
                drawn += np.bincount(cases, minlength=len(counts))
        return drawn

    def _refit(self, counts: Ints) -> Reducer | InputError:
        try:
            if self._has_counts:
                return self._refits.to(np.flatnonzero(counts), counts[counts > 0].astype(float))
            return self._refits.to(np.repeat(np.arange(len(self._units)), counts[self._units]))
        except InputError as refusal:
            return refusal


def coefficients_of(fit: Any) -> Floats | None:
    """A row for each response with its intercept and then its slopes, if the fit has both."""
    if not (hasattr(fit, "coef_") and hasattr(fit, "intercept_")):
        return None
    return np.column_stack([np.atleast_1d(fit.intercept_), np.atleast_2d(fit.coef_)])


def _check_enough_groups(count: int, n_strata: int) -> None:
    if count == n_strata:
        what = "one group" if count == 1 else "one group for each class"
        raise InputError(f"`groups` has {what}, so every resample is the same. Give more groups.")
    if count < _FEW_GROUPS:
        warn(DataWarning(f"With only {count} groups to draw from, the limits will be too narrow."))
