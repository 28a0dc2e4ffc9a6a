"""Distance covariance and distance correlation."""

import math
from dataclasses import replace

import numpy as np

from pydimred.arguments import flag
from pydimred.compute.threads import thread_count
from pydimred.compute.types import Target
from pydimred.distance.sample import Sample, check_exponent
from pydimred.distance.sums import Dependence, distance_sums
from pydimred.errors import DataWarning, InputError, counted, warn
from pydimred.inputs.response import Response
from pydimred.inputs.samples import read_samples


def distance_covariance(
    x: Target,
    y: Target,
    *,
    exponent: float = 1.0,
    squared: bool = False,
    unbiased: bool = False,
    n_jobs: int | None = None,
    verbose: bool = False,
) -> float:
    """The distance covariance of two samples, which in the population is zero only if they are
    independent.

    One column against one takes O(n log n) time when `exponent` is 1, and anything else O(n²).
    Memory is always O(n).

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

    Examples
    --------
    >>> from pydimred import distance_covariance
    >>> round(distance_covariance([-2, -1, 0, 1, 2], [4, 1, 0, 1, 4]), 4)
    0.6693
    """
    dependence, x_unit, y_unit = _measure(x, y, exponent, squared, unbiased, n_jobs, verbose)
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
    correlation = _measure(x, y, exponent, squared, unbiased, n_jobs, verbose)[0].correlation
    return correlation if squared else math.sqrt(correlation)


def _measure(
    x: Target,
    y: Target,
    exponent: float,
    squared: bool,
    unbiased: bool,
    n_jobs: int | None,
    verbose: bool,
) -> tuple[Dependence, float, float]:
    exponent = check_exponent(exponent)
    if flag("unbiased", unbiased) > flag("squared", squared):
        raise InputError(
            "The unbiased estimate can be negative, so it has no square root. Add `squared=True`."
        )
    samples = read_samples(x, y)
    if unbiased and (n := len(samples[0])) < 4:
        raise InputError(f"`unbiased=True` needs at least 4 rows, and `x` has {counted(n, 'row')}.")
    first, second = (
        Sample.of(_without_extremes(one) if unbiased and exponent == 1 else one, exponent)
        for one in samples
    )
    sums = distance_sums(first, second, thread_count(n_jobs), flag("verbose", verbose))
    dependence = sums.dependence(unbiased)
    sides = ("x", first, sums.x_squares), ("y", second, sums.y_squares)
    for (name, sample, squares), variance in zip(sides, dependence[1:], strict=True):
        if unbiased and not sample.is_sortable and variance < 1e-10 * squares / len(sample) ** 2:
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
    if sample.classes is not None or sample.values.shape[1] > 1:
        return sample
    low, high = np.partition(sample.values[:, 0], (1, -2))[[1, -2]]
    return replace(sample, values=sample.values.clip(low, high))
