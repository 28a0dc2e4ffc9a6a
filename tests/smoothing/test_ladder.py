import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred.smoothing.ladder import smooth_roughly

LADDER = (6.0, 0.9, 0.3, 0.07)


def draw(n, d, q=3):
    rng = np.random.default_rng(d)
    points = rng.normal(size=(n, d))
    return points, np.sin(points @ rng.normal(size=(d, q))), 0.7 * rng.normal(size=(37, d))


def least_squares(points, targets, query, bandwidth):
    distances = np.linalg.norm(points - query, axis=1)
    reach = np.sort(distances)[3 * (len(query) + 1) - 1]
    exponents = 0.5 * (distances / max(bandwidth, reach / 2)) ** 2
    root = np.maximum(1 - exponents / 64, 0)[:, None] ** 32
    design = np.column_stack([np.ones(len(points)), points - query])
    return np.linalg.lstsq(design * root, targets * root, rcond=None)[0][0]


@pytest.mark.parametrize(("d", "q"), [(1, 1), (2, 5), (3, 4), (7, 9)])
def test_each_rung_is_weighted_least_squares(d, q):
    points, targets, queries = draw(400, d, q)
    expected = [[least_squares(points, targets, query, h) for query in queries] for h in LADDER]
    found = smooth_roughly(points, targets, None, queries, LADDER)
    assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize(("n", "d"), [(300, 1), (300, 4), (5000, 1), (5000, 3)])
def test_a_plane_is_reproduced_whether_or_not_rows_are_merged(n, d):
    points, _, queries = draw(n, d)
    slopes = np.arange(1.0, d + 1)[:, None]
    for rung in smooth_roughly(points, 2 + points @ slopes, None, queries, LADDER):
        assert_allclose(rung, 2 + queries @ slopes, atol=1e-3)


@pytest.mark.parametrize("d", [1, 3])
def test_a_weight_equals_repeated_rows(d):
    points, targets, queries = draw(200, d)
    counts = np.arange(200) % 3 + 1
    repeated = points.repeat(counts, 0), targets.repeat(counts, 0), None
    found = smooth_roughly(points, targets, counts.astype(float), queries, LADDER)
    assert_allclose(found, smooth_roughly(*repeated, queries, LADDER), atol=1e-4)


def test_a_query_does_not_depend_on_those_beside_it():
    points, targets, queries = draw(200, 3)
    forwards = smooth_roughly(points, targets, None, queries, LADDER)
    assert_allclose(smooth_roughly(points, targets, None, queries[::-1], LADDER)[:, ::-1], forwards)


def test_tied_and_constant_inputs_give_each_level_its_mean():
    levels = np.repeat([-1.0, 1.0], 50)
    points, targets = np.column_stack([levels, np.zeros(100)]), np.arange(100.0)[:, None] / 100
    for rung in smooth_roughly(points, targets, None, points[[0, -1]], LADDER):
        assert_allclose(rung[:, 0], [0.245, 0.745], atol=1e-4)
