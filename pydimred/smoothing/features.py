"""Functions of a response whose conditional means describe its whole conditional distribution."""

import numpy as np
from scipy.stats import rankdata

from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.types import Floats
from pydimred.inputs.response import Response

_COSINES = 4


def response_features(response: Response) -> Floats:
    """Centred columns: an indicator for each class, or cos(k pi u) of each response's rank u.

    The first cosine follows the location of y, the second its spread and the rest its shape.
    All are bounded, so no outlier can decide a comparison.
    """
    if response.classes is not None:
        present = np.unique(response.codes)
        check_fits_in_memory(len(response), len(present), "The class indicators", "Merge some.")
        features = (response.values == present).astype(float)
    else:
        angles = np.pi * (rankdata(response.values, axis=0) - 0.5) / len(response)
        features = np.hstack([np.cos(k * angles) for k in range(1, _COSINES + 1)])
    return features - features.mean(axis=0)
