"""Products of the scores with a few columns, for which a call to BLAS costs more than the work.

`scores` has rows of whole vectors, padded with zeros, and so has `scratch`, which has d of them.
"""

from pydimred.core.compiled import kernel
from pydimred.core.lanes import filled, load, store, total, width
from pydimred.core.types import Floats


@kernel
def project(scores: Floats, basis: Floats, scratch: Floats, points: Floats) -> None:
    """Write `scores @ basis` into the rows of `points`. The sums are double, whatever those are."""
    for j in range(len(scratch)):
        for i in range(len(basis)):
            scratch[j, i] = basis[i, j]
    for k in range(len(scores)):
        for j in range(len(scratch)):
            products = filled(scores, 0.0)
            for i in range(0, scores.shape[1], width(scores)):
                products += load(scores, k, i) * load(scratch, j, i)
            points[j, k] = total(products)


@kernel
def gather(scores: Floats, pulls: Floats, factor: float, scratch: Floats, gradient: Floats) -> None:
    """Write `factor * scores.T @ pulls.T` into `gradient`."""
    for j in range(len(scratch)):
        for i in range(scratch.shape[1]):
            scratch[j, i] = 0.0
    n = len(scores)
    for k in range(0, n, 2):
        # Two rows at a time halve the waits for the sums in memory.
        l = min(k + 1, n - 1)
        for j in range(len(scratch)):
            first, second = pulls[j, k], pulls[j, l] * (l - k)
            for i in range(0, scores.shape[1], width(scores)):
                both = first * load(scores, k, i) + second * load(scores, l, i)
                store(scratch, j, i, load(scratch, j, i) + both)
    for j in range(len(scratch)):
        for i in range(len(gradient)):
            gradient[i, j] = factor * scratch[j, i]
