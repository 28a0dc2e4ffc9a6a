data <- mixed_data()
fit <- invreg(y ~ a + b + count, data, d = 1, random_state = 1)

test_that("select_dimension() finds the dimension, and 0 for noise", {
  withr::local_seed(1)
  x <- matrix(rnorm(1200), 300)
  curved <- invreg(x, x[, 1]^2 + 2 * x[, 2] + 0.1 * rnorm(300), d = 1, method = "dr")
  choice <- select_dimension(curved)
  expect_equal(choice$d, 2)
  expect_named(choice$path, c("d", "criterion", "criterion_se"))
  expect_output(print(choice), "cross-validation: 2")
  expect_equal(select_dimension(invreg(x, rnorm(300), d = 1))$d, 0)
})

test_that("folds can be laid out by row", {
  path <- function(folds, seed) select_dimension(fit, cv = folds, random_state = seed)$path
  expect_equal(path(rep(1:3, 40), 1), path(rep(c("u", "v", "w"), 40), 2))
  expect_false(isTRUE(all.equal(path(rep(1:3, 40), 1), path(rep(1:3, each = 40), 1))))
  expect_refusal(path(1:3, 1), "each of the 120 rows")
})

test_that("the bootstrap's limits are shaped like the basis and tell signal from noise", {
  resamples <- withr::with_seed(1, bootstrap_subspace(fit, n_resamples = 60))
  expect_equal(resamples$basis, coef(fit))
  excludes_zero <- resamples$lower > 0 | resamples$upper < 0
  expect_equal(excludes_zero[, 1], c(a = TRUE, b = TRUE, count = FALSE))
  expect_length(resamples$distances, 60)
  expect_output(print(resamples), "count")
  limits <- withr::with_seed(1, confint(fit, c("b", "a"), n_resamples = 60))
  expect_equal(dimnames(limits), list(c("dir1:b", "dir1:a"), c("2.5 %", "97.5 %")))
  expect_equal(c(limits), c(resamples$lower[2:1], resamples$upper[2:1]))
  table <- withr::with_seed(1, tidy(fit, conf.int = TRUE, n_resamples = 60))
  expect_equal(table$conf.high, c(resamples$upper))
  expect_refusal(confint(resamples, level = 0.5), "These limits have level 0.95")
  expect_refusal(confint(fit, "d"), "`parm` must pick from the terms")
})

test_that("only a fit can be resampled", {
  expect_refusal(bootstrap_subspace(lm(y ~ a, data)), "not a 'lm'")
})
