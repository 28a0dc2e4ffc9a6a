"""The two functions that R calls: bytes and names in, bytes and names out."""

from pydimred.bridge.closing import close
from pydimred.bridge.dispatch import run

__all__ = ["close", "run"]
