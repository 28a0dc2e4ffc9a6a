"""Folds, the choice of dimension and the bootstrap, for any estimator."""

from pydimred.resampling.dimension import DimensionChoice, select_dimension

__all__ = ["DimensionChoice", "select_dimension"]
