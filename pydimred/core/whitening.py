"""The place of `pydimred.base.whiten` in version 0.1."""

from pydimred.linalg.whitening import standardize, whiten

__all__ = ["standardize", "whiten"]
