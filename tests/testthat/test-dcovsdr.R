test_that("the objective is the squared distance covariance of the scores", {
  fit <- dcovsdr(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
  expect_equal(nobs(fit), 374)
  expect_equal(dimnames(coef(fit)), list(setdiff(names(boston()), "medv"), c("dir1", "dir2")))
  expect_equal(cov(predict(fit)), diag(2), ignore_attr = TRUE)
  expect_equal(fit$objective, energy::dcov(predict(fit), boston()$medv)^2, tolerance = 1e-9)
  expect_equal(fit$dcor, energy::dcor(predict(fit), boston()$medv), tolerance = 1e-9)
  expect_length(fit$history, fit$n_iter + 1)
})

test_that("a start has its directions in columns, and named rows in any order", {
  data <- mixed_data()
  start <- cbind(c(a = 1, b = 0, count = 2), c(0, 1, 1))
  fit <- dcovsdr(y ~ a + b + count, data, d = 2, init = start, solver = "mmrn")
  scores <- as.matrix(data[rownames(start)]) %*% start
  whitened <- scores %*% solve(chol(cov(scores)))
  expect_equal(fit$history[1], energy::dcov(whitened, data$y)^2)
  expect_equal(update(fit, init = start[3:1, ])$history, fit$history)
  expect_equal(update(fit, init = fit)$history[1], fit$objective)
  expect_refusal(update(fit, init = t(start)), "`init` has 2 rows, and must have one for each")
})

test_that("set.seed() decides random starts, unless random_state is given", {
  data <- mixed_data()
  start <- function(seed, ...) {
    withr::local_seed(seed)
    dcovsdr(y ~ ., data, d = 1, init = "random", ...)$history
  }
  expect_identical(start(1), start(1))
  expect_false(start(1)[1] == start(2)[1])
  expect_identical(start(1, random_state = 5), start(2, random_state = 5))
})

test_that("the dimension is chosen when it is not given", {
  fit <- dcovsdr(y ~ ., mixed_data(), random_state = 1)
  expect_equal(fit$d, 1)
  expect_equal(fit$dimension_path$d[1:2], 0:1)
})

test_that("stopping short is a warning with a class", {
  expect_warning(
    fit <- dcovsdr(medv ~ ., boston(), d = 2, max_iter = 1),
    "Raise `max_iter`",
    class = "pydimred_convergence_warning"
  )
  expect_false(fit$converged)
})
