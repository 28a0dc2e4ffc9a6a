"""Wu and Chen's solver: minorise (3.2) by (3.7), take one Riemannian Newton step, and search."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pydimred.compute.compiled import kernel, padded_columns, padded_zeros
from pydimred.compute.lane_math import log
from pydimred.compute.lanes import (
    filled,
    first_lanes,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    total,
    where_above,
    width,
)
from pydimred.compute.progress import Stopping
from pydimred.compute.threads import map_in_order
from pydimred.compute.types import Floats
from pydimred.dcov.pair_objective import CentredDistances
from pydimred.dcov.solvers import Solution
from pydimred.distance.pair_kernels import distances, raised, squared_distances
from pydimred.distance.sample import kernel_power, padded_weights
from pydimred.linalg.subspace import retract

PERTURBATION = 1e-10
# Projecting two copies of a row can leave them this far apart.
_COINCIDENT = 1e-14
_BLOCK_ROWS = 64
_BLOCK_CELLS = 2**21


class Surrogate(NamedTuple):
    """The objective at a basis, and Q and L of tr(G'QG) / 2 + tr(G'L), which touches it there."""

    value: float
    quadratic: Floats
    linear: Floats


class Minorizer:
    """Builds the surrogate at any basis, a few rows of the n x n weights at a time."""

    def __init__(
        self, scores: Floats, centred: CentredDistances, exponent: float, n_threads: int
    ) -> None:
        self._scores, self._n_threads = scores, n_threads
        self._response = (
            kernel_power(exponent),
            centred.response.columns(),
            centred.response.metric,
            padded_columns(centred.means[:, None]),
            padded_weights(centred.response.weights),
        )

    def __call__(self, basis: Floats) -> Surrogate:
        """Lines 4 and 5 of Algorithm 1."""
        scores, projected = self._scores, self._scores @ basis
        points, n = padded_columns(projected), len(scores)
        size = max(min(_BLOCK_ROWS, _BLOCK_CELLS // n), 1)

        def sum_block(first: int) -> tuple[float, Floats, Floats, Floats]:
            last = min(first + size, n)
            room, degrees = padded_zeros(2 * (last - first), last), padded_zeros(2, last)
            C, D = room[: last - first], room[last - first :]
            value = _fill_weights(points, *self._response, first, C, D, degrees)
            # Each pair is held once, so it acts on both of its rows.
            pulled = D[:, :last].T @ projected[first:last]
            pulled[first:] += D[:, :last] @ projected[:last]
            crossed = scores[first:last].T @ (C[:, :last] @ scores[:last])
            return value, degrees[:, :last], crossed, pulled

        value, degrees = 0.0, np.zeros((2, n))
        crossed, pulled = np.zeros((len(basis), len(basis))), np.zeros_like(projected)
        for block in map_in_order(sum_block, range(0, n, size), self._n_threads):
            value, crossed = value + block[0], crossed + block[2]
            degrees[:, : len(block[3])] += block[1]
            pulled[: len(block[3])] += block[3]
        half = (scores.T * degrees[0]) @ scores - 2 * crossed
        linear = scores.T @ (degrees[1][:, None] * projected - pulled)
        return Surrogate(2 * value / n**2, (half + half.T) / n**2, 2 * linear / n**2)


@kernel
def _fill_weights(
    points: Floats,
    power: float | None,
    response: Floats,
    metric: int,
    means: Floats,
    weights: Floats | None,
    first: int,
    C: Floats,
    D: Floats,
    degrees: Floats,
) -> float:
    """Write rows of C and D below the diagonal, add to their row sums, and sum the objective."""
    value = 0.0
    for row in range(len(C)):
        k = first + row
        row_value = negative_sum = positive_sum = filled(points, 0.0)
        for l in range(0, k, width(points)):
            centred = distances(response, metric, power, k, l) - load(means, 0, l) - means[0, k]
            if weights is not None:
                centred *= weights[0, k] * load(weights, 0, l)
            distance = sqrt(squared_distances(points, len(points), k, l))
            # Coincident rows have no direction, so they get no weight.
            centred = first_lanes(where_above(distance, _COINCIDENT, centred), k - l)
            perturbed = distance - PERTURBATION * log(1.0 + distance * (1 / PERTURBATION))
            weight = centred / (distance + PERTURBATION)
            if power is not None:
                weight *= power * raised(perturbed * perturbed, power - 1)
                perturbed = raised(perturbed * perturbed, power)
            row_value += centred * perturbed
            negative, positive = minimum(weight, 0.0), maximum(weight, 0.0)
            negative_sum, positive_sum = negative_sum + negative, positive_sum + positive
            store(C, row, l, negative)
            store(D, row, l, positive)
            store(degrees, 0, l, load(degrees, 0, l) + negative)
            store(degrees, 1, l, load(degrees, 1, l) + positive)
        degrees[0, k] += total(negative_sum)
        degrees[1, k] += total(positive_sum)
        value += total(row_value)
    return value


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
