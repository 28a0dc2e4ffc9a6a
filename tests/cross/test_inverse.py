"""The inverse regression estimators and starts against R."""

import numpy as np
import pytest
from inverse_reference import (
    CASES,
    assert_same_directions,
    assert_same_result,
    estimator_for,
    read_case,
)
from numpy.testing import assert_allclose, assert_array_equal

from pydimred import PHD, SIR, DirectionalRegression
from pydimred.datasets import load_boston
from pydimred.inputs.data import read_data
from pydimred.inverse.directions import leading_directions
from pydimred.linalg.whitening import whiten

CANCOR = "cancor(x, model.matrix(~ factor(slice))[, -1])"
SLICE_PAIRS = """
root <- solve(chol(cov(x)))
groups <- split.data.frame(scale(x, scale = FALSE) %*% root, slice)
total <- 0
for (h in groups) for (k in groups) {
  term <- 2 * diag(ncol(x)) - cov(h) - cov(k) - tcrossprod(colMeans(h) - colMeans(k))
  total <- total + nrow(h) * nrow(k) / nrow(x)^2 * term %*% term
}
with(eigen(total, symmetric = TRUE), list(eigenvalues = values, directions = root %*% vectors))
"""
# risdr slices in its own way. Early releases can only be given other slices from the inside.
RISDR = """
compute <- risdr::compute_dr
result <- if ("response_type" %in% names(formals(compute))) {
  compute(x, factor(slice), response_type = "categorical")
} else {
  environment(compute) <- list2env(list(make_slices = function(...) slice),
                                   parent = environment(compute))
  compute(x, y)
}
result[c("eigenvalues", "directions")]
"""

every_case = pytest.mark.parametrize("case", CASES)


def start(method, X, y, n_slices):
    """The first three directions of a start, in the units of X."""
    design, response = read_data(X, y)
    whitening, scores = whiten(design)
    (basis,) = leading_directions([method], scores, response, 3, np.random.default_rng(0), n_slices)
    return whitening.to_original(basis)


@every_case
def test_sir_is_the_canonical_correlation_with_the_slices(r, shared, case):
    X, y, entry = read_case(shared, case)
    canonical = r(CANCOR, x=X, slice=entry["slice_of_row"])
    fit = SIR(3, n_slices=entry["n_slices"]).fit(X, y)
    assert_allclose(fit.eigenvalues_[: len(canonical["cor"])], canonical["cor"] ** 2, atol=1e-10)
    for ours in (fit.components_, start("sir", X, y, entry["n_slices"])):
        assert_same_directions(ours, canonical["xcoef"].T[:3])


def test_sir_of_classes_is_linear_discriminant_analysis(r):
    X, y = r("as.matrix(iris[1:4])"), r("as.character(iris$Species)")
    assert_same_directions(SIR(2).fit(X, y).components_, r("MASS::lda(x, y)$scaling", x=X, y=y).T)


@every_case
def test_directional_regression_is_the_sum_over_pairs_of_slices(r, shared, case):
    X, y, entry = read_case(shared, case)
    result = r(SLICE_PAIRS, x=X, slice=entry["slice_of_row"])
    assert_same_result(DirectionalRegression(3, n_slices=entry["n_slices"]).fit(X, y), result)
    assert_same_directions(start("dr", X, y, entry["n_slices"]), result["directions"].T[:3])


def test_phd_weights_the_predictors_by_the_residuals_of_lm(r):
    X, y = load_boston()
    code = """
    x <- scale(x, scale = FALSE)
    eigen(solve(crossprod(x), crossprod(x, x * resid(lm(y ~ x)))))
    """
    values, vectors = r(code, x=X, y=y).values()
    assert_same_result(PHD(3).fit(X, y), {"eigenvalues": values, "directions": vectors})
    assert_same_directions(start("phd", X, y, 6), vectors.T[:3])


def test_the_bundled_boston_is_that_of_mass(r):
    X, y = load_boston()
    assert_array_equal(X.assign(medv=y), r("as.matrix(MASS::Boston)"))


@every_case
def test_the_installed_dr_agrees(r, shared, case):
    r.require("dr")
    X, y, entry = read_case(shared, case)
    code = """
    library(dr)
    fit <- dr(y ~ x, method = method, nslices = n_slices)
    list(eigenvalues = fit$evalues, directions = fit$evectors)
    """
    for key in ("sir", "save", "phdy", "phdres"):
        live = r(code, x=X, y=y, method=key, n_slices=entry["n_slices"])
        assert_same_result(estimator_for(key, entry).fit(X, y), live)


@every_case
def test_the_installed_risdr_agrees(r, shared, case):
    r.require("risdr")
    X, y, entry = read_case(shared, case)
    live = r(RISDR, x=X, y=y, slice=entry["slice_of_row"])
    assert_same_result(estimator_for("directional_regression", entry).fit(X, y), live)
