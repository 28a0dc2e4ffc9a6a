"""Functions of a response whose conditional means describe its whole conditional distribution."""

import numpy as np

from pydimred.compute.types import Floats
from pydimred.inputs.response import Response

_COSINES = 4


def response_features(response: Response) -> Floats:
    """Centred columns: an indicator for each class, or cos(k pi u) of each response's rank u.

    The first cosine follows the location of y, the second its spread and the rest its shape.
    All are bounded, so no outlier can decide a comparison. Censored times have their own features.
    """
    weights = response.weights
    if response.classes is not None:
        features = response.indicators()[:, np.unique(response.codes)]
    elif response.is_censored:
        features = response.points
    else:
        shares = np.column_stack([ranks(column, weights) for column in response.values.T])
        sizes = np.ones(1)
        if response.distances is not None:
            # A minor principal coordinate counts for as little as it does in the distances.
            sizes = np.average(np.abs(response.values), 0, weights)
        features = np.hstack([np.cos(k * np.pi * shares) for k in range(1, _COSINES + 1)])
        features *= np.resize(sizes / sizes.max(), features.shape[1])
    return features - np.average(features, 0, weights)


def ranks(values: Floats, weights: Floats | None) -> Floats:
    """The share of the rows below each value, counting half of those equal to it."""
    position = np.unique(values, return_inverse=True)[1]
    counts = np.bincount(position, weights)
    return ((counts.cumsum() - counts / 2) / counts.sum())[position]
