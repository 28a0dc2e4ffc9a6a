"""The two functions that R calls: bytes and names in, bytes and names out."""

from pydimred.bridge.dispatch import close, run

__all__ = ["close", "run"]
