"""Reduced-rank generalised linear models (She, 2013)."""

from pydimred.reduced_rank.classifier import ReducedRankClassifier
from pydimred.reduced_rank.regressor import ReducedRankRegressor

__all__ = ["ReducedRankClassifier", "ReducedRankRegressor"]
