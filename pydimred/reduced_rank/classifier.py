"""Reduced-rank logistic regression of class labels, or of a matrix of 0/1 labels."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClassifierMixin
from sklearn.utils import Tags

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats, Ints, Table, Target
from pydimred.core.scoring import class_positions, labels_of
from pydimred.errors import InputError, quoted
from pydimred.inputs.containers import unpack
from pydimred.inputs.data import check_row_order, read_new_response
from pydimred.inputs.response import Response
from pydimred.reduced_rank.base import ReducedRankModel


class ReducedRankClassifier(ClassifierMixin, ReducedRankModel):
    """Logistic regression whose classes or labels share a few directions (She, 2013).

    A column of class labels has the multinomial likelihood. A 0/1 matrix, in which a row may have
    any number of labels and cells may be missing, has an independent logit for each column.

    Parameters
    ----------
    n_components, penalty, alpha, penalty_shape, ridge, criterion, cv, reduce_to, decorrelate
        As in `ReducedRankRegressor`. With k classes, the rank is at most k - 1.
    tol, max_iter, n_jobs, random_state, verbose
        As in `ReducedRankRegressor`.

    Attributes
    ----------
    classes_ : array
        The class labels, or the positions of the columns of a 0/1 matrix.
    coef_, intercept_ : arrays of shape (m, p) and (m,)
        A row for each column of a 0/1 matrix, or for each class, summing to zero over the classes.
        Two classes have one row: the log-odds of the second.

    The others are those of `ReducedRankRegressor`.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from pydimred import ReducedRankClassifier
    >>> X, y = load_iris(return_X_y=True)
    >>> fit = ReducedRankClassifier(n_components=1).fit(X, y)
    >>> fit.predict_proba(X).shape, fit.score(X, y) > 0.95
    ((150, 3), True)
    """

    title = "Reduced-rank logistic regression"

    def fit(self, X: Table, y: Target, offset: Table = None) -> "ReducedRankClassifier":
        """Fit to class labels or a 0/1 matrix.

        `offset` is added to the logits. It has a column for each row of `coef_`; independent
        logits can also share one.
        """
        check_row_order(X=X, y=y, offset=offset)
        if _is_matrix(y):
            design, response = self.prepare(X, y, "numeric", partial=True)
            _check_binary(response)
            values, names = response.values, response.names
            self.classes_ = np.arange(len(names))
            family = "binomial"
        else:
            design, response = self.prepare(X, y, "classes")
            values = self._indicators(response.codes)
            names = tuple(map(str, self.classes_[-values.shape[1] :]))
            family = "binomial" if len(names) == 1 else "multinomial"
        self._fit(design, response, values, (family,) * len(names), names, offset)
        return self

    def decision_function(self, X: Table, offset: Table = None) -> Floats:
        """The logits: n x m, or a vector for two classes."""
        linear = self._linear(X, offset)
        return linear[:, 0] if linear.shape[1] == 1 else linear

    def predict_proba(self, X: Table, offset: Table = None) -> Floats:
        """The probability of each class, or of each label of a 0/1 matrix."""
        mean = self._mean(X, offset)
        return np.hstack([1 - mean, mean]) if mean.shape[1] == 1 else mean

    def predict(self, X: Table, offset: Table = None) -> NDArray[Any]:
        """The likeliest class, or a 0/1 matrix of the labels that are likelier than not."""
        probabilities = self.predict_proba(X, offset)
        if self.response_ == "classes":
            return self.classes_[probabilities.argmax(axis=1)]
        return (probabilities > 0.5).astype(int)

    def score(self, X: Table, y: Target, *, offset: Table = None) -> float:
        """The share of rows whose class is right, or all of whose observed labels are."""
        check_row_order(X=X, y=y, offset=offset)
        predicted = self.predict(X, offset)
        if self.response_ == "classes":
            return float(np.mean(self._read_labels(X, y, len(predicted)) == predicted))
        labels = self._read_outcomes(X, y, len(predicted))
        return float(((predicted == labels) | np.isnan(labels)).all(axis=1).mean())

    def _indicators(self, codes: Ints) -> Floats:
        k = len(self.classes_)
        check_fits_in_memory(len(codes), 8 * k, f"A fit to {k} classes", "Merge rare classes.")
        return np.equal.outer(codes, [1] if k == 2 else np.arange(k)).astype(float)

    def _read_labels(self, X: Table, y: Target, n: int) -> NDArray[Any]:
        return labels_of(read_new_response(X, y, n, "classes", self.response_names_), self.classes_)

    def _read_outcomes(self, X: Table, y: Target, n: int) -> Floats:
        if self.response_ == "numeric":
            return super()._read_outcomes(X, y, n)
        return self._indicators(class_positions(self._read_labels(X, y, n), self.classes_))

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags


def _is_matrix(y: Target) -> bool:
    if y is None or isinstance(y, Response):
        return y is not None and len(y.names) > 1
    table = unpack(y, "y")
    return table.ndim == 2 and table.shape[1] > 1


def _check_binary(response: Response) -> None:
    values = response.values
    is_other = ((values != 0) & (values != 1) & ~np.isnan(values)).any(axis=0)
    if is_other.any():
        raise InputError(
            f"The response {quoted(np.array(response.names)[is_other])} has values other than 0 "
            "and 1. Give one column of classes, or a 0/1 column for each label. For proportions, "
            'use `ReducedRankRegressor(family="binomial")`.'
        )
