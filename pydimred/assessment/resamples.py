"""Drawing one bootstrap resample and refitting to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pydimred.compute.types import Bools, Floats, Ints
from pydimred.core.reducer import Reducer
from pydimred.errors import InputError, collected_warnings
from pydimred.inputs.design import Design
from pydimred.inputs.response import Response
from pydimred.inputs.rows import content_order
from pydimred.tuning.refitting import refit


@dataclass(frozen=True)
class Replicate:
    """One resample's directions aligned to the fit's, and what else is kept of its fit."""

    components: Floats
    distance: float
    support: Bools | None
    warnings: list[Warning]


class Resampler:
    """Refits to rows drawn with replacement, within each class if there are classes."""

    def __init__(
        self,
        estimator: Reducer,
        fit: Reducer,
        design: Design,
        response: Response,
        fit_params: dict[str, Any],
    ) -> None:
        self._estimator, self._d = estimator, fit.n_components_
        self._design, self._response, self._fit_params = design, response, fit_params
        self._reference = Reference(design.values, fit.mean_, fit.components_)
        rows = content_order(response.values, design.values)
        self._strata = [rows]
        if response.classes is not None:
            self._strata = np.split(rows, np.flatnonzero(np.diff(response.codes[rows])) + 1)

    def replicate(self, seed: int) -> Replicate | InputError:
        """Refit to one resample. If the estimator refuses it, the result is why."""
        rng = np.random.default_rng(seed)
        rows = np.concatenate([rng.choice(stratum, len(stratum)) for stratum in self._strata])
        data = self._design.take(rows), self._response.take(rows)
        fit_params = {name: self._take(value, rows) for name, value in self._fit_params.items()}
        with collected_warnings() as caught:
            try:
                fit = refit(self._estimator, self._d, *data, **fit_params)
            except InputError as refusal:
                return refusal
        aligned, distance = self._reference.compare(fit.components_)
        return Replicate(aligned, distance, getattr(fit, "support_", None), caught)

    def _take(self, value: Any, rows: Ints) -> Any:
        """An argument of `fit` that has an entry for each row goes with its rows."""
        if np.ndim(value) == 0 or len(value) != len(self._design):
            return value
        if isinstance(value, pd.Series | pd.DataFrame):
            return value.iloc[rows].reset_index(drop=True)
        return np.asarray(value)[rows]


# Angles between scores are angles between whitened directions, and exist for wide data too.
class Reference:
    """The directions of the full fit."""

    def __init__(self, values: Floats, mean: Floats, components: Floats) -> None:
        self._values, self._mean = values, mean
        self._scores = self._scores_of(components)
        self._span = _span(self._scores)

    def compare(self, components: Floats) -> tuple[Floats, float]:
        """Rotate or reflect other components as near as they go to these. Also give the distance.

        If a penalty has left a different number of directions, the distance is 1.
        """
        scores = self._scores_of(components)
        left, _, right = np.linalg.svd(self._scores.T @ scores, full_matrices=False)
        return left @ right @ components, self._distance(_span(scores))

    def _scores_of(self, components: Floats) -> Floats:
        return (self._values - self._mean) @ components.T

    def _distance(self, span: Floats) -> float:
        if span.shape != self._span.shape:
            return 1.0
        outside = span - self._span @ (self._span.T @ span)
        return min(float(np.linalg.svd(outside, compute_uv=False).max(initial=0.0)), 1.0)


def _span(scores: Floats) -> Floats:
    """Orthonormal columns that span the scores."""
    lengths = np.linalg.norm(scores, axis=0)
    unit = scores[:, lengths > 0] / lengths[lengths > 0]
    left, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return left[:, singular > 1e-10]
