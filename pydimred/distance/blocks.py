"""Cutting the pairs of rows into tasks."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

# Fewer pairs than this would not repay handing them to a thread; more would delay Ctrl-C.
_FEWEST_PAIRS = 2**20
_MOST_WORK = 2**26
_USUAL_TASKS = 32


@lru_cache(maxsize=64)
def triangle_blocks(n: int, n_columns: int, first: int = 0) -> tuple[tuple[int, int], ...]:
    """Ranges of rows k from `first` on, each with about as many pairs l < k.

    They do not depend on the number of threads, so sums over them do not either.
    """
    pairs = (n**2 - first**2) // 2
    count = max(min(pairs // _FEWEST_PAIRS, _USUAL_TASKS), pairs * n_columns // _MOST_WORK, 1)
    count += count % 2 if count > 1 else 0
    edges = np.unique(np.rint(np.sqrt(np.linspace(first**2, n**2, count + 1))).astype(int))
    return tuple(pairwise(edges.tolist()))
