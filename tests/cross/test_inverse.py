"""The inverse regression estimators and starts against R, on data that R ships."""

import numpy as np
import pytest
from inverse_reference import assert_same_directions, assert_same_result
from numpy.testing import assert_allclose, assert_array_equal

from pydimred import PHD, SAVE, SIR, DirectionalRegression
from pydimred.datasets import load_boston
from pydimred.inputs.data import read_data
from pydimred.inverse.directions import leading_directions
from pydimred.linalg.whitening import whiten

# Each has a response in its last column, and a number of slices.
CASES = {
    "Boston": ("subset(MASS::Boston, crim <= 3.2)", 6),
    "swiss": ("swiss[6:1]", 4),
    "quakes": ("quakes[c(1:3, 5, 4)]", 8),
}
# A slice takes its share of the rows and then any ties. A last one of one or two rows is merged.
SLICES = """
slice <- integer(length(y))
while (any(slice == 0)) {
  rest <- sort(y[slice == 0])
  last <- rest[min(length(y) %/% n_slices, length(rest))]
  slice[slice == 0 & (y <= last | sum(rest > last) <= 2)] <- max(slice) + 1
}
slice
"""
AVERAGE_VARIANCE = """
root <- solve(chol(cov.wt(x, method = "ML")$cov))
total <- 0
for (h in split.data.frame(x %*% root, slice)) {
  total <- total + nrow(h) / nrow(x) * crossprod(diag(ncol(x)) - cov.wt(h, method = "ML")$cov)
}
with(eigen(total, symmetric = TRUE), list(eigenvalues = values, directions = root %*% vectors))
"""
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


def read_case(r, case):
    """X, y, the number of slices to ask for, and each row's slice as R finds it."""
    code, n_slices = CASES[case]
    table = r(f"as.matrix({code})")
    X, y = table[:, :-1], table[:, -1]
    return X, y, n_slices, r(SLICES, y=y, n_slices=n_slices)


def start(method, X, y, n_slices):
    """The first three directions of a start, in the units of X."""
    design, response = read_data(X, y)
    whitening, scores = whiten(design)
    (basis,) = leading_directions([method], scores, response, 3, np.random.default_rng(0), n_slices)
    return whitening.to_original(basis)


@every_case
def test_sir_is_the_canonical_correlation_with_the_slices(r, case):
    X, y, n_slices, slices = read_case(r, case)
    canonical = r(CANCOR, x=X, slice=slices)
    fit = SIR(3, n_slices=n_slices).fit(X, y)
    assert_allclose(fit.eigenvalues_[: len(canonical["cor"])], canonical["cor"] ** 2, atol=1e-10)
    for ours in (fit.components_, start("sir", X, y, n_slices)):
        assert_same_directions(ours, canonical["xcoef"].T[:3])


def test_sir_of_classes_is_linear_discriminant_analysis(r):
    X, y = r("as.matrix(iris[1:4])"), r("as.character(iris$Species)")
    assert_same_directions(SIR(2).fit(X, y).components_, r("MASS::lda(x, y)$scaling", x=X, y=y).T)


@every_case
def test_directional_regression_is_the_sum_over_pairs_of_slices(r, case):
    X, y, n_slices, slices = read_case(r, case)
    result = r(SLICE_PAIRS, x=X, slice=slices)
    assert_same_result(DirectionalRegression(3, n_slices=n_slices).fit(X, y), result)
    assert_same_directions(start("dr", X, y, n_slices), result["directions"].T[:3])


@every_case
def test_save_is_the_average_squared_departure_of_the_slices_covariances(r, case):
    X, y, n_slices, slices = read_case(r, case)
    result = r(AVERAGE_VARIANCE, x=X, slice=slices)
    assert_same_result(SAVE(3, n_slices=n_slices).fit(X, y), result)
    assert_same_directions(start("save", X, y, n_slices), result["directions"].T[:3])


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
def test_the_installed_dr_agrees(r, case):
    r.require("dr")
    X, y, n_slices, _ = read_case(r, case)
    code = """
    library(dr)
    fit <- dr(y ~ x, method = method, nslices = n_slices)
    list(eigenvalues = fit$evalues, directions = fit$evectors)
    """
    sliced = {"sir": SIR(3, n_slices=n_slices), "save": SAVE(3, n_slices=n_slices)}
    for key, ours in (sliced | {"phdy": PHD(3, residuals=False), "phdres": PHD(3)}).items():
        live = r(code, x=X, y=y, method=key, n_slices=n_slices)
        assert_same_result(ours.fit(X, y), live)


@every_case
def test_the_installed_risdr_agrees(r, case):
    r.require("risdr")
    X, y, n_slices, slices = read_case(r, case)
    live = r(RISDR, x=X, y=y, slice=slices)
    assert_same_result(DirectionalRegression(3, n_slices=n_slices).fit(X, y), live)
