"""Distance covariance, and the test of independence that it gives."""

from pydimred.distance.covariance import distance_correlation, distance_covariance

__all__ = ["distance_correlation", "distance_covariance"]
