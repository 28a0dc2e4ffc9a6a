"""The paper's formulas, written out with loops and an n x n square root of the kernel."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist


class Paper:
    def __init__(self, X, kernel="affine", bandwidth=1.5, width=2.0, n_neighbors=None):
        self.X, self.n = X, len(X)
        squares = cdist(X, X, "sqeuclidean")
        self.weights = np.exp(-squares / (2 * bandwidth**2))
        if n_neighbors:
            ranks = squares.argsort(axis=1).argsort(axis=1)
            self.weights *= (ranks >= 1) & (ranks <= n_neighbors)
        kernels = {"linear": X @ X.T, "affine": 1 + X @ X.T, "rbf": np.exp(-squares / 2 / width**2)}
        self.K = kernels[kernel]
        values, vectors = np.linalg.eigh(self.K)
        self.root = vectors * np.sqrt(np.where(values > 1e-10, values, 0)) @ vectors.T
        self.steps = X[None, :, :] - X[:, None, :]

    def changes(self, C):
        return np.einsum("ijp,pi->ij", self.steps, C @ self.root)

    def summed(self, values):
        """The sum over pairs of w_ij values_ij (x_j - x_i) k_i', over n²."""
        return np.einsum("ij,ijp->pi", self.weights * values, self.steps) @ self.root / self.n**2

    def largest_penalty(self, y):
        """Equation 40."""
        return np.linalg.norm(2 * self.summed(y[:, None] - y), axis=1).max()

    def iterate_39(self, y, alpha, step, n_iter):
        C = np.zeros(self.X.T.shape)
        for _ in range(n_iter):
            D = C - 2 * step * self.summed(y[:, None] - y + self.changes(C))
            C = self.threshold(D, alpha * step)
        return C

    def iterate_48(self, signs, alpha, ridge, step, n_iter):
        """With the level in the coordinates of the square root too."""
        level, C = np.zeros(self.n), np.zeros(self.X.T.shape)
        for _ in range(n_iter):
            slope = -signs / (1 + np.exp(signs * ((self.root @ level)[:, None] + self.changes(C))))
            pull = self.root @ (self.weights * slope).sum(axis=1) / self.n**2
            level = level - step * (pull + 2 * ridge * level)
            C = self.threshold(C - step * self.summed(slope), alpha * step)
        return C

    @staticmethod
    def threshold(D, cut):
        norms = np.linalg.norm(D, axis=1, keepdims=True)
        return D * np.maximum(1 - cut / norms, 0)


@pytest.fixture
def paper():
    return Paper


@pytest.fixture
def small():
    """Thirty standardised rows, with a response that depends on two of five columns."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(30, 5))
    X = (X - X.mean(axis=0)) / X.std(axis=0, ddof=1)
    return X, X[:, 0] ** 2 + X[:, 1] + 0.1 * rng.normal(size=30)
