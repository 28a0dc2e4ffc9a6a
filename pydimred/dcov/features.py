"""A few features of the response whose inner products stand in for its centred distances."""

from typing import NamedTuple

import numpy as np

from pydimred.compute.compiled import aligned_rows, aligned_zeros
from pydimred.compute.types import Floats, Ints
from pydimred.distance.pair_kernels import GIVEN
from pydimred.distance.sample import Sample, weighted

_FEWEST_FEATURES = 16
_MOST_FEATURES = 128
# Distances that are given get the features of a response of so many columns.
_GIVEN_COLUMNS = 16
_CANDIDATES = 4096
_BLOCK_ROWS = 4096


class Features(NamedTuple):
    """Row k has the features `table[levels[k]]`, whose mean is zero, and B is about -FF'.

    The `weights`, if any, have a mean of one.
    """

    table: Floats
    levels: Ints
    weights: Floats | None


def distance_features(response: Sample) -> Features:
    """Features that are exact for up to 128 classes, and of low rank otherwise."""
    table, levels = (_class_features if response.is_classes else _landmark_features)(response)
    return Features(table, levels, response.relative_weights())


def _class_features(response: Sample) -> tuple[Floats, Ints]:
    codes = response.values[:, 0].astype(np.intp)
    sizes = np.bincount(codes, response.weights)
    if len(sizes) <= _MOST_FEATURES:
        labels = np.eye(len(sizes))
    else:
        # Random signs are nearly orthogonal, as indicators are exactly.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(sizes), _MOST_FEATURES))
        labels = signs / np.sqrt(_MOST_FEATURES)
    return aligned_rows(labels - sizes @ labels / sizes.sum()), codes


def _landmark_features(response: Sample) -> tuple[Floats, Ints]:
    """Nyström's extension of classical scaling from some landmarks, cut to its leading axes."""
    n, q = len(response), _GIVEN_COLUMNS if response.metric == GIVEN else response.n_columns
    rank = min(max(_FEWEST_FEATURES, 4 * q), max(_MOST_FEATURES, q + _FEWEST_FEATURES))
    landmarks = _landmarks(response, 3 * rank)
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    among = response.distances_between(landmarks, landmarks)
    spread, axes = np.linalg.eigh(-centring @ among @ centring)
    real = spread > 1e-9 * spread[-1]
    extension = axes[:, real] / np.sqrt(spread[real])

    blocks = [slice(first, first + _BLOCK_ROWS) for first in range(0, n, _BLOCK_ROWS)]
    mean, moments = np.zeros(len(landmarks)), np.zeros((len(landmarks), len(landmarks)))
    weights = response.relative_weights()
    for rows in blocks:
        distances = response.distances_between(rows, landmarks)
        counted = weighted(distances.T, None if weights is None else weights[rows])
        mean += counted.sum(axis=1) / n
        moments += counted @ distances / n
    covariance = extension.T @ (moments - np.outer(mean, mean)) @ extension
    extension = extension @ np.linalg.eigh(covariance)[1][:, -rank:]

    table = aligned_zeros(n, extension.shape[1])
    for rows in blocks:
        distances = response.distances_between(rows, landmarks)
        table[rows, : extension.shape[1]] = (distances - mean) @ extension
    return table, np.arange(n)


def _landmarks(response: Sample, count: int) -> Ints:
    """Half are spread evenly over the rows, and half each go farthest from the others."""
    values, even = response.values, response.evenly(count // 2)
    # Each column's extremes are candidates, so that a rare value is not missed.
    candidates = np.concatenate([response.evenly(_CANDIDATES), values.argmax(0), values.argmin(0)])
    landmarks = even[np.unique(values[even], axis=0, return_index=True)[1]]
    nearest = response.distances_between(landmarks, candidates).min(axis=0)
    while len(landmarks) < count and nearest.any():
        landmarks = np.append(landmarks, candidates[nearest.argmax()])
        nearest = np.minimum(nearest, response.distances_between(landmarks[-1:], candidates)[0])
    return landmarks
