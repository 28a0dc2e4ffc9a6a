test_that("Boston gives the paper's bandwidth, index and zeros", {
  fit <- simlasso(log(medv) ~ ., data = MASS::Boston, lambda = 0.01)
  paper <- c(-251, 0, 0, 75, -134, 237, 0, -193, 116, -114, -207, 159, -852)
  expect_s3_class(fit, c("simlasso", "pydimred"), exact = TRUE)
  expect_equal(round(fit$bandwidth, 4), 0.6197)
  expect_lt(subspace_distance(fit$theta, paper), sin(3 * pi / 180))
  expect_named(which(fit$theta == 0), c("zn", "indus", "age"))
  expect_equal(coef(fit)[, 1], fit$theta / vapply(MASS::Boston[1:13], sd, 0))
  expect_output(print(summary(fit)), "10 of 13 predictors")
})

test_that("predictions are of the response by default, and survive saving", {
  data <- mixed_data()
  fit <- simlasso(y ~ ., data = data, lambda = 0.01)
  expect_lt(sd(data$y - predict(fit, data)), 0.25)
  # Called from outside the package, only a registered method is found.
  expect_equal(eval(quote(predict(fit)), list(fit = fit), globalenv()), fitted(fit))
  expect_equal(c(predict(fit, type = "scores")), c(scale(fit$x) %*% fit$theta))
  expect_equal(predict(unserialize(serialize(fit, NULL)), data[1:3, ]), fitted(fit)[1:3])
  expect_equal(augment(fit)$.resid, unname(residuals(fit)))
  expect_refusal(predict(fit, type = "class"), "`type`")
})

test_that("set.seed() or given folds decide the tuning, and each rule takes its penalty", {
  data <- mixed_data()
  fit <- withr::with_seed(1, simlasso(y ~ ., data = data, cv = 3))
  sparser <- withr::with_seed(1, update(fit, rule = "1se"))
  expect_identical(sparser$path, fit$path)
  expect_equal(fit$lambda, fit$path$lambda[which.min(fit$path$criterion)])
  expect_equal(sparser$lambda, fit$lambda_1se)
  expect_gt(withr::with_seed(1, update(fit, rule = "1se_unpaired"))$lambda, fit$lambda)
  expect_equal(colnames(fit$coefficient_path), names(fit$theta))
  folds <- rep(1:3, 40)
  expect_identical(update(fit, cv = folds)$path, update(fit, cv = folds)$path)
})

test_that("weights are repeated rows, and a vector of penalties is tried on whole groups", {
  data <- transform(mixed_data(), w = rep(0:2, 40), site = rep(1:20, 6))
  fit <- simlasso(y ~ a + b + count, data, lambda = 0.01, bandwidth = 0.5, weights = w)
  repeated <- update(fit, data = data[rep(1:120, data$w), ], weights = NULL)
  expect_equal(fit$theta, repeated$theta)
  tuned <- simlasso(y ~ a + b + count, data, lambda = c(0.01, 0.1), groups = site, cv = 4)
  expect_equal(tuned$path$lambda, c(0.1, 0.01))
  expect_output(print(summary(tuned)), "in 20 groups.*Held-out R-squared")
})

test_that("rows with missing values are left out and padded back", {
  fit <- simlasso(Ozone ~ ., data = airquality, na.action = na.exclude, lambda = 1)
  expect_equal(nobs(fit), 111)
  expect_equal(unname(is.na(fitted(fit))), !complete.cases(airquality))
})

test_that("there may be more predictors than rows", {
  withr::local_seed(1)
  x <- matrix(rnorm(80 * 200), 80)
  fit <- simlasso(x, exp((x[, 5] - x[, 9]) / 2) + rnorm(80, sd = 0.1), cv = 3)
  expect_setequal(order(-abs(fit$theta))[1:2], c(5, 9))
})

test_that("problems are reported in R's words", {
  expect_refusal(simlasso(mpg ~ ., mtcars, lambda = -1), "`lambda`")
  expect_refusal(simlasso(mpg ~ ., mtcars, rule = "best"), "`rule`")
  expect_refusal(simlasso(Species ~ ., iris), "numeric response")
  expect_refusal(simlasso(cbind(mpg, hp) ~ ., mtcars), "one response")
  expect_refusal(simlasso(mpg ~ ., mtcars, d = 2), "has `d = 1`")
  expect_warning(simlasso(mpg ~ ., mtcars, lambda = 1e4), "Lower `lambda`")
})
