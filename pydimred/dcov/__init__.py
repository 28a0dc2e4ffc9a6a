"""Dimension reduction and variable selection by distance covariance."""

from pydimred.dcov.sdr import DCovSDR
from pydimred.dcov.svs import DCovSVS

__all__ = ["DCovSDR", "DCovSVS"]
