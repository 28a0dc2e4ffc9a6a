"""Inverse regression: SIR, SAVE, directional regression and principal Hessian directions."""

from pydimred.inverse.estimators import PHD, SAVE, SIR, DirectionalRegression

__all__ = ["PHD", "SAVE", "SIR", "DirectionalRegression"]
