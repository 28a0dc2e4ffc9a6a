"""scikit-learn's scores, with y read and paired with X as it is for a fit."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import r2_score

from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.errors import InputError, quoted
from pydimred.inputs.data import check_row_order, read_new_response, read_weights
from pydimred.inputs.response import Response


class Regressor(RegressorMixin):
    """A mixin for an `Estimator` that predicts numbers."""

    def score(self, X: Table, y: Target, sample_weight: Any = None) -> float:
        """The R-squared of the predictions, averaged over the responses."""
        predicted = self.predict(X)
        observed = read_new_response(X, y, len(predicted), "numeric", self.response_names_)
        weights = scoring_weights(X, y, sample_weight, len(predicted))
        return float(r2_score(observed.values, predicted, sample_weight=weights))


class Classifier(ClassifierMixin):
    """A mixin for an `Estimator` that predicts classes."""

    def score(self, X: Table, y: Target, sample_weight: Any = None) -> float:
        """The share of rows whose class is right."""
        predicted = self.predict(X)
        observed = read_new_response(X, y, len(predicted), "classes", self.response_names_)
        weights = scoring_weights(X, y, sample_weight, len(predicted))
        return float(np.average(labels_of(observed, self.classes_) == predicted, 0, weights))


def scoring_weights(X: Table, y: Target, sample_weight: Any, n: int) -> Floats | None:
    """The weights of n new rows, if there are any, checked as they are for a fit."""
    if sample_weight is None:
        return None
    check_row_order(X=X, y=y, sample_weight=sample_weight)
    return read_weights(sample_weight, n)


def labels_of(observed: Response, known: Any) -> Any:
    """Each row's label. A new class merely counts as wrong, but labels of another type do not."""
    labels = np.asarray(observed.classes)
    if isinstance(labels[0], str) != isinstance(known[0], str):
        raise InputError(
            f"`y` has the classes {quoted(labels)}, but the fit has {quoted(known)}, and only one "
            "of the two is text. Code them as they were for the fit."
        )
    return labels[observed.codes]


def class_positions(labels: Any, known: Any) -> Ints:
    """Each label's position among a fit's classes, all of which it must have seen."""
    positions = pd.Index(known).get_indexer(pd.Index(labels))
    if (positions < 0).any():
        raise InputError(
            f"`y` has the class {quoted(pd.unique(labels[positions < 0]))}, which the fit never "
            "saw. Leave out those rows."
        )
    return positions
