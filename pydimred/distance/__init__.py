"""Distance covariance, and the test of independence that it gives."""

from pydimred.distance.covariance import (
    distance_correlation,
    distance_covariance,
    partial_distance_correlation,
)
from pydimred.distance.independence import IndependenceTest, distance_covariance_test

__all__ = [
    "IndependenceTest",
    "distance_correlation",
    "distance_covariance",
    "distance_covariance_test",
    "partial_distance_correlation",
]
