test_that("a subset that would repeat the first rows is refused", {
  data <- mixed_data()
  for (rows in list(data$group, as.double(data$flag), c(-1, 2), list(1))) {
    expect_refusal(invreg(y ~ a + b, data, subset = rows), "`subset` must be a condition")
  }
  expect_equal(invreg(y ~ a + b, data, subset = -(1:5), d = 1)$rows, 6:120)
})

test_that("folds, weights and na.action of the wrong kind are refused with the fix", {
  data <- mixed_data()
  expect_refusal(invreg(y ~ a + b, data, cv = list(1:60, 61:120)), "the fold of each row")
  expect_refusal(invreg(y ~ a + b, data, cv = NULL), "a number of folds")
  expect_refusal(invreg(y ~ a + b, data, cv = "group"), "without quotes")
  expect_refusal(invreg(y ~ a + b, data, na.action = "omit"), "`na.action` must be a function")
  expect_refusal(distance_correlation(data$a, data$y, weights = data$group), "must be numbers")
  expect_refusal(caret_model(dcovsdr), "not a function")
})

test_that("a square matrix of distances is noticed when rows are dropped, or in another order", {
  data <- mixed_data(30)
  square <- as.matrix(dist(data$y))
  expect_warning(dcovsdr(square ~ a + b, data, subset = 1:25, d = 1), "`as.dist(square)`",
    fixed = TRUE
  )
  expect_silent(dcovsdr(square ~ a + b, data, subset = 1:25, d = 1, response = "numeric"))
  expect_refusal(dcovsdr(square ~ a + b, data[30:1, ], response = "distances"), "different order")
  data$a[2] <- NA
  expect_warning(dcovsdr(data[c("a", "b")], square, d = 1), "matrix of distances")
})

test_that("an argument that cannot take effect draws a warning", {
  data <- mixed_data()
  x <- data[c("a", "b")]
  expect_warning(invreg(x = x, y = data$y, data = data, d = 1), "`data` was ignored")
  expect_warning(invreg(2, x = x, y = data$y, d = 1), "first argument was ignored")
  fit <- rrglm(y ~ a + b, data, d = 1, ridge = 0)
  expect_warning(predict(fit, type = "scores", offset = 1), "`offset` was ignored")
  expect_warning(tidy(fit, conf.level = 0.9), "`conf.level` was ignored")
  expect_warning(tidy(fit, "basis", n_resamples = 10), "`n_resamples` was ignored")
  withr::local_pdf(NULL)
  expect_warning(plot(fit, max_terms = 1), "`max_terms` was ignored")
  expect_warning(plot(fit, "convergence", directions = 1), "`directions` was ignored")
})

test_that("what a method cannot do is refused in R's words", {
  totals <- rrglm(ncases ~ agegp, esoph, trials = ncases + ncontrols, d = 1, ridge = 0)
  expect_refusal(select_dimension(totals), "`trials`")
  fit <- invreg(y ~ a + b, mixed_data(), d = 1)
  expect_refusal(predict(fit, interval = "prediction"), "`multiindex()`")
})
