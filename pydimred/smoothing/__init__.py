"""The local linear smoother, which turns a reducer's scores into predictions."""

from pydimred.smoothing.estimators import LocalLinearClassifier, LocalLinearRegressor

__all__ = ["LocalLinearClassifier", "LocalLinearRegressor"]
