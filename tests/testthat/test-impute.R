data <- mixed_data()
holed <- data
holed$a[1:5] <- holed$group[4:7] <- holed$flag[8] <- holed$y[120] <- NA
sir <- function(...) invreg(..., d = 1)
commonest <- function(column) names(which.max(table(column)))

by_hand <- holed[-120, ]
by_hand$a[1:5] <- mean(by_hand$a, na.rm = TRUE)
by_hand$group[4:7] <- commonest(by_hand$group)
by_hand$flag[8] <- as.logical(commonest(by_hand$flag))

test_that("gaps get the mean or commonest level of the rows that have a response", {
  fit <- sir(y ~ ., holed, na.action = na_impute)
  expect_equal(coef(fit), coef(sir(y ~ ., by_hand)))
  expect_equal(coef(sir(holed[1:5], holed$y, na.action = "na_impute")), coef(fit))
  expect_output(print(fit), "119 \\(1 observation deleted.*Imputed: +10 values in 8 rows")
  expect_equal(coef(lm(y ~ ., holed, na.action = na_impute)), coef(lm(y ~ ., by_hand)))
})

test_that("new rows are filled from the training rows, in any predictor", {
  fit <- sir(y ~ ., holed, na.action = na_impute)
  expect_equal(predict(fit, holed[1:8, ]), predict(fit)[1:8, , drop = FALSE])
  empty <- data.frame(a = NA, b = NA, count = NA, flag = NA, group = NA)
  typical <- data.frame(
    as.list(colMeans(by_hand[1:3])),
    flag = by_hand$flag[8], group = by_hand$group[4]
  )
  expect_equal(predict(fit, empty), predict(fit, typical))
  complete <- sir(as.matrix(data[1:3]), data$y, na.action = na_impute)
  expect_equal(c(predict(complete, empty)), 0)
  expect_equal(c(predict(complete, as.matrix(empty[1:3]) + 0)), 0)
})

test_that("the columns of a matrix are filled one by one", {
  x <- as.matrix(holed[1:3])
  expected <- predict(sir(by_hand[1:3], by_hand$y))
  expect_equal(predict(sir(x, holed$y, na.action = na_impute)), expected, ignore_attr = TRUE)
  fit <- sir(holed$y ~ x, na.action = na_impute)
  expect_equal(predict(fit, list(x = x[-120, ])), expected, ignore_attr = TRUE)
})

test_that("a weight fills as repeated rows do", {
  repeated <- sir(y ~ ., holed[rep(1:120, holed$count), ], na.action = na_impute)
  weighted <- sir(y ~ ., holed, weights = count, na.action = na_impute)
  expect_equal(weighted$imputation$values, repeated$imputation$values)
})

test_that("wide data with scattered gaps is told of na_impute, which keeps every row", {
  withr::local_seed(1)
  x <- matrix(rnorm(60 * 500), 60)
  y <- x[, 1] + 0.1 * rnorm(60)
  x[sample(length(x), 300)] <- NA
  expect_refusal(simlasso(x, y), "`na.action = na_impute`")
  expect_equal(nobs(rrglm(x, y, na.action = na_impute, d = 1, ridge = 1)), 60)
  only_where_dropped <- transform(holed, b = replace(b, -120, NA))
  expect_refusal(sir(y ~ ., only_where_dropped, na.action = na_impute), "'b' has no values to fill")
})
