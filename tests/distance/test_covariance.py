import naive_distance as naive
import numpy as np
import pandas as pd
import pytest
from memory_use import traced_memory

from pydimred import DataWarning, InputError, distance_correlation, distance_covariance
from pydimred.distance.estimates import column_correlations, estimate_dependence
from pydimred.distance.sample import Sample
from pydimred.inputs.response import read_response

KINDS = ("number", "tied", "columns", "classes")


def sample(kind, n, seed):
    rng = np.random.default_rng(seed)
    common = np.random.default_rng(99).normal(size=(n, 2))
    if kind == "tied":
        return np.round(naive.response_of("number", common, rng))
    return naive.response_of(kind, common, rng)


@pytest.mark.parametrize("x_kind", KINDS)
@pytest.mark.parametrize("y_kind", KINDS)
@pytest.mark.parametrize("exponent", [1, 0.4])
@pytest.mark.parametrize("unbiased", [False, True])
def test_statistics_match_their_definitions(x_kind, y_kind, exponent, unbiased):
    x, y = sample(x_kind, 61, 1), sample(y_kind, 61, 2)
    options = {"exponent": exponent, "unbiased": unbiased}
    assert distance_covariance(x, y, squared=True, **options) == pytest.approx(
        naive.squared_covariance(x, y, **options), rel=1e-11
    )
    assert distance_correlation(x, y, squared=True, **options) == pytest.approx(
        naive.squared_correlation(x, y, **options), rel=1e-11
    )


@pytest.mark.parametrize("n", [2, 3, 7, 8, 9, 17, 512, 513, 2100])
def test_every_length_is_summed_whole(n):
    x, y = sample("columns", n, 1), sample("number", n, 2)
    assert distance_covariance(x, y) ** 2 == pytest.approx(
        naive.squared_covariance(x, y), rel=1e-11
    )


@pytest.mark.parametrize("kind", ["tied", "columns"])
@pytest.mark.parametrize(("scale", "offset"), [(1, 1e9), (1e-150, 0), (1e150, 0)])
def test_offsets_and_units_cost_no_digits(kind, scale, offset):
    x, y = np.round(sample(kind, 300, 1) * 64) / 64, sample("number", 300, 2)
    moved = scale * x + offset
    assert distance_correlation(moved, y) == pytest.approx(distance_correlation(x, y), rel=1e-12)
    assert distance_covariance(moved, y) / scale**0.5 == pytest.approx(distance_covariance(x, y))


def test_sorting_and_pairs_agree_on_many_rows():
    x, y = sample("number", 8000, 1), sample("tied", 8000, 2)
    by_pairs = distance_correlation(np.column_stack([x, 0 * x]), y)
    assert distance_correlation(x, y) == pytest.approx(by_pairs, rel=1e-12)


def test_any_number_of_threads_gives_the_same_bits():
    x, y = sample("columns", 4000, 1), sample("number", 4000, 2)
    assert distance_covariance(x, y, n_jobs=1) == distance_covariance(x, y, n_jobs=2)


def test_memory_is_linear():
    x, y = sample("columns", 6000, 1), sample("number", 6000, 2)
    distance_correlation(x[:9], y[:9])
    with traced_memory() as memory:
        distance_correlation(x, y)
    assert memory.peak < 50 * x.nbytes


@pytest.mark.parametrize("constant", [np.full(20, 0.1), np.full((20, 2), 0.1), ["a"] * 20])
@pytest.mark.parametrize("unbiased", [False, True])
def test_a_constant_sample_has_no_correlation(constant, unbiased):
    y = sample("number", 20, 1)
    assert distance_correlation(constant, y, squared=True, unbiased=unbiased) == 0


def test_one_huge_value_does_not_drown_the_unbiased_estimate():
    x, y = sample("number", 100, 1), sample("number", 100, 2)
    x[0] = 1e3
    expected = naive.squared_correlation(x, y, unbiased=True)
    x[0] = 1e15
    assert distance_correlation(x, y, squared=True, unbiased=True) == pytest.approx(expected)
    with pytest.warns(DataWarning, match="One row of `x`"):
        distance_correlation(np.column_stack([x, y]), y, squared=True, unbiased=True)


def test_progress_is_drawn_on_request(capsys):
    distance_covariance(sample("columns", 50, 1), sample("number", 50, 2), verbose=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        ([1, 2, 3, 4], {"unbiased": True}, "`squared=True`"),
        ([1, 2, 3, 4], {"exponent": 2}, "`exponent`"),
        ([1, 2, 3, 4], {"exponent": 0}, "`exponent`"),
        ([1, 2, 3, 1e300], {"exponent": 1.9}, "units"),
        ([1, 2, 3], {}, "3 rows but `y` has 4"),
        (pd.DataFrame({"a": [1, 2, 3, 4], "b": [1, None, 3, 4]}), {}, "'b'"),
    ],
)
def test_bad_input_is_named(x, options, message):
    with pytest.raises(InputError, match=message):
        distance_covariance(x, [1, 3, 2, 4], **options)


@pytest.mark.parametrize("has_heavy_tail", [False, True])
def test_the_estimate_from_blocks_is_close(has_heavy_tail):
    x, y = sample("columns", 8000, 1), sample("number", 8000, 2)
    y = np.exp(y**2 / 6) if has_heavy_tail else y
    found = estimate_dependence(Sample(x), Sample(y[:, None]), 1)
    assert found.covariance == pytest.approx(distance_covariance(x, y, squared=True), rel=5e-3)
    assert found.correlation == pytest.approx(distance_correlation(x, y, squared=True), rel=5e-3)


@pytest.mark.parametrize("n_given", [0, 2])
@pytest.mark.parametrize(("kind", "exponent"), [("classes", 1), ("columns", 1), ("number", 0.5)])
def test_many_columns_at_once_match_the_definition(n_given, kind, exponent):
    X = np.random.default_rng(99).normal(size=(40, 11))
    y, given = sample(kind, 40, 2), X[:, :n_given] ** 2
    found = column_correlations(X, given, Sample.of(read_response(y), exponent), exponent, 1)
    joined = (np.column_stack([given, column]) for column in X.T)
    assert found == pytest.approx([naive.squared_correlation(x, y, exponent, True) for x in joined])
