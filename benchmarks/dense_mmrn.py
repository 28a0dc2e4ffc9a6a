"""The yardstick for speed: Wu and Chen's Algorithm 1 in vectorised NumPy, with n x n arrays."""

import numpy as np
from scipy.linalg import null_space
from scipy.spatial.distance import cdist

from pydimred.compute.types import Floats


def centred_distances(y: Floats) -> Floats:
    y = np.asarray(y, float).reshape(len(y), -1)
    b = cdist(y, y)
    return b - b.mean(0) - b.mean(1)[:, None] + b.mean()


def starts(Z: Floats, y: Floats, d: int, n_slices: int = 6) -> list[Floats]:
    """The SIR and directional regression bases of whitened data."""
    p = Z.shape[1]
    means, squares = np.zeros((p, p)), np.zeros((p, p))
    for rows in np.array_split(np.argsort(y), n_slices):
        share, mean = len(rows) / len(Z), Z[rows].mean(0)
        excess = Z[rows].T @ Z[rows] / len(rows) - np.eye(p)
        means += share * np.outer(mean, mean)
        squares += share * excess @ excess
    directional = squares + means @ means + np.trace(means) * means
    return [np.linalg.eigh(M)[1][:, ::-1][:, :d] for M in (means, directional)]


def newton_step(Q: Floats, L: Floats, basis: Floats) -> Floats:
    p, d = basis.shape
    S = basis.T @ (Q @ basis + L)
    S = (S + S.T) / 2
    eye, outside = np.eye(d), null_space(basis.T)
    turns = [
        basis @ (np.outer(eye[i], eye[j]) - np.outer(eye[j], eye[i]))
        for i in range(d)
        for j in range(i)
    ]
    tangent = np.column_stack([*(turn.ravel("F") for turn in turns), np.kron(eye, outside)])
    hessian = tangent.T @ (np.kron(eye, Q) - np.kron(S, np.eye(p))) @ tangent
    step = np.linalg.solve(hessian, -tangent.T @ (Q @ basis + L).ravel("F"))
    return (tangent @ step).reshape((p, d), order="F")


def mmrn(
    X: Floats,
    y: Floats,
    d: int,
    start: Floats | None = None,
    penalty: Floats | None = None,
    epsilon: float = 1e-10,
    tol: float = 1e-7,
) -> tuple[Floats, list[float]]:
    """The d x p basis in the units of X, and the objective at the start and after each iteration.

    `penalty` is the weight on each variable's norm, in the paper's equation 4.3.
    """
    n = len(X)
    values, vectors = np.linalg.eigh(np.cov(X.T))
    whiten = vectors / np.sqrt(values) @ vectors.T
    Z, B = (X - X.mean(0)) @ whiten, centred_distances(y)
    negative, positive = np.minimum(B, 0), np.maximum(B, 0)

    def evaluate(basis: Floats) -> tuple[float, Floats]:
        distances = cdist(Z @ basis, Z @ basis)
        value = ((distances - epsilon * np.log1p(distances / epsilon)) * B).mean()
        if penalty is not None:
            norms = np.linalg.norm(whiten @ basis, axis=1)
            value -= penalty @ (norms - epsilon * np.log1p(norms / epsilon))
        return value, distances

    def laplacian(weights: Floats, right: Floats) -> Floats:
        return 2 * Z.T @ (weights.sum(1)[:, None] * right - weights @ right) / n**2

    candidates = starts(Z, y, d) if start is None else [np.linalg.solve(whiten, start.T)]
    basis = max(candidates, key=lambda candidate: evaluate(candidate)[0])
    value, distances = evaluate(basis)
    history = [value]
    for _ in range(1000):
        inverse = (distances > 0) / (distances + epsilon)
        Q = laplacian(negative * inverse, Z)
        if penalty is not None:
            Q -= whiten * (penalty / (np.linalg.norm(whiten @ basis, axis=1) + epsilon)) @ whiten
        step = newton_step(Q, laplacian(positive * inverse, Z @ basis), basis)
        for halvings in range(50):
            trial = np.linalg.qr(basis + step / 2**halvings)[0]
            value, distances = evaluate(trial)
            if value >= history[-1]:
                break
        basis = trial
        history.append(value)
        if abs(value - history[-2]) < tol * abs(history[-2]):
            break
    return (whiten @ basis).T, history
