"""What every estimator shares: reading data, remembering its recipe, and being saved."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from pydimred.core.data import read_data
from pydimred.core.design import Design, Recipe
from pydimred.core.errors import quoted
from pydimred.core.new_data import read_new_table
from pydimred.core.response import Response
from pydimred.core.saving import from_saved, to_saved
from pydimred.core.summary import Summary
from pydimred.core.types import Floats, Table, Target


class Estimator(BaseEstimator):
    """The base of every estimator.

    Whatever `fit` stores must be a plain value, an array, a DataFrame or a public estimator.
    """

    _title: str
    _recipe: Recipe

    def _prepare(
        self, X: Table, y: Target, kind: str = "auto", *, partial: bool = False
    ) -> tuple[Design, Response]:
        """Read the training data, as `read_data` does, and note its shape and names."""
        design, response = read_data(X, y, kind, partial=partial)
        self._remember(design, response)
        return design, response

    def _remember(self, design: Design, response: Response) -> None:
        # Nothing of an earlier fit may survive beside the new names.
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self._recipe = design.recipe
        self.n_samples_ = len(design)
        self.n_features_in_ = len(design.recipe.columns)
        if design.recipe.named:
            self.feature_names_in_ = np.array(design.recipe.columns, dtype=object)
        self.term_names_ = np.array(design.recipe.terms, dtype=object)
        self.response_ = response.kind
        self.response_names_ = np.array(response.names, dtype=object)
        if response.classes is not None:
            self.classes_ = response.classes

    def _read_new(self, X: Table) -> Floats:
        """The design matrix of new rows."""
        check_is_fitted(self)
        return read_new_table(X, self._recipe, type(self).__name__)

    def summary(self) -> Summary:
        """Describe the fit. Print the result, or read its `facts` and `tables`."""
        check_is_fitted(self)
        kind = f"{len(self.classes_)} classes" if self.response_ == "classes" else "numeric"
        facts = {
            "Response": f"{quoted(self.response_names_)} ({kind})",
            "Rows": str(self.n_samples_),
            "Predictors": str(self.n_features_in_),
        }
        if len(self.term_names_) != self.n_features_in_:
            facts["Predictors"] += f" ({len(self.term_names_)} terms)"
        summary = Summary(self._title, facts)
        self._describe(summary)
        return summary

    def _describe(self, summary: Summary) -> None:
        """Add the method's own facts, tables and notes."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return to_saved(self.__dict__)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        # Arguments that were added after the fit was saved take their defaults.
        defaults = getattr(type(self).__init__, "__kwdefaults__", None) or {}
        self.__dict__.update({**defaults, **from_saved(saved)})
