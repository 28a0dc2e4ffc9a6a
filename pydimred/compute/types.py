"""Type aliases shared by the whole engine."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]

# What a user passes as X and y: arrays, lists, data frames and the like.
Table: TypeAlias = Any
Target: TypeAlias = Any
