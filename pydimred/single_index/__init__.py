"""Coordinate great circle descent and the sparse single-index model (Zeng and Wu)."""

from pydimred.single_index.descent import great_circle_descent

__all__ = ["great_circle_descent"]
