from itertools import permutations

import naive_distance as naive
import numpy as np
import pytest
from scipy import stats

from pydimred import DataWarning, InputError, distance_covariance_test
from pydimred.distance import null_distribution
from pydimred.distance.sample import Sample
from pydimred.distance.sums import distance_sums

DRAWS = {
    "normal": lambda rng, n: rng.normal(size=n),
    "columns": lambda rng, n: rng.normal(size=(n, 4)),
    "classes": lambda rng, n: rng.choice(list("abc"), n),
}


def moments(x, y):
    x, y = Sample(x), Sample(y)
    return null_distribution.permutation_moments(x, y, distance_sums(x, y))


def test_the_moments_are_those_of_all_permutations():
    x, y = np.random.default_rng(0).exponential(size=(2, 7, 2))
    a, b = naive.centred(x), naive.centred(y)
    values = [(a * b[np.ix_(order, order)]).mean() for order in permutations(range(7))]
    assert moments(x, y) == pytest.approx((stats.zscore(values)[0], stats.skew(values)))


@pytest.mark.parametrize("degrees", [1, 3, 30])
def test_a_few_rows_give_the_skewness_of_all(degrees, monkeypatch):
    x, y = np.random.default_rng(degrees).standard_t(degrees, size=(2, 1000, 2))
    from_half = moments(x, y)[1]
    monkeypatch.setattr(null_distribution, "_SKEWNESS_ROWS", 1000)
    assert from_half == pytest.approx(moments(x, y)[1], rel=0.1)


@pytest.mark.parametrize("kind", DRAWS)
@pytest.mark.parametrize(("method", "n_draws"), [("approximate", 1000), ("permutation", 300)])
def test_the_level_is_right_under_independence(kind, method, n_draws):
    rng = np.random.default_rng(1)
    samples = ((DRAWS[kind](rng, 40), rng.exponential(size=40)) for _ in range(n_draws))
    count = {} if method == "approximate" else {"n_permutations": 19}
    options = {"method": method, "random_state": rng, **count}
    rejected = sum(distance_covariance_test(*pair, **options).p_value <= 0.05 for pair in samples)
    assert stats.binomtest(rejected, n_draws, 0.05).pvalue > 0.005


def test_dependence_without_correlation_is_found_at_any_size():
    x, noise = np.random.default_rng(2).normal(size=(2, 20_000))
    small, large = (distance_covariance_test(x[:n], (x * noise)[:n]) for n in (300, 20_000))
    assert (small.method, large.method) == ("permutation", "approximate")
    assert small.p_value <= 0.01
    assert large.p_value < 1e-20
    assert small.statistic == pytest.approx(
        300 * naive.squared_covariance(x[:300], (x * noise)[:300])
    )


def test_permutations_that_tie_with_the_data_count():
    assert distance_covariance_test([0.1, 0.2, 0.3, 0.7], [1, 1, 1, 1]).p_value == 1
    assert distance_covariance_test(range(30), [1] * 30, method="approximate").p_value == 1
    # Two of the six distinct arrangements separate the groups.
    found = distance_covariance_test([0.1, 0.1, 0.7, 0.7], list("aabb")).p_value
    assert found == pytest.approx(1 / 3, abs=0.05)


def test_the_order_of_the_rows_does_not_change_the_p_value():
    x, y = np.random.default_rng(3).normal(size=(2, 30))
    assert distance_covariance_test(x, y) == pytest.approx(
        distance_covariance_test(x[::-1], y[::-1])
    )


def test_rare_values_are_permuted_or_warned_of():
    x, y = np.random.default_rng(4).random((2, 1200)) < 0.01
    assert distance_covariance_test(x, y, n_permutations=19).method == "permutation"
    with pytest.warns(DataWarning, match="rough"):
        distance_covariance_test(x, y, method="approximate")


def test_a_count_of_permutations_that_are_not_made_is_warned_of():
    with pytest.warns(DataWarning, match="`n_permutations` was ignored"):
        distance_covariance_test(*np.random.default_rng(0).random((2, 1200)), n_permutations=9999)


def test_too_few_rows_to_approximate_are_refused():
    with pytest.raises(InputError, match='method="permutation"'):
        distance_covariance_test(range(9), range(9), method="approximate")
