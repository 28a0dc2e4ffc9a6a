"""The base of the estimators that find linear combinations of the predictors."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from pydimred.arguments import whole_number
from pydimred.compute.types import Bools, Floats, Ints, Table
from pydimred.core.estimator import Estimator
from pydimred.core.summary import Summary
from pydimred.errors import InputError, counted, quoted
from pydimred.inputs.design import Recipe
from pydimred.linalg.subspace import direction_signs
from pydimred.linalg.whitening import Scaling


def check_dimension(n_components: Any, rank: int) -> int:
    """Require a number of directions that the predictors can supply."""
    d = whole_number("n_components", n_components)
    if d > rank:
        raise InputError(
            f"`n_components={d}` is too large: the predictors span only "
            f"{counted(rank, 'dimension')}. Choose at most {rank}."
        )
    return d


class Reducer(TransformerMixin, Estimator):
    """An estimator whose result is `components_`, d x p in the units of X.

    A subclass has a `title`, and its `fit` calls `prepare` and then `adopt`.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred.base import Reducer, standardize
    >>> class Marginal(Reducer):
    ...     title = "Marginal covariances"
    ...     def fit(self, X, y):
    ...         design, response = self.prepare(X, y, "numeric")
    ...         scaling, standard = standardize(design.values)
    ...         self.adopt(response.values.T @ standard / scaling.divisor, scaling)
    ...         return self
    >>> Marginal().fit(np.eye(3), [1, 2, 4]).transform(np.eye(3)).shape
    (3, 1)
    """

    def adopt(self, components: Floats, scaling: Scaling) -> Floats:
        """Store the directions, each with its largest standardised loading positive.

        Returns the sign that each was multiplied by.
        """
        signs = direction_signs(components * scaling.scale)
        # Adding zero turns -0.0 into 0.0.
        self.components_ = components * signs[:, None] + 0.0
        self.n_components_ = len(components)
        self.mean_, self.scale_ = scaling.mean, scaling.scale
        return signs

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "components_")

    def transform(self, X: Table) -> Floats:
        """The scores of the rows of X: `(X - mean_) @ components_.T`."""
        return self._scores(self._read_new(X))

    def _scores(self, values: Floats) -> Floats:
        """The scores as an array, which `set_output` may stop `transform` from giving."""
        return (values - self.mean_) @ self.components_.T

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the scores: dir1, dir2 and so on."""
        check_is_fitted(self)
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(
                    "input_features should have length equal to the number of features "
                    f"({self.n_features_in_}), got {len(input_features)}."
                )
            if self._recipe.named and tuple(input_features) != self._recipe.columns:
                raise InputError(
                    "input_features is not equal to feature_names_in_: "
                    f"{quoted(self._recipe.columns)}."
                )
        return np.array([f"dir{j + 1}" for j in range(self.n_components_)], dtype=object)

    def describe(self, summary: Summary) -> None:
        summary.facts["Directions"] = str(self.n_components_)
        # A method that selects variables lists only those it kept.
        shown = self.components_.any(axis=0) | (not hasattr(self, "support_"))
        rows, columns = pd.Index(self.term_names_[shown]), pd.Index(self.get_feature_names_out())
        for caption, loadings in {
            "Basis (in the units of the predictors)": self.components_,
            "Standardised loadings (per standard deviation)": self.components_ * self.scale_,
        }.items():
            summary.tables[caption] = pd.DataFrame(loadings.T[shown], rows, columns, copy=False)


class Selector:
    """A mixin for a reducer that keeps only some columns of X. Its `fit` calls `select`.

    Examples
    --------
    >>> from pydimred import SimLasso
    >>> from pydimred.base import Selector
    >>> isinstance(SimLasso(), Selector)
    True
    """

    _recipe: Recipe

    def select(self, kept_terms: Bools) -> None:
        """Note the columns that gave at least one of the kept terms."""
        self.support_ = np.zeros(len(self._recipe.columns), dtype=bool)
        self.support_[np.array(self._recipe.column_of_term)[kept_terms]] = True

    def get_support(self, indices: bool = False) -> Bools | Ints:
        """Which columns of X were kept, as a mask or, with `indices`, as positions."""
        check_is_fitted(self)
        return np.flatnonzero(self.support_) if indices else self.support_.copy()
