"""Each thresholding rule is the exact minimiser for its penalty, written out from the paper."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from pydimred.reduced_rank.penalties import PENALTIES, Scad

ALPHA, RIDGE = 1.3, 0.4
SHAPES = {"berhu": 0.8, "schatten": 0.4, "scad": 3.7}


def scad(x, a=3.7):
    middle = (2 * a * ALPHA * x - x**2 - ALPHA**2) / (2 * (a - 1))
    return np.select([x <= ALPHA, x <= a * ALPHA], [ALPHA * x, middle], ALPHA**2 * (a + 1) / 2)


DEFINITIONS = {
    "nuclear": lambda x, ridge: ALPHA * x,
    "ridge": lambda x, ridge: ALPHA * x**2 / 2,
    "rank": lambda x, ridge: ALPHA**2 / 2 * (x > 0),
    "hard_ridge": lambda x, ridge: ALPHA**2 / (2 * (1 + ridge)) * (x > 0),
    "berhu": lambda x, ridge: np.where(x <= 0.8, ALPHA * x, ALPHA * (x**2 + 0.64) / 1.6),
    "schatten": lambda x, ridge: ALPHA * x**0.4,
    "scad": lambda x, ridge: scad(x),
}


def make(name, ridge):
    return PENALTIES[name](ALPHA, ridge, SHAPES.get(name, np.nan))


def defined(name, x, ridge):
    return DEFINITIONS[name](x, ridge) + ridge * x**2 / 2


@pytest.mark.parametrize("name", PENALTIES)
@pytest.mark.parametrize("ridge", [0.0, RIDGE])
@pytest.mark.parametrize("step", [0.2, 1.0, 5.0])
def test_no_point_of_a_fine_grid_beats_the_rule(name, ridge, step):
    t, grid = np.linspace(0, 12, 121), np.linspace(0, 12, 6001)[:, None]
    x = make(name, ridge).threshold(t, step)
    least = (0.5 * (grid - t) ** 2 + step * defined(name, grid, ridge)).min(axis=0)
    assert (0.5 * (x - t) ** 2 + step * defined(name, x, ridge) <= least + 1e-12).all()


@pytest.mark.parametrize("name", PENALTIES)
def test_value_and_pull_follow_the_definition(name):
    x = np.array([7.0, 3.0, 1.0, 0.3])
    slope = (defined(name, x + 1e-6, RIDGE) - defined(name, x - 1e-6, RIDGE)) / 2e-6
    assert make(name, RIDGE).value(x) == pytest.approx(defined(name, x, RIDGE).sum())
    assert make(name, RIDGE).equivalent_ridge(x) == pytest.approx(slope / x)


def test_hard_ridge_is_equation_2_6():
    t = np.array([3.0, ALPHA + 0.01, ALPHA - 0.01])
    assert make("hard_ridge", RIDGE).threshold(t, 1.0) == pytest.approx(t * [1, 1, 0] / (1 + RIDGE))


def test_scad_on_a_sum_of_n_rows_is_n_times_fan_and_lis():
    x = np.array([7.0, 3.0, 1.0])
    summed = Scad(50 * ALPHA, 0.0, 3.7, n=50)
    assert summed.value(x) == pytest.approx(50 * scad(x).sum())
    assert summed.threshold(x, 1 / 50) == pytest.approx(make("scad", 0.0).threshold(x, 1.0))


@pytest.mark.parametrize("name", PENALTIES)
def test_the_bound_on_factors_is_above_the_penalty_and_touches_it(name):
    rng, penalty = np.random.default_rng(0), make(name, RIDGE)
    loadings, directions = rng.normal(size=(4, 3)), rng.normal(size=(3, 5))
    left, x, right = np.linalg.svd(loadings @ directions)
    x, root = x[:3], np.sqrt(x[:3])
    assert penalty.on_factors(loadings, directions)[0] >= penalty.value(x) - 1e-12
    balanced = left[:, :3] * root, right[:3] * root[:, None]
    assert penalty.on_factors(*balanced)[0] == pytest.approx(penalty.value(x))


@pytest.mark.parametrize("name", PENALTIES)
def test_the_gradients_of_the_bound_match_differences(name):
    def bound(flat):
        return make(name, RIDGE).on_factors(flat[:12].reshape(4, 3), flat[12:].reshape(3, 5))

    flat = np.random.default_rng(1).normal(size=27)
    gradient = np.concatenate([part.ravel() for part in bound(flat)[1:]])
    assert gradient == pytest.approx(approx_fprime(flat, lambda at: bound(at)[0]), abs=1e-5)
