"""Dimension reduction and variable selection by distance covariance."""

from pydimred.dcov.sdr import DCovSDR

__all__ = ["DCovSDR"]
