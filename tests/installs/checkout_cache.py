"""Lets an installed engine load the kernels that the checkout has compiled.

A cached kernel is used only if the content of its source files is the same.
"""

from pathlib import Path

from numba.core.caching import InTreeCacheLocator

ENGINE = Path(__file__).parents[2] / "pydimred"


class Locator(InTreeCacheLocator):
    def get_cache_path(self):
        subpackage = Path(super().get_cache_path()).parent.name
        return str(ENGINE / subpackage / "__pycache__")
