"""Drawing one bootstrap resample and refitting to it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pydimred.core.collecting import collected_warnings
from pydimred.core.design import Design
from pydimred.core.errors import InputError
from pydimred.core.ordering import content_order
from pydimred.core.reducer import Reducer
from pydimred.core.response import Response
from pydimred.core.types import Bools, Floats, Ints
from pydimred.resampling.alignment import Reference
from pydimred.resampling.refitting import refit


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
