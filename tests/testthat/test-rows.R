# A stand-in for a fitting function, which gives the model instead of fitting it.
model_of <- function(formula, data, subset, na.action, x, y, cv = 5, groups, weights, trials) {
  model <- read_model(match.call(), environment())
  c(model, list(folds = as_folds(cv, model)))
}
kept <- with(airquality, which(Day > 3 & !is.na(Ozone)))

test_that("groups, weights and trials are found in the data, and follow subset and na.action", {
  model <- model_of(Ozone ~ Wind, airquality, Day > 3, groups = Month, weights = Day, trials = 9)
  expect_equal(model$rows, kept)
  expect_equal(model$groups, airquality$Month[kept])
  expect_equal(model$weights, weights(lm(Ozone ~ Wind, airquality, Day > 3, weights = Day)))
  expect_equal(model$trials, rep(9, length(kept)))
  expect_named(row_arguments(model), c("groups", "sample_weight", "trials"))
  model <- with(airquality, model_of(Wind, Ozone, Day > 3, weights = Day, trials = cbind(Day, 40)))
  expect_equal(model$weights, airquality$Day[kept])
  expect_equal(model$trials, cbind(airquality$Day[kept], 40), ignore_attr = TRUE)
})

test_that("a function's own weights are not mistaken for others beside the formula", {
  w <- rep(1, 32)
  formula <- mpg ~ wt
  wrapper <- function(w) model_of(formula, mtcars, weights = w)
  expect_equal(wrapper(1:32)$weights, 1:32)
})

test_that("a vector of folds is for the rows of the data, or for those that are fitted", {
  folds <- function(...) {
    fit <- simlasso(Ozone ~ Wind + Temp, airquality, Day > 3, ..., random_state = 1)
    fit$path
  }
  expected <- folds(cv = airquality$Month[kept])
  expect_equal(folds(cv = airquality$Month), expected)
  expect_equal(folds(cv = Month), expected)
  expect_false(isTRUE(all.equal(folds(cv = 5), expected)))
  Month <- 3 # nolint: object_name_linter.
  expect_equal(model_of(Ozone ~ Wind, airquality, cv = Month)$folds, 3)
})

test_that("entries for the rows that are of the wrong length, type or missing are refused", {
  ozone <- function(...) model_of(Ozone ~ Wind, airquality, ...)
  expect_refusal(ozone(groups = 1:7), "each of the 153 rows of the data, or for each of the 116")
  expect_refusal(ozone(groups = "Month"), "without quotes")
  expect_refusal(ozone(groups = Solar.R), "`groups` is missing in 5 rows")
  expect_refusal(ozone(cv = Solar.R), "`cv` is missing in 5 rows")
  expect_refusal(ozone(cv = rep(1, 153)), "every row in one fold")
  expect_refusal(ozone(weights = factor(Month)), "`weights` must be numbers")
  expect_refusal(ozone(weights = absent), "`weights` could not be evaluated")
  expect_length(ozone(groups = Ozone)$groups, 116)
})

test_that("a function can pass on its own subset, whatever it calls it", {
  data <- mixed_data()
  formula <- y ~ a + b
  by_rows <- function(chosen) invreg(formula, data, subset = chosen, d = 1)$rows
  by_subset <- function(subset) invreg(formula, data, subset = subset, d = 1)$rows
  expect_equal(by_rows(11:60), 11:60)
  expect_equal(by_subset(data$flag), which(data$flag))
  expect_refusal(invreg(formula, data, subset = absent > 0), "`subset` could not be evaluated")
})
