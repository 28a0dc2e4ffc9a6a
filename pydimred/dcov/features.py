"""A few features of the response whose inner products stand in for its centred distances."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from pydimred.compute.compiled import aligned_zeros
from pydimred.compute.types import Floats, Ints
from pydimred.distance.sample import Sample

_FEWEST_FEATURES = 16
_MOST_FEATURES = 128
_CANDIDATES = 4096
_BLOCK_ROWS = 4096


class Features(NamedTuple):
    """Row k has the features `table[levels[k]]`. They sum to zero, and B is about -FF'."""

    table: Floats
    levels: Ints


def distance_features(response: Sample) -> Features:
    """Features that are exact for up to 128 classes, and of low rank otherwise."""
    return _class_features(response) if response.is_classes else _landmark_features(response.values)


def _class_features(response: Sample) -> Features:
    codes = response.values[:, 0].astype(np.intp)
    sizes = np.bincount(codes)
    if len(sizes) <= _MOST_FEATURES:
        labels = np.eye(len(sizes))
    else:
        # Random signs are nearly orthogonal, as indicators are exactly.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(sizes), _MOST_FEATURES))
        labels = signs / np.sqrt(_MOST_FEATURES)
    table = aligned_zeros(*labels.shape)
    table[:, : labels.shape[1]] = labels - sizes @ labels / len(codes)
    return Features(table, codes)


def _landmark_features(values: Floats) -> Features:
    """Nyström's extension of classical scaling from some landmarks, cut to its leading axes."""
    n, q = values.shape
    rank = min(max(_FEWEST_FEATURES, 4 * q), max(_MOST_FEATURES, q + _FEWEST_FEATURES))
    landmarks = _landmarks(values, 3 * rank)
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    spread, axes = np.linalg.eigh(-centring @ cdist(landmarks, landmarks) @ centring)
    real = spread > 1e-9 * spread[-1]
    extension = axes[:, real] / np.sqrt(spread[real])

    blocks = [slice(first, first + _BLOCK_ROWS) for first in range(0, n, _BLOCK_ROWS)]
    mean, moments = np.zeros(len(landmarks)), np.zeros((len(landmarks), len(landmarks)))
    for rows in blocks:
        distances = cdist(values[rows], landmarks)
        mean += distances.sum(axis=0) / n
        moments += distances.T @ distances / n
    covariance = extension.T @ (moments - np.outer(mean, mean)) @ extension
    extension = extension @ np.linalg.eigh(covariance)[1][:, -rank:]

    table = aligned_zeros(n, extension.shape[1])
    for rows in blocks:
        table[rows, : extension.shape[1]] = (cdist(values[rows], landmarks) - mean) @ extension
    return Features(table, np.arange(n))


def _landmarks(values: Floats, count: int) -> Floats:
    """Half are spread evenly over the rows, and half each go farthest from the others."""

    def evenly(size: int) -> Floats:
        return values[np.linspace(0, len(values) - 1, size).astype(int)]

    # Each column's extremes are candidates, so that a rare value is not missed.
    candidates = np.vstack(
        [evenly(_CANDIDATES), values[values.argmax(0)], values[values.argmin(0)]]
    )
    landmarks = list(np.unique(evenly(count // 2), axis=0))
    nearest = cdist(landmarks, candidates).min(axis=0)
    while len(landmarks) < count and nearest.any():
        landmarks.append(candidates[nearest.argmax()])
        nearest = np.minimum(nearest, cdist(landmarks[-1:], candidates)[0])
    return np.array(landmarks)
