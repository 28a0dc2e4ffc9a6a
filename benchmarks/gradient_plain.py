"""Ye and Xie's iteration 48 with no acceleration and no working set: the yardstick for speed.

It is given every other advantage: matrix products for the sums over pairs, only the kernel's
nonzero eigenvalues, warm starts, and nearly the longest step that their Theorem 8 allows.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh
from scipy.spatial.distance import cdist
from scipy.special import expit

from pydimred.compute.types import Floats

_CHECK_EVERY = 20


def plain_path(
    X: Floats, labels: Floats, alphas: Floats, bandwidth: float, ridge: float, tol: float
) -> Iterator[int]:
    """Solve at each penalty, for 0/1 labels and a linear kernel.

    Every few iterations it yields how many penalties are done, so that a caller can give up.
    """
    n, p = X.shape
    weights = np.exp(-cdist(X, X, "sqeuclidean") / (2 * bandwidth**2)) / n**2
    values, vectors = np.linalg.eigh(X @ X.T)
    nonzero = values > 1e-10 * values[-1]
    root = vectors[:, nonzero] * np.sqrt(values[nonzero])
    shape = (1 + p, root.shape[1])

    def log_odds(C: Floats) -> Floats:
        products = root @ (X @ C[1:]).T
        return products + (root @ C[0] - products.diagonal())[:, None]

    def gradient(C: Floats, residuals: Floats) -> Floats:
        totals = residuals.sum(axis=1)
        slopes = X.T @ (residuals.T @ root - totals[:, None] * root)
        return np.vstack([totals @ root + 2 * ridge * C[0], slopes])

    def hessian_bound(flat: Floats) -> Floats:
        return gradient(flat.reshape(shape), weights * log_odds(flat.reshape(shape)) / 4).ravel()

    size = shape[0] * shape[1]
    step = 1.9 / eigsh(LinearOperator((size, size), hessian_bound), 1, tol=1e-3)[0][0]
    C = np.zeros(shape)
    for done, alpha in enumerate(alphas):
        is_optimal = False
        while not is_optimal:
            yield done
            for _ in range(_CHECK_EVERY):
                last = C
                C = C - step * gradient(C, weights * (expit(log_odds(C)) - labels))
                norms = np.sqrt(np.einsum("jr,jr->j", C[1:], C[1:]))
                C[1:] *= np.maximum(1 - step * alpha / norms, 0)[:, None]
            is_optimal = np.linalg.norm(C - last, axis=1).max() / step <= tol * alpha
    yield len(alphas)
