import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred import subspace_distance
from pydimred.datasets import make_sdr_model
from pydimred.smoothing.kernel_machine import fit_machine, learn_metric


@pytest.mark.parametrize("n", [400, 2500])
def test_it_predicts_a_curved_response_among_idle_predictors(n):
    X, y, _ = make_sdr_model("A", 1, n + 500, 10)
    predicted = fit_machine(X[:n], y[:n, None]).predict(X[n:])[:, 0]
    assert np.mean((predicted - y[n:]) ** 2) < 0.08 * y.var()


def test_the_metric_leads_with_the_true_directions():
    X, y, basis = make_sdr_model("A", 1, 500, 10)
    metric = learn_metric(X, (y - y.mean())[:, None], np.ones(500))
    assert subspace_distance(metric[:, :2].T, basis) < 0.15


@pytest.mark.parametrize("p", [6, 90])
def test_units_order_and_a_constant_column_change_nothing(p):
    X, y, _ = make_sdr_model("A", 1, 80, p)
    other, order = np.c_[X * np.logspace(-6, 6, p), np.ones(80)], np.arange(60)[::-1]
    expected = fit_machine(X[:60], y[:60, None]).predict(X[60:])
    assert_allclose(fit_machine(other[order], y[order, None]).predict(other[60:]), expected, 1e-4)


def test_rows_of_little_weight_have_little_say():
    x = np.linspace(0, 1, 200)[:, None]
    is_trusted = np.arange(200) % 2 == 0
    y = np.where(is_trusted[:, None], np.sin(6 * x), 3.0)
    predicted = fit_machine(x, y, np.where(is_trusted, 1.0, 1e-6)).predict(x)
    assert_allclose(predicted, np.sin(6 * x), atol=0.05)
