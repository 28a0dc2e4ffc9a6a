"""Finding the columns that repeat another, perhaps in other units, without comparing every pair."""

import numpy as np

from pydimred.core.types import Floats, Ints


def copied_columns(values: Floats, mean: Floats, scale: Floats) -> tuple[Ints, Ints]:
    """The columns that are a linear function of one earlier column, and that column for each.

    Once standardised, copies agree up to sign in two random sums of the rows. Others do not.
    """
    varying = np.flatnonzero(scale)
    weights = np.random.default_rng(0).standard_normal((2, len(values))) / np.sqrt(len(values))
    sums = (weights @ values - np.outer(weights.sum(axis=1), mean))[:, varying] / scale[varying]
    marks = np.round((sums[0] + 1j * sums[1]) * np.sign(sums[0]), 7)
    _, first, group = np.unique(marks, return_index=True, return_inverse=True)
    originals = varying[first[group]]
    is_copy = originals != varying
    return varying[is_copy], originals[is_copy]
