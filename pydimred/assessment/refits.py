"""An estimator's fit to all the rows, and its refits to some of them."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.reducer import Reducer
from pydimred.dcov.base import DCovReducer
from pydimred.errors import InputError, collected_warnings, warn
from pydimred.inputs.data import check_row_order
from pydimred.inputs.design import Design
from pydimred.tuning.refitting import check_reducer, read_for, refit


class Refits:
    """Fits a copy of an estimator, and then refits with its dimension and, usually, its ridge.

    Attributes
    ----------
    design, response, fit : the checked data, and the fit to all of it.
    by_row : the arguments of `fit` that go with the rows of `design`, such as an offset.
    said : the warnings that the fit gave, by their text.
    ridge : the ridge that every refit has, or None.
    """

    def __init__(
        self,
        estimator: Reducer,
        X: Table,
        y: Target,
        groups: Any,
        sample_weight: Any,
        fit_params: dict[str, Any],
        retune: bool = False,
    ) -> None:
        self._estimator = clone(check_reducer(estimator))
        if sample_weight is not None and not has_fit_parameter(estimator, "sample_weight"):
            raise InputError(f"`{type(estimator).__name__}` takes no weights. Leave them out.")
        with collected_warnings() as caught:
            self.design, self.response = design, response = read_for(
                estimator,
                X,
                y,
                fit_params,
                partial=estimator.takes_missing_responses,
                groups=groups,
                sample_weight=sample_weight,
            )
            check_row_order(X=X, **fit_params)
            n = len(sample_weight if np.ndim(sample_weight) else design)
            kept = design.origin if len(design) < n else np.arange(n)
            self._fit_params = fit_params
            self.by_row = {
                name: _take(value, kept)
                for name, value in fit_params.items()
                if np.ndim(value) and len(value) == n
            }
            if groups is not None or sample_weight is not None:
                X, y, fit_params = design, response, fit_params | self.by_row
            self.fit = clone(estimator).fit(X, y, **fit_params)
        self.said = {str(warning): warning for warning in caught}
        for warning in self.said.values():
            warn(warning)
        self.ridge = (
            None if retune or not hasattr(estimator, "ridge") else getattr(self.fit, "ridge_", None)
        )
        if self.ridge is not None:
            self._estimator.set_params(ridge=self.ridge)
        elif isinstance(self.fit, DCovReducer) and hasattr(self.fit, "ridge_path_"):
            # With d given, "auto" might no longer tune it.
            self._estimator.set_params(ridge=self.fit.ridge_path_["ridge"].tolist())

    def to(self, rows: Ints, weights: Floats | None = None) -> Reducer:
        """Refit to some rows, which may repeat, with their own weights or with these."""
        design = self.design.take(rows)
        if weights is not None:
            design = replace(design, weights=weights)
        fit_params = self._fit_params | {k: _take(value, rows) for k, value in self.by_row.items()}
        response = replace(self.response.take(rows), weights=design.weights)
        return refit(self._estimator, self.fit.n_components_, design, response, **fit_params)


def _take(value: Any, rows: Any) -> Any:
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.iloc[rows].reset_index(drop=True)
    return np.asarray(value)[rows]


class Reference:
    """Directions that others are compared with, by their scores.

    Angles between scores are angles between whitened directions, and exist for wide data too.
    """

    def __init__(self, design: Design, components: Floats) -> None:
        self._centred = design.values - np.average(design.values, 0, design.weights)
        if design.weights is not None:
            self._centred *= np.sqrt(design.weights)[:, None]
        self._components, self._scores = components, self._centred @ components.T

    def aligned(self, components: Floats) -> Floats:
        """Other directions, rotated or reflected to lie as near as they can to these."""
        products = self._scores.T @ (self._centred @ components.T)
        left, _, right = np.linalg.svd(products, full_matrices=False)
        return left @ right @ components

    def outside(self, components: Floats) -> Floats:
        """The part of some directions whose scores are uncorrelated with those of these."""
        slopes = self._centred.T @ np.linalg.pinv(self._scores).T
        return components - components @ slopes @ self._components

    def distance(self, components: Floats, other: Floats | None = None) -> float:
        """The sine of the largest angle to these directions or `other`; 1 for another rank."""
        first = _span(self._scores if other is None else self._centred @ other.T)
        second = _span(self._centred @ components.T)
        if first.shape != second.shape:
            return 1.0
        outside = second - first @ (first.T @ second)
        return min(float(np.linalg.svd(outside, compute_uv=False).max(initial=0.0)), 1.0)


def _span(scores: Floats) -> Floats:
    """Orthonormal columns that span the scores."""
    lengths = np.linalg.norm(scores, axis=0)
    unit = scores[:, lengths > 0] / lengths[lengths > 0]
    left, singular, _ = np.linalg.svd(unit, full_matrices=False)
    return left[:, singular > 1e-10]
