"""Kaplan-Meier, concordance, Cox's model and the restricted mean against R's survival."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pydimred import DCovSDR, LocalLinearRegressor
from pydimred.inputs.censoring import kaplan_meier
from pydimred.smoothing.survival import RiskSets, concordance, discordance_losses

VETERAN = """
with(survival::veteran, cbind(time, status, karno / 10, age / 10, celltype == "adeno", trt))
"""


@pytest.fixture(scope="module")
def veteran(r):
    """Tied times, their events, three predictors with ties, and whole weights."""
    table = r(VETERAN)
    return table[:, 0], table[:, 1], table[:, 2:5], table[:, 5]


def test_the_survival_curve_is_that_of_survfit(r, veteran):
    times, events, _, w = veteran
    code = "summary(survival::survfit(survival::Surv(t, e) ~ 1, weights = w))[c('time', 'surv')]"
    expected = r(code, t=times, e=events, w=w)
    assert_allclose(kaplan_meier(times, events, w), list(expected.values()), atol=1e-12)


def test_concordance_and_its_standard_error_are_those_of_survival(r, veteran):
    times, events, X, w = veteran
    code = "survival::concordance(survival::Surv(t, e) ~ x, weights = w)[c('concordance', 'var')]"
    weighted, plain = (r(code, t=times, e=events, x=X[:, 0], w=one) for one in (w, w**0))
    assert concordance(X[:, 0], times, events, w) == pytest.approx(weighted["concordance"])
    assert discordance_losses(X[:, 0], times, events).var() / len(X) == pytest.approx(plain["var"])


def test_cox_coefficients_are_those_of_coxph(r, veteran):
    times, events, X, w = veteran
    code = """
    library(survival)
    coef(coxph(Surv(t, e) ~ ridge(x, theta = theta, scale = FALSE), weights = w, ties = "breslow"))
    """
    path = RiskSets(times, events, w).cox_path(X, [50.0, 1e-6])
    for ridge, ours in zip([50.0, 1e-6], path, strict=True):
        assert_allclose(ours, r(code, t=times, e=events, x=X, w=w, theta=ridge), atol=0.01)


def test_restricted_means_average_to_that_of_survfit(r):
    table = r("as.matrix(survival::gbsg[c('rfstime', 'status', 'nodes')])")
    code = "summary(survival::survfit(survival::Surv(y[, 1], y[, 2]) ~ 1))$table[['rmean']]"
    fit = LocalLinearRegressor(response="censored").fit(np.log(table[:, 2:]), table[:, :2])
    mean = fit.predict(np.log(table[:, 2:])).mean()
    assert mean == pytest.approx(r(code, y=table[:, :2]), rel=0.02)


def test_the_first_score_orders_new_patients_as_well_as_cox(r):
    columns = (
        "c('rfstime', 'status', 'age', 'meno', 'size', 'grade', 'nodes', 'pgr', 'er', 'hormon')"
    )
    table = r(f"as.matrix(survival::gbsg[{columns}])")
    X, y = table[:, 2:], table[:, :2]
    fit = DCovSDR(response="censored").fit(X[::2], y[::2])
    cox = r("coef(survival::coxph(survival::Surv(y[, 1], y[, 2]) ~ x))", x=X[::2], y=y[::2])
    first = fit.transform(X[1::2])[:, 0] * (1 if fit.higher_lives_longer_ else -1)
    assert concordance(first, *y[1::2].T) > concordance(-X[1::2] @ cox, *y[1::2].T) - 0.01
