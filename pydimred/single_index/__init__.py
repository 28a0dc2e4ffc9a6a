"""Coordinate great circle descent and the sparse single-index model (Zeng and Wu)."""

from pydimred.single_index.descent import GreatCircleResult, great_circle_descent
from pydimred.single_index.simlasso import SimLasso

__all__ = ["GreatCircleResult", "SimLasso", "great_circle_descent"]
