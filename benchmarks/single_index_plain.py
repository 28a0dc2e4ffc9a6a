"""Sim-lasso in plain NumPy, as the yardstick for `SimLasso`'s speed.

It has the engine's outline, with warm starts, damping and an active set, but forms the n x n kernel
and takes each quartic step in Python. X is in bandwidths and y is standardised.
"""

import numpy as np

from pydimred.compute.types import Floats

_SIGN_C, _SIGN_S = np.array([[1, -1, 1, -1], [1, 1, -1, -1]])
_AXES_C, _AXES_S = np.array([[0, 0, 1, -1], [1, -1, 0, 0]])


def plain_path(X: Floats, y: Floats, alphas: Floats, theta: Floats, tol: float) -> list[Floats]:
    """The index at each penalty in turn, each starting from the last."""
    thetas = []
    for alpha in alphas:
        theta = _alternate(X, y, alpha, theta, tol)
        thetas.append(theta)
    return thetas


def _alternate(X: Floats, y: Floats, alpha: float, theta: Floats, tol: float) -> Floats:
    damping, last_move = 1.0, None
    for _ in range(200):
        u = X @ theta
        W = np.exp(-0.5 * np.subtract.outer(u, u) ** 2)
        W /= W.sum(axis=1, keepdims=True)
        means, mean_u, mean_y = W @ X, W @ u, W @ y
        covariance, variance = W @ (u * y) - mean_u * mean_y, W @ (u * u) - mean_u**2
        limit = alpha * np.abs(theta).sum() / 2
        b = (covariance - covariance.clip(-limit, limit)) / np.maximum(variance, 1e-6)
        S = X.T * (b * b @ W) @ X - means.T * (b * b) @ means
        along = S @ theta
        pull = (b @ W * y) @ X - (b * mean_y) @ means - along
        size = along @ theta
        S = damping * (S - np.outer(along, along) / size + size * np.outer(theta, theta))
        new = _descend(S, S @ theta + pull, alpha * np.abs(b).sum() / 2, theta, tol / 10 / damping)
        move, theta = (new - theta) * damping, new
        if np.abs(move).max() <= tol:
            break
        if last_move is not None:
            repeated = move @ last_move / (last_move @ last_move)
            damping = max(damping * np.clip(1 - repeated, 0.8, 2), 1.0)
        last_move = move
    return theta


def _descend(S: Floats, r: Floats, alpha: float, x: Floats, tol: float) -> Floats:
    active = np.flatnonzero((x != 0) | (np.abs(S @ x - r) > alpha))
    for _ in range(max(1000 // len(active), 10)):
        previous = x
        for j in active:
            x = _step(S, r, alpha, x, j)
        if np.abs(x - previous).max() <= tol:
            break
    return x


def _step(S: Floats, r: Floats, alpha: float, x: Floats, j: int) -> Floats:
    """Solve equation 10 in all four quadrants at once, and take the lowest candidate."""
    v = x.copy()
    v[j] = 0.0
    if not v.any():
        return x
    v /= np.sqrt(v @ v)
    Sv, rv, charge = S @ v, r @ v, alpha * np.abs(v).sum()
    a, b = (S[j, j] - v @ Sv) / 2, Sv[j] * _SIGN_C * _SIGN_S
    p, q = alpha - r[j] * _SIGN_C, charge - rv * _SIGN_S
    lead = 4 * (a * a + b * b)
    lower = [4 * (b * q + a * p), p * p + q * q - lead, -4 * a * p - 2 * b * q, b * b - p * p]
    companions = np.tile(np.eye(4, k=-1), (4, 1, 1))
    companions[:, 0] = -(np.array(lower) / lead).T
    roots = np.linalg.eigvals(companions).real.clip(0, 1).T
    c = np.append(_AXES_C, roots * _SIGN_C)
    s = np.append(_AXES_S, np.sqrt(1 - roots**2) * _SIGN_S)
    best = np.argmin(c * (a * c + Sv[j] * s - r[j]) - rv * s + alpha * abs(c) + charge * abs(s))
    v *= s[best]
    v[j] = c[best]
    return v
