"""The one function that R calls: bytes and names in, bytes and names out."""

from pydimred.bridge.dispatch import run

__all__ = ["run"]
