"""Fast supervised dimension reduction."""

from pydimred.core.errors import DataWarning, InputError
from pydimred.core.subspace import subspace_distance

__version__ = "0.1.0"

__all__ = [
    "DataWarning",
    "InputError",
    "subspace_distance",
]

# Saved fits name their classes by this module, so that files can move without breaking them.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
