"""Reduced-rank generalised linear models (She, 2013)."""

from pydimred.reduced_rank.estimators import ReducedRankClassifier, ReducedRankRegressor

__all__ = ["ReducedRankClassifier", "ReducedRankRegressor"]
