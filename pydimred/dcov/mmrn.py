"""Wu and Chen's solver: minorise, take one Riemannian Newton step, retract, search."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import lapack

from pydimred.core.types import Floats
from pydimred.dcov.grassmann import retract
from pydimred.dcov.solution import Solution, Stopping
from pydimred.dcov.surrogate import Surrogate

_ARMIJO = 1e-20
_MOST_HALVINGS = 50


def maximize_mmrn(
    minorize: Callable[[Floats], Surrogate], starts: Sequence[Floats], stopping: Stopping
) -> Solution:
    """Algorithm 1 from the best of `starts`, trying the full step first. It never descends."""
    basis, surrogate = max(((one, minorize(one)) for one in starts), key=lambda pair: pair[1].value)
    history, converged = [surrogate.value], False
    while not converged and len(history) <= stopping.max_iter:
        step = newton_step(surrogate.quadratic, surrogate.linear, basis)
        for _ in range(_MOST_HALVINGS):
            trial = retract(np.add(basis, step, order="C"))
            found = minorize(trial)
            if found.value >= history[-1] + _ARMIJO * np.vdot(step, step):
                basis, surrogate = trial, found
                break
            step /= 2
        history.append(surrogate.value)
        stopping.tick()
        converged = history[-1] - history[-2] <= stopping.tol * abs(history[-2])
    shares = basis.T @ (surrogate.quadratic @ basis + surrogate.linear)
    return Solution(basis, history, converged, shares)


def newton_step(Q: Floats, L: Floats, basis: Floats) -> Floats:
    """Algorithm 2: the Newton step on the Stiefel manifold for tr(G'QG) / 2 + tr(G'L).

    In the frame (basis, complement) a tangent vector is a skew d x d matrix U above a free matrix
    V, and the Hessian maps W = (U; V) to the tangent part of QW - WS.
    """
    r, d = basis.shape
    frame = np.hstack([basis, np.linalg.qr(basis, mode="complete")[0][:, d:]])
    gradient = frame.T @ (Q @ basis + L)
    S = (gradient[:d] + gradient[:d].T) / 2
    ambient = np.kron(frame.T @ Q @ frame, np.eye(d)) - np.kron(np.eye(r), S)
    i, j = np.triu_indices(d, 1)
    above, below = i * d + j, j * d + i

    def coordinates(flat: Floats) -> Floats:
        """From the entries of W, along the first axis, to those of U above its diagonal and V."""
        return np.concatenate([flat[above] - flat[below], flat[d * d :]])

    solved = _ascending_solution(coordinates(coordinates(ambient).T), coordinates(gradient.ravel()))
    step = np.zeros(r * d)
    step[above], step[below] = solved[: len(above)], -solved[: len(above)]
    step[d * d :] = solved[len(above) :]
    return frame @ step.reshape(r, d)


def _ascending_solution(hessian: Floats, gradient: Floats) -> Floats:
    """Solve Newton's equation, or if it is singular or leads downhill, one that is neither."""
    if not gradient.any():
        return gradient
    factors, _, step, singular = lapack.dgesv(hessian, -gradient)
    pivots = np.abs(np.diag(factors))
    if not singular and pivots.min() > 1e-14 * pivots.max() and step @ gradient > 0:
        return step
    values, vectors = np.linalg.eigh(hessian)
    # This floor keeps the step shorter than one radian.
    return vectors @ (vectors.T @ gradient / np.maximum(np.abs(values), np.linalg.norm(gradient)))
