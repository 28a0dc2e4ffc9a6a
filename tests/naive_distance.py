"""Distance covariance as it is defined, with n x n arrays."""

import numpy as np
from scipy.spatial.distance import cdist


def distances(sample, exponent=1.0):
    sample = np.asarray(sample)
    if sample.dtype.kind in "UOb":
        return (sample[:, None] != sample).astype(float)
    rows = sample.reshape(len(sample), -1)
    return cdist(rows, rows) ** exponent


def centred(sample, exponent=1.0):
    a = distances(sample, exponent)
    return a - a.mean(axis=0) - a.mean(axis=1)[:, None] + a.mean()


def u_centred(sample, exponent=1.0):
    a, n = distances(sample, exponent), len(sample)
    a = a - (a.sum(axis=0) + a.sum(axis=1)[:, None]) / (n - 2) + a.sum() / ((n - 1) * (n - 2))
    return a * (1 - np.eye(n))


def squared_covariance(x, y, exponent=1.0, unbiased=False):
    if unbiased:
        return (u_centred(x, exponent) * u_centred(y, exponent)).sum() / (len(x) * (len(x) - 3))
    return (centred(x, exponent) * centred(y, exponent)).mean()


def squared_correlation(x, y, exponent=1.0, unbiased=False):
    xy, xx, yy = (
        squared_covariance(*pair, exponent, unbiased) for pair in ((x, y), (x, x), (y, y))
    )
    return xy / np.sqrt(xx * yy)


def response_of(kind, signal, rng):
    """A number, classes or two columns that depend on the columns of `signal`."""
    noisy = signal + 0.3 * rng.normal(size=signal.shape)
    first, rest = noisy[:, 0], np.abs(noisy[:, 1:]).sum(axis=1)
    if kind == "number":
        return first + 2 * rest
    if kind == "columns":
        return np.column_stack([first, rest + 0.3 * rng.normal(size=len(rest))])
    return np.array(list("abcd"))[2 * (first > 0) + (rest > np.median(rest))]
