test_that("SIR on classes gives the discriminant directions and canonical correlations", {
  fit <- invreg(Species ~ ., iris, d = 2)
  expect_lt(subspace_distance(fit, MASS::lda(Species ~ ., iris)$scaling), 1e-10)
  indicators <- model.matrix(~Species, iris)[, -1]
  expect_equal(fit$eigenvalues[1:2], cancor(iris[1:4], indicators)$cor^2)
  expect_equal(fit$dimension_test$d, 0:1)
})

test_that("the second-moment methods find a symmetric trend that SIR misses", {
  withr::local_seed(1)
  x <- matrix(rnorm(2000), 500)
  y <- x[, 2]^2 + 0.1 * rnorm(500)
  error <- function(method) subspace_distance(invreg(x, y, d = 1, method = method), c(0, 1, 0, 0))
  for (method in c("save", "dr", "phd")) expect_lt(error(method), 0.15)
  expect_gt(error("sir"), 0.5)
})

test_that("an argument that the method would ignore is refused", {
  expect_refusal(invreg(mpg ~ wt, mtcars, method = "phd", n_slices = 4), "makes no slices")
  expect_refusal(invreg(mpg ~ wt, mtcars, residuals = FALSE), "only for `method = \"phd\"`")
  expect_refusal(invreg(mpg ~ wt, mtcars, method = "pca"), "`method` must be one of \"sir\"")
})

test_that("subspace_distance() is the sine of the angle, and matches rows by name", {
  expect_equal(subspace_distance(c(1, 0, 0), c(cos(0.3), sin(0.3), 0)), sin(0.3))
  expect_equal(subspace_distance(c(u = 1, v = 2), c(v = 2, u = 1)), 0)
  expect_refusal(subspace_distance(c(u = 1, v = 2), c(u = 1, w = 2)), "has 'v' and 'w'")
  expect_refusal(subspace_distance(diag(3)[1:2, ], 1:2), "`a` has more columns than rows")
})

test_that("weights repeat rows, in the directions and in the tests of dimension", {
  counts <- rep(1:2, 25)
  for (method in c("sir", "save", "phd")) {
    fit <- invreg(Murder ~ ., USArrests, d = 1, method = method, weights = counts)
    repeated <- invreg(Murder ~ ., USArrests[rep(1:50, counts), ], d = 1, method = method)
    expect_equal(coef(fit), coef(repeated))
    expect_equal(fit$dimension_test, repeated$dimension_test)
    expect_equal(fit$dimension_test$d, 0:2)
  }
})

test_that("the sliced methods take censored times, and pHd says that it cannot", {
  model <- survival::Surv(time, status) ~ karno + age + diagtime
  fit <- invreg(model, survival::veteran, d = 1)
  cox <- survival::coxph(model, survival::veteran)
  expect_gt(abs(cor(predict(fit), predict(cox))), 0.95)
  expect_refusal(update(fit, method = "phd"), "cannot take censored times")
})
