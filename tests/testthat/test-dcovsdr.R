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

test_that("wide data get a tuned ridge, and the fit says how well it predicts", {
  set.seed(1)
  factors <- matrix(rnorm(150), 50)
  x <- factors %*% matrix(rnorm(240), 3) + rnorm(4000, sd = 0.5)
  fit <- dcovsdr(x, factors[, 1] + rnorm(50, sd = 0.2), random_state = 1)
  expect_gt(abs(cor(predict(fit)[, 1], factors[, 1])), 0.95)
  expect_true(fit$ridge %in% fit$ridge_path$ridge)
  expect_lt(fit$held_out$error, 0.3)
  expect_identical(update(fit, d = 1, ridge = c(1, 10))$ridge_path$ridge, c(10, 1))
})

test_that("groups keep repeated measurements from passing for signal", {
  set.seed(1)
  visits <- data.frame(matrix(rnorm(180), 30), patient = 1:30)[rep(1:30, each = 8), ]
  visits[1:6] <- visits[1:6] + rnorm(1440, sd = 0.1)
  expect_warning(fit <- dcovsdr(X6 ~ . - patient, visits, groups = patient), "noise")
  expect_identical(fit$d, 1L)
  expect_identical(select_dimension(fit, rule = 2)$d, 0L)
})

test_that("a weight equals repeated rows", {
  cars <- transform(mtcars, w = rep(0:3, 8))
  weighted <- dcovsdr(mpg ~ wt + hp, cars, d = 1, weights = w)
  repeated <- dcovsdr(mpg ~ wt + hp, cars[rep(1:32, cars$w), ], d = 1)
  expect_equal(coef(weighted), coef(repeated), tolerance = 5e-3)
})
