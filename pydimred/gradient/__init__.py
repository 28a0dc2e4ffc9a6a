"""Sparse gradient learning (Ye and Xie)."""

from pydimred.gradient.estimator import SparseGradientLearning

__all__ = ["SparseGradientLearning"]
