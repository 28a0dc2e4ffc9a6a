"""The distance covariance test of independence."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pydimred.arguments import Seed, choice, flag, generator, whole_number
from pydimred.compute.memory import check_fits_in_memory
from pydimred.compute.parallel import run_all
from pydimred.compute.threads import serial_blas, thread_count
from pydimred.compute.types import Floats, Target
from pydimred.core.summary import fields_as_html
from pydimred.distance.null_distribution import FEWEST_ROWS, approximate
from pydimred.distance.pair_kernels import GIVEN
from pydimred.distance.sample import Sample, check_exponent, check_size
from pydimred.distance.sums import DistanceSums, distance_sums
from pydimred.errors import DataWarning, InputError, warn
from pydimred.inputs.rows import content_order
from pydimred.inputs.samples import read_samples

# "auto" permutes up to the first, and up to the second if the approximation does not hold.
_PERMUTED_ROWS = 1000
_MOST_PERMUTED_ROWS = 10_000
_USUAL_COUNT, _BATCH = 999, 25


class IndependenceTest(NamedTuple):
    """The result of `distance_covariance_test`.

    Attributes
    ----------
    statistic : n times the squared distance covariance.
    p_value : the chance of so large a statistic if x and y are independent.
    method : "permutation" or "approximate".

    Examples
    --------
    >>> from pydimred import distance_covariance_test
    >>> distance_covariance_test([1, 2, 3, 4], [1, 3, 2, 4]).method
    'permutation'
    """

    statistic: float
    p_value: float
    method: str

    def _repr_html_(self) -> str:
        return fields_as_html(self)


def distance_covariance_test(
    x: Target,
    y: Target,
    *,
    method: str = "auto",
    n_permutations: int = _USUAL_COUNT,
    exponent: float = 1.0,
    random_state: Seed = 0,
    n_jobs: int | None = None,
    verbose: bool = False,
    precomputed: str | None = None,
    sample_weight: Any = None,
) -> IndependenceTest:
    """Test whether two samples are independent, against dependence of any kind.

    Scores that were fitted to y depend on it by construction, so test those on other rows.

    Parameters
    ----------
    x, y : vector or table
        Paired rows of numbers, or class labels.
    method : {"auto", "permutation", "approximate"}
        "approximate" fits a gamma curve to three moments of the permutation distribution, at the
        cost of one statistic. "auto" permutes up to 1000 rows, and up to 10,000 if very heavy
        tails or rare values make the approximation unreliable. Otherwise it approximates.
    n_permutations : int
        The least possible p-value is 1 / (n_permutations + 1).
    exponent : float in (0, 2)
        The power of the distances of both.
    random_state : int, generator or None
        Seeds the permutations.
    n_jobs : int or None
        The most cores to use. None uses all for large samples, and follows joblib for permutations.
    verbose : bool
        Draw a progress bar.
    precomputed : {"x", "y", "both"} or None
        Which samples are distances, square or condensed as `pdist` gives them, in place of rows.
    sample_weight : vector or None
        How many times each row was observed, so n is their sum. Only whole numbers can be permuted,
        and "auto" approximates for others.

    Returns
    -------
    A record of `statistic` (n V²), `p_value` and `method`.

    Examples
    --------
    >>> import numpy as np
    >>> from pydimred import distance_covariance_test
    >>> x = np.linspace(-1, 1, 50)
    >>> distance_covariance_test(x, x**2).p_value
    0.001
    """
    method = choice("method", method, ("auto", "permutation", "approximate"))
    count, rng = whole_number("n_permutations", n_permutations), generator(random_state)
    samples = read_samples(x, y, precomputed, sample_weight)
    first, second = (Sample.of(one, check_exponent(exponent)) for one in samples)
    n = first.size
    if first.weights is not None and (first.weights % 1).any():
        if method == "permutation":
            raise InputError(
                "Only whole rows can be permuted, and `sample_weight` has fractions. Use "
                '`method="approximate"`.'
            )
        method = "approximate"
        check_size(samples[0], FEWEST_ROWS, "A test with fractional weights")
        _warn_of_survey_weights(first.weights)
    elif method == "approximate":
        check_size(samples[0], FEWEST_ROWS, "The approximation", 'Use `method="permutation"`.')
    sums = distance_sums(first, second, thread_count(n_jobs), flag("verbose", verbose))
    statistic = n * sums.dependence().covariance * first.unit * second.unit
    if method == "approximate" or (method == "auto" and n > _PERMUTED_ROWS):
        with serial_blas():
            p_value, is_reliable = approximate(first, second, sums)
        if is_reliable or method == "approximate" or n > _MOST_PERMUTED_ROWS:
            if not is_reliable:
                _warn_of_rough_p_value()
            if count != _USUAL_COUNT:
                _warn_of_unused_count()
            return IndependenceTest(statistic, p_value, "approximate")
    p_value = _permutation_p_value(
        _repeated(first), _repeated(second), sums, count, rng, n_jobs, verbose
    )
    return IndependenceTest(statistic, p_value, "permutation")


def _warn_of_survey_weights(weights: Floats) -> None:
    effective = float(weights.sum() ** 2 / (weights @ weights))
    if weights.sum() > 1.05 * effective:
        warn(
            DataWarning(
                f"The test takes `sample_weight` for counts of {weights.sum():.0f} rows, but they "
                "have fractions. If they are survey weights, the p-value is too small: scale them "
                f"to add up to the effective sample size, {effective:.0f}."
            )
        )


def _warn_of_rough_p_value() -> None:
    warn(
        DataWarning(
            "A few outlying rows or rare values decide the statistic, so the approximate p-value "
            'is rough. Use `method="permutation"`, or test ranks.'
        )
    )


def _warn_of_unused_count() -> None:
    warn(
        DataWarning(
            "`n_permutations` was ignored, because the p-value is approximate. Leave it out, or "
            'give `method="permutation"`.'
        )
    )


def _repeated(sample: Sample) -> Sample:
    """The sample with copies of rows in place of whole-number weights."""
    if sample.weights is None:
        return sample
    n, fix = int(sample.size), 'Use `method="approximate"`.'
    n_columns = n if sample.metric == GIVEN else sample.n_columns
    check_fits_in_memory(n, n_columns, "Repeating the rows by their weights", fix)
    rows = np.repeat(np.arange(len(sample)), sample.weights.astype(np.intp))
    return replace(sample, weights=None).take(rows)


def _permutation_p_value(
    x: Sample,
    y: Sample,
    sums: DistanceSums,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    verbose: bool,
) -> float:
    # Permutations that tie with the data must count, however they round.
    rounding = 1e-12 * math.sqrt(sums.x_squares * sums.y_squares) / len(x) ** 2
    # A matrix of distances is slow to shuffle, and its columns depend on the order of the rows.
    if y.metric == GIVEN:
        x, y = y, x
    keys = (
        one.values.max(axis=1)[:, None] if one.metric == GIVEN else one.values for one in (x, y)
    )
    order = content_order(*keys)
    shared = x.take(order), y.take(order), sums.dependence().covariance - rounding, n_jobs
    seeds = rng.integers(2**63, size=count).tolist()
    batches = [seeds[at : at + _BATCH] for at in range(0, count, _BATCH)]
    counts = run_all(
        _count_beyond, batches, *shared, n_jobs=n_jobs, verbose=verbose, description="Shuffles"
    )
    return (1 + sum(counts)) / (1 + count)


def _count_beyond(
    x: Sample, y: Sample, threshold: float, n_jobs: int | None, seeds: list[int]
) -> int:
    n_threads = thread_count(n_jobs)
    shuffled = (y.take(np.random.default_rng(seed).permutation(len(y))) for seed in seeds)
    return sum(
        distance_sums(x, other, n_threads).dependence().covariance >= threshold
        for other in shuffled
    )
