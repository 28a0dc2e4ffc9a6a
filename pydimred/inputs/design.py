"""The checked design matrix, and the recipe that made it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pydimred.compute.types import Floats, Ints


@dataclass(frozen=True)
class Recipe:
    """How the columns of a table became the terms of a design matrix.

    Attributes
    ----------
    columns : the names of the columns as given, or x0, x1, ... if they had none.
    levels : for each column, its levels with the baseline first, or None if it is numeric.
    terms : the names of the design matrix's columns.
    column_of_term : for each term, the position of the column that it came from.
    named : whether the table named its columns.
    numbered : whether it was a DataFrame whose columns have the labels 0, 1, and so on.
    """

    columns: tuple[str, ...]
    levels: tuple[tuple[Any, ...] | None, ...]
    terms: tuple[str, ...]
    column_of_term: tuple[int, ...]
    named: bool
    numbered: bool = False

    @classmethod
    def numeric(cls, columns: tuple[str, ...], named: bool) -> Recipe:
        """The recipe that leaves every column as it is."""
        return cls(columns, (None,) * len(columns), columns, tuple(range(len(columns))), named)


@dataclass(frozen=True)
class Design:
    """A finite n x p float64 matrix with names. Every estimator accepts one as X.

    Attributes
    ----------
    values : it may be the user's own memory, in any layout, so it is never written to.
    origin : each row's position in the user's data, unless these are all of its rows in order.
    groups : a number for each row, shared by the rows that must stay together, or None.
    weights : positive case weights, which the response has too, or None.
    is_resample : whether it was taken from data that a fit has already checked and warned of.
    n_given : the number of the user's rows, if these are all but those of weight zero.
    """

    values: Floats
    recipe: Recipe
    origin: Ints | None = None
    groups: Ints | None = None
    weights: Floats | None = None
    is_resample: bool = False
    n_given: int | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def total_weight(self) -> float:
        """The number of rows that the weights stand for."""
        return len(self) if self.weights is None else float(self.weights.sum())

    def take(self, rows: Ints) -> Design:
        """The design of some rows, which may repeat."""
        origin = np.asarray(rows) if self.origin is None else self.origin[rows]
        groups = None if self.groups is None else self.groups[rows]
        weights = None if self.weights is None else self.weights[rows]
        return Design(self.values[rows], self.recipe, origin, groups, weights, is_resample=True)

    def with_values(self, values: Floats) -> Design:
        """The same rows with other columns, such as their scores."""
        names = tuple(f"x{j}" for j in range(values.shape[1]))
        return replace(self, values=values, recipe=Recipe.numeric(names, named=False))
