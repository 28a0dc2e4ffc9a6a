"""Distance covariance, distance correlation and partial distance correlation."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pydimred.arguments import flag
from pydimred.compute.threads import thread_count
from pydimred.compute.types import Target
from pydimred.distance.sample import Sample, check_exponent, check_size
from pydimred.distance.sums import Dependence, distance_sums
from pydimred.errors import DataWarning, InputError, warn
from pydimred.inputs.response import Response
from pydimred.inputs.samples import read_samples

# A share of a distance variance below this is rounding.
_NOTHING_LEFT = 1e-11


def distance_covariance(
    x: Target,
    y: Target,
    *,
    exponent: float = 1.0,
    squared: bool = False,
    unbiased: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
    precomputed: str | None = None,
    sample_weight: Any = None,
) -> float:
    """The distance covariance of two samples, which in the population is zero only if they are
    independent.

    One column against one takes O(n log n) time when `exponent` is 1, and anything else O(n²).
    Memory is O(n), unless the distances are given.

    Parameters
    ----------
    x, y : vector or table
        Paired rows of numbers, in their own units, or class labels, any two of which are a
        distance 1 apart.
    exponent : float in (0, 2)
        The power of the distances of both. Less than 1 gives outliers less weight.
    squared : bool
        Return V² instead of V.
    unbiased : bool
        Return the unbiased estimate of V². It can be negative, so it needs `squared=True`.
    n_jobs : int or None
        The most threads to use. None uses every core for large samples.
    verbose : bool
        Draw a progress bar.
    precomputed : {"x", "y", "both"} or None
        Which samples are distances, square or condensed as `pdist` gives them, in place of rows.
    sample_weight : vector or None
        How many times each row counts. Their scale matters only to the unbiased estimate.

    Examples
    --------
    >>> from pydimred import distance_covariance
    >>> round(distance_covariance([-2, -1, 0, 1, 2], [4, 1, 0, 1, 4]), 4)
    0.6693
    """
    samples = read_samples(x, y, precomputed, sample_weight)
    dependence, x_unit, y_unit = _measure(samples, exponent, squared, unbiased, n_jobs, verbose)
    if squared:
        return dependence.covariance * x_unit * y_unit
    return math.sqrt(dependence.covariance) * math.sqrt(x_unit) * math.sqrt(y_unit)


def distance_correlation(
    x: Target,
    y: Target,
    *,
    exponent: float = 1.0,
    squared: bool = False,
    unbiased: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
    precomputed: str | None = None,
    sample_weight: Any = None,
) -> float:
    """The distance correlation of two samples: their distance covariance on a scale of 0 to 1.

    It is 0 if either sample is constant. The arguments are those of `distance_covariance`, and
    `unbiased=True` gives the bias-corrected R², the ratio of the unbiased estimates.

    Examples
    --------
    >>> from pydimred import distance_correlation
    >>> round(distance_correlation([-2, -1, 0, 1, 2], [4, 1, 0, 1, 4]), 4)
    0.5159
    """
    samples = read_samples(x, y, precomputed, sample_weight)
    correlation = _measure(samples, exponent, squared, unbiased, n_jobs, verbose)[0].correlation
    return correlation if squared else math.sqrt(correlation)


def partial_distance_correlation(
    x: Target,
    y: Target,
    z: Target,
    *,
    exponent: float = 1.0,
    n_jobs: int | None = None,
    verbose: bool = False,
    precomputed: str | Sequence[str] | None = None,
    sample_weight: Any = None,
) -> float:
    """The distance correlation of x and y once z is taken out of both (Székely and Rizzo, 2014).

    It is on the scale of the bias-corrected R², from -1 to 1, and is 0 if z leaves nothing of x or
    of y. It need not be zero when they are independent given z, so it is no test of that.

    The arguments are those of `distance_covariance`. `precomputed` may also be "z" or a list of
    names, and "both" means x and y. It needs at least 4 rows, and memory is O(n).

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import distance_correlation, partial_distance_correlation
    >>> z, a, b = np.random.default_rng(0).normal(size=(3, 1000))
    >>> round(distance_correlation(z + a, z + b, squared=True, unbiased=True), 2)
    0.18
    >>> round(partial_distance_correlation(z + a, z + b, z), 2)
    0.02
    """
    if z is None:
        raise InputError("`z` is empty. Give what to adjust for, or use `distance_correlation`.")
    samples = dict(zip("xyz", read_samples(x, y, precomputed, sample_weight, z), strict=True))

    def correlation(names: str) -> float:
        pair = [samples[name] for name in names]
        return _measure(pair, exponent, True, True, n_jobs, verbose, names)[0].correlation

    xy, xz, yz = map(correlation, ("xy", "xz", "yz"))
    left = 1 - xz**2, 1 - yz**2
    if min(left) < _NOTHING_LEFT:
        return 0.0
    return min(max((xy - xz * yz) / math.sqrt(math.prod(left)), -1.0), 1.0)


def _measure(
    samples: Sequence[Response],
    exponent: float,
    squared: bool,
    unbiased: bool,
    n_jobs: int | None,
    verbose: bool,
    names: str = "xy",
) -> tuple[Dependence, float, float]:
    exponent = check_exponent(exponent)
    if flag("unbiased", unbiased) > flag("squared", squared):
        raise InputError(
            "The unbiased estimate can be negative, so it has no square root. Add `squared=True`."
        )
    if unbiased:
        check_size(samples[0], 4, "A bias-corrected estimate")
    first, second = (
        Sample.of(_without_extremes(one) if unbiased and exponent == 1 else one, exponent)
        for one in samples
    )
    sums = distance_sums(first, second, thread_count(n_jobs), flag("verbose", verbose))
    dependence = sums.dependence(unbiased)
    sides = names, (first, second), (sums.x_squares, sums.y_squares), dependence[1:]
    for name, sample, squares, variance in zip(*sides, strict=True):
        if unbiased and not sample.is_sortable and variance < 1e-10 * squares / sample.size**2:
            warn(
                DataWarning(
                    f"One row of `{name}` is so far from the others that rounding may decide the "
                    "unbiased estimate. Check that row, or leave it out."
                )
            )
    return dependence, first.unit, second.unit


def _without_extremes(sample: Response) -> Response:
    """Move the two ends of one column in to their neighbours.

    U-centring cancels those two gaps exactly, but not in floating point if one is huge.
    """
    if sample.kind != "numeric" or sample.values.shape[1] > 1:
        return sample
    column = sample.values[:, 0]
    ends = np.array([column.argmin(), column.argmax()])
    # That holds only for an end that counts once.
    others = np.delete(column, ends if sample.weights is None else ends[sample.weights[ends] == 1])
    return replace(sample, values=sample.values.clip(others.min(), others.max()))
