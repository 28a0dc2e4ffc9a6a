"""How well some variables predict held-out rows, by kernel ridge regression on them alone."""

import numpy as np

from pydimred.core.types import Floats, Ints
from pydimred.gradient.distances import half_median_distance
from pydimred.gradient.features import learn_features

_LANDMARKS = 128
_RIDGES = np.geomspace(1e-7, 1, 15)


def refit_errors(X: Floats, targets: Floats, terms: Ints, train: Ints, test: Ints) -> Floats:
    """The squared error of each test row. The first training rows serve as landmarks.

    The ridge is chosen by leaving out one training row at a time, in closed form.
    """
    mean = targets[train].mean(axis=0)
    residuals = targets[test] - mean
    rows, order = X[np.ix_(train, terms)], np.arange(len(train))
    if len(terms) and (usual := half_median_distance(rows, order[:_LANDMARKS])):
        every_term = np.arange(len(terms))
        feature_map, features = learn_features(
            rows, every_term, "rbf", 2 * usual, order[:_LANDMARKS]
        )
        coefficients = _ridge_regression(features, targets[train] - mean)
        residuals -= feature_map(X[np.ix_(test, terms)]) @ coefficients
    return np.einsum("ij,ij->i", residuals, residuals)


def _ridge_regression(features: Floats, targets: Floats) -> Floats:
    """The coefficients at the best ridge, for features with orthogonal columns."""
    squares = features**2
    inverses = 1 / (squares.sum(axis=0) + len(features) * _RIDGES[:, None])
    candidates = inverses[:, :, None] * (features.T @ targets)
    leverages = inverses @ squares.T
    left_out = (targets - features @ candidates) / (1 - leverages[:, :, None])
    return candidates[np.square(left_out).sum(axis=(1, 2)).argmin()]
