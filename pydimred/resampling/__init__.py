"""Folds, the choice of dimension and the bootstrap, for any estimator."""

from pydimred.resampling.bootstrap import SubspaceBootstrap, bootstrap_subspace
from pydimred.resampling.dimension import DimensionChoice, select_dimension

__all__ = ["DimensionChoice", "SubspaceBootstrap", "bootstrap_subspace", "select_dimension"]
