data <- mixed_data()
sir <- function(...) invreg(..., d = 1, random_state = 1)

test_that("SPSS's missing codes are missing wherever a column is read", {
  skip_if_not_installed("haven")
  holed <- transform(data, b = replace(b, 1:9, NA))
  for (codes in list(list(na_values = 99), list(na_range = c(90, Inf)))) {
    coded <- data
    b <- coded$b <- do.call(haven::labelled_spss, c(list(replace(data$b, 1:9, 99)), codes))
    for (formula in c(y ~ ., y ~ a + log(b), b ~ a + count, cbind(y, b) ~ a + count)) {
      fit <- sir(formula, holed)
      expect_equal(coef(sir(formula, coded)), coef(fit))
      expect_equal(predict(fit, coded), predict(fit, holed))
    }
    expect_equal(coef(sir(y ~ log(b), data[-2])), coef(sir(y ~ log(b), holed)))
    expect_equal(nobs(sir(data$y ~ log(coded$b))), 111)
    expect_equal(nobs(sir(data[c(1, 3)], coded[c("y", "b")])), 111)
    expect_equal(nobs(invreg(y ~ a, coded, subset = b > 0, d = 1)), 111)
    expect_equal(predict(sir(coded[1:3], data$y), coded), predict(sir(holed[1:3], data$y), holed))
    expect_equal(augment(sir(b ~ a, holed), coded)$.resid[1:9], rep(NA_real_, 9))
    expect_refusal(distance_correlation(b, data$y), "missing values")
    expect_refusal(sir(y ~ a, coded, weights = b), "`weights` is missing in 9 rows")
    expect_equal(unclass(coded$b)[1], 99)
  }
})

test_that("the columns of a matrix are matched by name", {
  data$S <- cbind(u = data$a, v = data$b)
  with_matrix <- function(columns) `[[<-`(data, "S", value = columns)
  swapped <- with_matrix(cbind(extra = 0, data$S[, 2:1]))
  for (fit in list(sir(y ~ S, data), sir(y ~ scale(S):flag, data), sir(data["S"], data$y))) {
    expect_equal(predict(fit, swapped), predict(fit))
    expect_equal(predict(fit, with_matrix(unname(data$S))), predict(fit))
    expect_refusal(predict(fit, with_matrix(cbind(u = data$a, w = 1))), "of `newdata` lacks 'v'")
    expect_warning(predict(fit, with_matrix(cbind(s = data$a, t = 1))), "matched by position")
  }
  fit <- sir(S ~ y + count, data)
  expect_equal(augment(fit, with_matrix(data$S[, 2:1]))$.resid_u, augment(fit)$.resid_u)
})

test_that("a data frame on the left is several responses, and is left out of a dot", {
  expected <- sir(cbind(y, b) ~ ., data)
  responses <- data[c("y", "b")]
  expect_equal(coef(sir(responses ~ ., data)), coef(expected))
  expect_equal(fitted(sir(responses ~ ., data[c(1, 3:5)])), fitted(expected))
  expect_equal(coef(sir(data["group"] ~ a + y, data)), coef(sir(group ~ a + y, data)))
  expect_refusal(sir(responses[-1, ] ~ a, data), "has 119 rows but `a` has 120")
  expect_refusal(sir(responses[120:1, ] ~ a, data), "same row names in a different order")
  expect_refusal(sir(data[5:6] ~ a, data), "must be numeric, unlike 'group'")
})

test_that("a polynomial in several variables gives the scores of one new row", {
  data$S <- cbind(data$a, data$b)
  formulas <- c(
    y ~ poly(a, b, degree = 2), y ~ poly(a, b, count, degree = 1) + group, y ~ poly(S, degree = 2),
    y ~ polym(a, b, degree = 2), y ~ poly(a, b, degree = 2, raw = TRUE)
  )
  for (formula in formulas) {
    fit <- sir(formula, data)
    expect_equal(predict(fit, data[7, ]), predict(fit)[7, , drop = FALSE])
    expect_equal(predict(fit, data[7:9, ]), predict(fit)[7:9, , drop = FALSE])
  }
})

test_that("vegan's Condition() is answered with what to use instead", {
  expect_refusal(sir(y ~ a + Condition(b), data), "`keep` of `dcovsvs()`")
  expect_refusal(sir(y ~ a + Condition(b), data), "partial_distance_correlation()")
  expect_equal(sir(y ~ Condition, data.frame(y = data$y, Condition = data$a))$d, 1)
})

test_that("a sparse matrix is read as its dense form, if that fits in memory", {
  skip_if_not_installed("Matrix")
  x <- model.matrix(y ~ ., data)[, -1]
  sparse <- Matrix::Matrix(x, sparse = TRUE)
  fit <- sir(x, data$y)
  expect_equal(coef(sir(sparse, data$y)), coef(fit))
  expect_equal(predict(fit, sparse[1:3, ]), predict(fit, x[1:3, ]))
  expect_equal(augment(fit, sparse), augment(fit, x))
  expect_equal(predict(sir(data$y ~ sparse), list(sparse = sparse[, 6:1])), predict(fit))
  expect_equal(coef(sir(y ~ ., cbind(sparse, y = data$y))), coef(fit))
  expect_equal(coef(sir(x[, 3:4], sparse[, 1:2])), coef(sir(x[, 3:4], x[, 1:2])))
  expect_equal(distance_correlation(sparse, data$y), distance_correlation(x, data$y))
  huge <- Matrix::sparseMatrix(1, 1, x = 1, dims = c(1e7, 1e6))
  expect_refusal(sir(huge, 1:1e7), "The dense form of 'x' would take 80,000.0 GB")
})

test_that("an Arrow table is read as a data frame", {
  # Like arrow's own, this is an environment that only as.data.frame() can read.
  as_arrow <- function(frame) {
    structure(list2env(list(.data = frame)), class = c("Table", "ArrowTabular", "ArrowObject"))
  }
  withr::defer(rm("as.data.frame.ArrowTabular", envir = globalenv()))
  assign("as.data.frame.ArrowTabular", function(x, ...) tibble::as_tibble(x$.data), globalenv())
  fit <- invreg(y ~ ., data, subset = a > -1, d = 1)
  expect_equal(coef(invreg(y ~ ., as_arrow(data), subset = a > -1, d = 1)), coef(fit))
  expect_equal(predict(fit, as_arrow(data)), predict(fit, data))
  expect_equal(augment(fit, as_arrow(data))$.resid, augment(fit, data)$.resid)
  expect_equal(coef(sir(as_arrow(data[1:5]), as_arrow(data[6]))), coef(sir(y ~ ., data)))
  expect_equal(distance_covariance(as_arrow(data[1]), 1:120), distance_covariance(data$a, 1:120))
})
