data <- mixed_data()

test_that("the predictors that matter are kept, a factor whole, and the rest are exactly zero", {
  fit <- dcovsvs(y ~ ., data, d = 1)
  expect_equal(fit$support, c(a = TRUE, b = TRUE, count = FALSE, flag = FALSE, group = TRUE))
  expect_equal(names(which(coef(fit)[, 1] == 0)), c("count", "flagTRUE"))
  expect_equal(colnames(fit$coefficient_path), rownames(coef(fit)))
  expect_true(fit$lambda %in% fit$path$lambda)
  expect_equal(glance(fit)$n_selected, 3)
  frequency <- bootstrap_subspace(fit, n_resamples = 20, random_state = 1)$selection_frequency
  expect_equal(frequency > 0.5, fit$support)
})

test_that("`keep` names predictors that are never dropped", {
  fit <- dcovsvs(y ~ ., data, d = 1, keep = "flag")
  expect_true(fit$support[["flag"]])
  expect_refusal(update(fit, keep = "size"), "'size'")
  expect_refusal(update(fit, keep = 1), "`keep` must hold the names")
  expect_refusal(update(fit, lambda = -1), "`lambda` must be")
})

test_that("a formula serves thousands of columns", {
  withr::local_seed(1)
  wide <- data.frame(matrix(rnorm(80 * 1500), 80), id = paste0("row", 1:80))
  wide$y <- exp(wide$X7 + wide$X900)
  fit <- dcovsvs(log(y) ~ . - id, wide, d = 1)
  expect_equal(names(which(fit$support)), c("X7", "X900"))
  expect_equal(predict(fit, rev(wide)), predict(fit))
  expect_equal(augment(fit, wide)$.resid, unname(residuals(fit)))
})

test_that("folds follow the rows that na.action drops, and a vector for `lambda` is the grid", {
  fit <- dcovsvs(
    Ozone ~ Solar.R + Wind + Temp, airquality,
    lambda = c(0.01, 0.1, 1), criterion = "cv", cv = airquality$Month
  )
  expect_equal(fit$path$lambda, c(1, 0.1, 0.01))
  expect_true(fit$support[["Temp"]])
  expect_lt(fit$held_out$error, 1)
})

test_that("a weight is a repeated row", {
  counts <- rep_len(1:3, nrow(data))
  weighted <- dcovsvs(y ~ ., data, d = 1, lambda = 0.05, weights = counts)
  repeated <- dcovsvs(y ~ ., data[rep(seq_along(counts), counts), ], d = 1, lambda = 0.05)
  expect_equal(coef(weighted), coef(repeated), tolerance = 1e-3)
})
