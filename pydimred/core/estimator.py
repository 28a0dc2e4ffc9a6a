"""What every estimator shares: reading data, remembering its recipe, and being saved."""

from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from pydimred.compute.types import Floats, Table, Target
from pydimred.core.saving import from_saved, to_saved
from pydimred.core.summary import Summary
from pydimred.errors import DataWarning, InputError, counted, quoted, warn
from pydimred.inputs.data import read_data
from pydimred.inputs.design import Design, Recipe
from pydimred.inputs.new_data import read_new_table
from pydimred.inputs.response import Response

_FAR_MEAN_WEIGHT = 5.0


class Estimator(BaseEstimator):
    """The base of every estimator.

    Whatever `fit` stores must be a plain value, an array, a DataFrame or a public estimator.
    """

    title: str
    response_kinds: ClassVar[tuple[str, ...]] = ("numeric", "classes")
    takes_missing_responses: ClassVar[bool] = False
    _recipe: Recipe
    # Groups that are routed to a splitter must reach the tuning within each fit too.
    __metadata_request__fit: ClassVar[dict[str, bool]] = {"groups": True}

    def prepare(
        self, X: Table, y: Target, kind: str = "auto", **options: Any
    ) -> tuple[Design, Response]:
        """Read the training data, as `read_data` does, and note its shape and names."""
        # A generator of folds could serve only one choice, and could not be copied or saved.
        if isinstance(folds := vars(self).get("cv"), Iterator):
            self.__dict__["cv"] = list(folds)
        design, response = read_data(X, y, kind, kinds=self.response_kinds, **options)
        self._remember(design, response)
        return design, response

    def _remember(self, design: Design, response: Response) -> None:
        # Nothing of an earlier fit may survive beside the new names.
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        self._recipe = design.recipe
        self.n_samples_ = len(design)
        if design.groups is not None:
            self.n_groups_ = len(np.unique(design.groups))
        if design.weights is not None:
            self.total_weight_ = design.total_weight
        self.n_features_in_ = len(design.recipe.columns)
        if design.recipe.named:
            self.feature_names_in_ = np.array(design.recipe.columns, dtype=object)
        self.term_names_ = np.array(design.recipe.terms, dtype=object)
        self.response_ = response.kind
        self.response_names_ = np.array(response.names, dtype=object)
        if response.classes is not None:
            self.classes_ = response.classes
        if response.is_censored:
            self.n_events_ = int(response.values[:, 1].sum())

    def check_unused(
        self, design: Design, reason: str, refuse: Iterable[str] = (), warn_of: Iterable[str] = ()
    ) -> None:
        """Object to arguments that were changed from their defaults and cannot take effect.

        `reason` follows "because". Only a call that a release accepted gets off with a warning.
        """
        # A refit fixes what was tuned, and keeps the user's other arguments.
        if design.is_resample:
            return
        defaults = _keyword_defaults(type(self))
        for name in (*refuse, *warn_of):
            value, default = getattr(self, name, None), defaults.get(name)
            if value is default or (np.isscalar(value) and value == default):
                continue
            if name in refuse:
                raise InputError(f"`{name}` has no effect, because {reason}. Leave it out.")
            warn(DataWarning(f"`{name}` was ignored, because {reason}. Leave it out."))

    def _read_new(self, X: Table) -> Floats:
        """The design matrix of new rows."""
        check_is_fitted(self)
        return read_new_table(X, self._recipe, type(self).__name__)

    def summary(self) -> Summary:
        """Describe the fit. Print the result, or read its `facts` and `tables`."""
        check_is_fitted(self)
        kind = f"{len(self.classes_)} classes" if self.response_ == "classes" else self.response_
        if hasattr(self, "n_events_"):
            kind += f", {counted(self.n_events_, 'event')}"
        facts = {
            "Response": f"{quoted(self.response_names_)} ({kind})",
            "Rows": str(self.n_samples_),
            "Predictors": str(self.n_features_in_),
        }
        if len(self.term_names_) != self.n_features_in_:
            facts["Predictors"] += f" ({len(self.term_names_)} terms)"
        if hasattr(self, "n_groups_"):
            facts["Rows"] += f" in {counted(self.n_groups_, 'group')}"
        if hasattr(self, "total_weight_"):
            facts["Rows"] += f", with a total weight of {self.total_weight_:g}"
        summary = Summary(self.title, facts)
        self.describe(summary)
        if hasattr(self, "held_out_"):
            self.held_out_.describe(summary)
        self._note_scale_of_weights(summary)
        return summary

    def _note_scale_of_weights(self, summary: Summary) -> None:
        total = getattr(self, "total_weight_", self.n_samples_)
        if not 1 / _FAR_MEAN_WEIGHT <= total / self.n_samples_ <= _FAR_MEAN_WEIGHT:
            summary.notes.append(
                f"Weights are frequencies, so these {self.n_samples_} rows count as {total:.0f} in "
                "tuning, penalties and tests. If they are survey weights or precisions, divide "
                "them by their mean."
            )

    def describe(self, summary: Summary) -> None:
        """Add the method's own facts, tables and notes."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return to_saved(self.__dict__)

    def __setstate__(self, saved: dict[str, Any]) -> None:
        # Arguments that were added after the fit was saved take their defaults.
        self.__dict__.update({**_keyword_defaults(type(self)), **from_saved(saved)})


def _keyword_defaults(kind: Any) -> dict[str, Any]:
    """The defaults of a class's keyword arguments, and of those of its bases."""
    found = (getattr(base.__init__, "__kwdefaults__", None) or {} for base in kind.__mro__[::-1])
    return {name: value for defaults in found for name, value in defaults.items()}
