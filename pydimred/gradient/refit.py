"""How well some variables predict held-out rows, by kernel ridge regression on them alone."""

import numpy as np

from pydimred.compute.types import Floats, Ints
from pydimred.gradient.distances import half_median_distance
from pydimred.gradient.features import learn_features
from pydimred.gradient.problem import terms_of
from pydimred.gradient.sample import Sample
from pydimred.inputs.response import Response

_LANDMARKS = 128
_RIDGES = np.geomspace(1e-7, 1, 15)


def refit_errors(training: Sample, testing: Sample, variables: Ints) -> Floats:
    """The squared error of each test row. The training rows must be in random order."""
    terms = terms_of(variables, training.sizes)
    targets = _targets(training.response)
    mean = targets.mean(axis=0)
    residuals = _targets(testing.response) - mean
    if len(terms):
        width = 2 * half_median_distance(training.X[:, terms], _LANDMARKS)
        feature_map, features = learn_features(training.X, terms, "rbf", width, _LANDMARKS)
        residuals -= feature_map(testing.X) @ _ridge_regression(features, targets - mean)
    return np.einsum("ij,ij->i", residuals, residuals)


def _targets(response: Response) -> Floats:
    if response.classes is None:
        return response.values
    return 1.0 * (response.values == np.arange(len(response.classes)))


def _ridge_regression(features: Floats, targets: Floats) -> Floats:
    """The coefficients at the ridge of least leave-one-out error, for orthogonal features."""
    squares = features**2
    inverses = 1 / (squares.sum(axis=0) + len(features) * _RIDGES[:, None])
    candidates = inverses[:, :, None] * (features.T @ targets)
    leverages = inverses @ squares.T
    left_out = (targets - features @ candidates) / (1 - leverages[:, :, None])
    return candidates[np.square(left_out).sum(axis=(1, 2)).argmin()]
