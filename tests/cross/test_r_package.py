"""The R package gives the engine's own answers. It runs in `Rscript`, never inside rpy2."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster, get_task_stream
from sklearn.pipeline import make_pipeline

from pydimred import (
    PHD,
    SAVE,
    SIR,
    DCovSDR,
    DCovSVS,
    DirectionalRegression,
    LocalLinearRegressor,
    bootstrap_subspace,
    distance_covariance_test,
    select_dimension,
)
from pydimred.datasets import load_boston

ROOT = Path(__file__).parents[2]
X, Y = load_boston(trimmed=True)
FACTORS = X.astype({"rad": int, "chas": bool}).astype({"rad": "category"})

SETUP = """
pkgload::load_all(commandArgs(TRUE)[1], quiet = TRUE, export_all = FALSE, helpers = FALSE)
boston <- subset(MASS::Boston, crim <= 3.2)
factors <- transform(boston, rad = factor(rad), chas = chas == 1)
sir <- invreg(medv ~ ., factors, d = 2)
"""


def weighted_fitted_values():
    columns, weights = X[["rm", "age", "lstat"]], X["tax"] % 3
    scores = SIR(2).fit(columns, Y, weights).transform(columns)
    return LocalLinearRegressor().fit(scores, Y, weights, groups=X["rad"]).predict(scores)


# Each R expression, and the same thing in Python.
CASES = {
    "coef(dcovsdr(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2))": lambda: (
        DCovSDR(2).fit(X, Y).components_.T
    ),
    "coef(dcovsdr(medv ~ ., factors, d = 2))": lambda: DCovSDR(2).fit(FACTORS, Y).components_.T,
    "predict(dcovsdr(factors[-14], factors$medv, random_state = 0), factors[1:9, ])": lambda: (
        DCovSDR().fit(FACTORS, Y).transform(FACTORS[:9])
    ),
    "coef(dcovsvs(medv ~ ., factors, d = 2, random_state = 0))": lambda: (
        DCovSVS(2).fit(FACTORS, Y).components_.T
    ),
    "coef(invreg(cbind(medv, lstat) ~ ., boston, d = 2, random_state = 0))": lambda: (
        SIR(2).fit(X.drop(columns="lstat"), np.c_[Y, X["lstat"]]).components_.T
    ),
    "coef(invreg(rad ~ ., factors[-14], d = 2))": lambda: (
        SIR(2).fit(FACTORS.drop(columns="rad"), FACTORS["rad"]).components_.T
    ),
    "coef(update(sir, method = 'save'))": lambda: SAVE(2).fit(FACTORS, Y).components_.T,
    "coef(update(sir, method = 'phd'))": lambda: PHD(2).fit(FACTORS, Y).components_.T,
    "coef(update(sir, method = 'dr', n_slices = 6))": lambda: (
        DirectionalRegression(2, n_slices=6).fit(FACTORS, Y).components_.T
    ),
    "fitted(sir)": lambda: (
        make_pipeline(SIR(2), LocalLinearRegressor()).fit(FACTORS, Y).predict(FACTORS)
    ),
    "fitted(update(sir, ~ rm + age + lstat, weights = tax %% 3, groups = rad))": (
        weighted_fitted_values
    ),
    "dcovsdr(medv ~ rm + age, boston, groups = tax, random_state = 0)$held_out$error_se": lambda: (
        DCovSDR().fit(X[["rm", "age"]], Y, groups=X["tax"]).held_out_.error_se
    ),
    "select_dimension(sir, random_state = 0)$path$criterion": lambda: select_dimension(
        SIR(), FACTORS, Y
    ).path["criterion"],
    "bootstrap_subspace(update(sir, data = boston), 20, random_state = 0)$upper": lambda: (
        bootstrap_subspace(SIR(2), X, Y, n_resamples=20).upper.T
    ),
    "distance_covariance_test(factors$chas, boston$ptratio, random_state = 0)$p.value": lambda: (
        distance_covariance_test(FACTORS["chas"], X["ptratio"]).p_value
    ),
}


def in_r(expressions, folder):
    """The numbers that each expression gives, in column-major order."""
    writes = [
        f"writeBin(as.double({expression}), '{k}.bin')" for k, expression in enumerate(expressions)
    ]
    (folder / "script.R").write_text("\n".join([SETUP, *writes]))
    environment = {**os.environ, "RETICULATE_PYTHON": sys.executable}
    subprocess.run(["Rscript", "script.R", ROOT], cwd=folder, env=environment, check=True)
    return [np.fromfile(folder / f"{k}.bin") for k in range(len(expressions))]


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    return dict(zip(CASES, in_r(CASES, tmp_path_factory.mktemp("r")), strict=True))


@pytest.mark.parametrize("expression", CASES)
def test_r_and_python_agree(answers, expression):
    expected = np.ravel(CASES[expression](), order="F")
    np.testing.assert_allclose(answers[expression], expected, rtol=0, atol=1e-10)


def test_a_scheduler_named_in_r_does_the_work_and_gives_the_serial_result(tmp_path):
    resample = "bootstrap_subspace(update(sir, data = boston), 20, random_state = 0)$distances"
    settings = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    settings["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(host="127.0.0.1", **settings) as cluster,
        cluster.get_client() as client,
        get_task_stream(client) as stream,
    ):
        on_cluster = f"{{options(pydimred.scheduler = '{cluster.scheduler_address}'); {resample}}}"
        serial, clustered = in_r([resample, on_cluster], tmp_path)
    assert len(serial) == 20
    assert np.array_equal(clustered, serial)
    assert stream.data
