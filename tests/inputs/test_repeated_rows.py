import numpy as np
import pytest

from pydimred import SIR, DCovSDR, LocalLinearRegressor, select_dimension
from pydimred.inputs.data import read_data
from pydimred.inputs.rows import original_rows

rng = np.random.default_rng(0)
X, NOISE = rng.normal(size=(100, 4)), rng.normal(size=100)


def labels(X, y):
    design, response = read_data(X, y)
    return original_rows(design, response.values)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray])
@pytest.mark.parametrize("values", [X, np.round(10 * X)])
def test_repeated_rows_share_a_label(layout, values):
    rows = np.r_[np.arange(100), 7, 7, 3]
    assert labels(layout(values[rows]), NOISE[rows]).tolist() == rows.tolist()


def test_rows_that_are_equal_by_chance_are_not_copies():
    draw = np.random.default_rng(1).integers
    few, level = draw(6, size=(300, 2)), draw(30, size=300)
    assert labels(X, NOISE) is None
    assert labels(few, draw(2, size=300)) is None
    assert labels(np.eye(30)[level], np.sin(level)) is None


@pytest.mark.parametrize("method", [SIR, DCovSDR])
def test_repeating_noise_does_not_make_it_look_like_dependence(method):
    assert select_dimension(method(), X.repeat(3, axis=0), NOISE.repeat(3)).n_components == 0


def test_repeating_rows_does_not_collapse_the_bandwidth():
    x, y = X[:, :2], X[:, 0] ** 2 + NOISE
    once, thrice = (LocalLinearRegressor().fit(x.repeat(k, axis=0), y.repeat(k)) for k in (1, 3))
    assert thrice.bandwidth_ == pytest.approx(once.bandwidth_, rel=0.5)
    assert thrice.cv_score_ == pytest.approx(once.cv_score_, abs=0.05)
