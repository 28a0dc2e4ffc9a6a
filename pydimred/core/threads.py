"""The place of `pydimred.base.serial_blas` in version 0.1."""

from pydimred.compute.threads import serial_blas

__all__ = ["serial_blas"]
