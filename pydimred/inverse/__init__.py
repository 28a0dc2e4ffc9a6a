"""Inverse regression: SIR, SAVE, directional regression and principal Hessian directions."""

from pydimred.inverse.phd import PHD
from pydimred.inverse.sliced import SAVE, SIR, DirectionalRegression

__all__ = ["PHD", "SAVE", "SIR", "DirectionalRegression"]
