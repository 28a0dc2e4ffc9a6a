"""Cutting the pairs of rows into tasks."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

# Fewer pairs than this would not repay handing them to a thread; more would delay Ctrl-C.
_FEWEST_PAIRS = 2**19
_MOST_WORK = 2**26
_USUAL_TASKS = 32


@lru_cache(maxsize=64)
def triangle_blocks(n: int, n_columns: int) -> tuple[tuple[int, int], ...]:
    """Ranges of rows k with about equal numbers of pairs l < k, whatever the number of threads."""
    pairs = n * (n - 1) // 2
    count = max(min(pairs // _FEWEST_PAIRS, _USUAL_TASKS), pairs * n_columns // _MOST_WORK, 1)
    count += count % 2 if count > 1 else 0
    edges = np.unique(np.rint(n * np.sqrt(np.linspace(0, 1, count + 1))).astype(int))
    return tuple(pairwise(edges.tolist()))
