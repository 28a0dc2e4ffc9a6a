"""What the methods that select variables share."""

import numpy as np
from sklearn.utils.validation import check_is_fitted

from pydimred.core.design import Recipe
from pydimred.core.types import Bools, Ints


class Selector:
    """A mixin for a reducer that keeps only some columns of X."""

    _recipe: Recipe

    def _select(self, kept_terms: Bools) -> None:
        """Note the columns that gave at least one of the kept terms."""
        self.support_ = np.zeros(len(self._recipe.columns), dtype=bool)
        self.support_[np.array(self._recipe.column_of_term)[kept_terms]] = True

    def get_support(self, indices: bool = False) -> Bools | Ints:
        """Which columns of X were kept, as a mask or, with `indices`, as positions."""
        check_is_fitted(self)
        return np.flatnonzero(self.support_) if indices else self.support_.copy()
