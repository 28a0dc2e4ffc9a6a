data <- mixed_data()
sir <- function(...) invreg(..., d = 1)
clean <- sir(y ~ ., data)

test_that("the model matrix is that of lm()", {
  formula <- y ~ scale(a) + poly(b, 2) + log(count + 1) + group * flag
  fit <- invreg(formula, data, subset = a > -1, d = 1)
  expect_equal(model.matrix(fit), model.matrix(lm(formula, data, subset = a > -1))[, -1])
  expect_equal(fit$recipe$columns, attr(terms(formula), "term.labels"))
})

test_that("every container and column type gives the fit of the clean data", {
  forms <- list(
    tibble::as_tibble(data),
    as.list(data),
    transform(data, group = as.character(group)),
    transform(data, group = ordered(group)),
    transform(data, group = factor(group, c("unused", levels(group)))),
    transform(data, count = as.double(count), y = I(y))
  )
  for (form in forms) expect_equal(coef(sir(y ~ ., form)), coef(clean))
  expect_equal(coef(sir(y ~ . - 1, data)), coef(clean))
  expect_equal(coef(sir("y ~ .", data)), coef(clean))
  withr::local_options(contrasts = c("contr.sum", "contr.poly"))
  expect_equal(coef(sir(y ~ ., data)), coef(clean))
})

test_that("x and y give the fit of the formula, by name or by position", {
  x <- model.matrix(y ~ ., data)[, -1]
  expect_equal(coef(sir(data[1:5], data$y)), coef(clean))
  expect_equal(coef(sir(x = x, y = data["y"])), coef(clean))
  expect_equal(predict(sir(scale(x), y = scale(data$y))), predict(clean))
  expect_equal(rownames(coef(sir(unname(x), data$y))), paste0("x", 1:6))
  expect_equal(coef(sir(data$a, data$y)), 1 / sd(data$a), ignore_attr = TRUE, tolerance = 0.01)
  expect_equal(
    coef(invreg(x, data$y, subset = data$a > 0, d = 1)),
    coef(invreg(y ~ ., data, subset = a > 0, d = 1))
  )
})

test_that("units and offsets do not change the scores", {
  moved <- transform(data, a = a * 1e-12, b = b * 1e12, count = count + 1e9)
  expect_equal(predict(sir(y ~ ., moved), moved), predict(clean), tolerance = 1e-7)
})

test_that("a factor's own contrasts are used", {
  fit <- sir(y ~ a + C(group, contr.sum), data)
  expect_equal(model.matrix(fit), model.matrix(~ a + C(group, contr.sum), data)[, -1])
  expect_equal(predict(fit), predict(sir(y ~ a + group, data)))
})

test_that("names stay plain text", {
  skip_if_not(l10n_info()$`UTF-8`)
  odd <- setNames(data, c("price ($)", "gr\u00f6\u00dfe", "stop('x')", "a`b", "home town", "y 1"))
  fit <- sir(`y 1` ~ ., odd)
  expected <- c(names(odd)[1:3], "a`bTRUE", "home townnorth", "home townwest")
  expect_equal(rownames(coef(fit)), expected)
  expect_equal(rownames(summary(fit)$tables[[1]]), expected)
  expect_equal(predict(fit, odd[6:1]), predict(clean))
  expect_equal(coef(sir(odd[1:5], odd$`y 1`)), coef(fit))
})

test_that("a column that the formula removes is never read", {
  fit <- sir(y ~ . - id, cbind(data, id = c(NA, paste0("row", 2:120))))
  expect_equal(predict(fit, data), predict(clean))
})

test_that("constant and copied columns are named and get zeros", {
  extra <- cbind(data, one = 1, level = "only")
  expect_warning(fit <- sir(y ~ ., extra), "'one' and 'level'", class = "pydimred_data_warning")
  expect_equal(coef(fit), rbind(coef(clean), one = 0, level = 0))
  expect_warning(fit <- sir(y ~ ., cbind(data, copy = data$a)), "collinear.*'copy'")
  expect_equal(predict(fit), predict(clean))
})

test_that("the columns of a matrix term are separate predictors", {
  m <- as.matrix(data[1:3])
  expect_equal(sir(data$y ~ m)$recipe$columns, c("ma", "mb", "mcount"))
})

test_that("several responses keep their names, and must be numeric", {
  expect_equal(sir(cbind(y, log(b)) ~ a + count, data)$response_names, c("y", "log(b)"))
  expect_refusal(sir(cbind(y, group) ~ a, data), "must be numeric, unlike 'group'")
  expect_refusal(sir(data[1:2], data[5:6]), "must be numeric, unlike 'group'")
})

test_that("missing values follow na.action", {
  holed <- data
  holed$a[2] <- holed$group[5] <- holed$y[7] <- NA
  complete <- sir(y ~ ., data[-c(2, 5, 7), ])
  expect_equal(predict(sir(y ~ ., holed)), predict(complete))
  expect_equal(coef(sir(holed[1:5], holed$y)), coef(complete))
  expect_equal(nobs(sir(as.matrix(holed[1:3]), holed$y)), 118)
  expect_refusal(sir(y ~ ., holed, na.action = na.fail), "'a' (1), 'group' (1), 'y' (1)")
  expect_refusal(sir(y ~ ., holed, na.action = na.pass), "`data` has missing values in 2 of 120")
  expect_output(print(sir(y ~ ., holed)), "117 (3 observations deleted", fixed = TRUE)
})

test_that("the columns that cost most rows are named", {
  holed <- transform(data, b = replace(b, 1:80, NA))
  expect_warning(sir(y ~ ., holed), "Only 40 of 120 rows .* 'b' \\(80\\)")
  expect_refusal(sir(y ~ ., transform(holed, a = replace(a, 81:120, NA))), "No row is complete")
})

test_that("update() refits either form", {
  fit <- invreg(y ~ ., data, d = 1)
  expect_equal(coef(update(fit, . ~ . - count - flag)), coef(sir(y ~ a + b + group, data)))
  fit <- invreg(data[1:3], data$y, d = 1)
  expect_equal(coef(update(fit, x = data[1:2])), coef(sir(y ~ a + b, data)))
})

test_that("mistakes in the call are named", {
  expect_refusal(sir(yy ~ a + time, data), "`data` has no column 'yy' and 'time'")
  expect_refusal(sir(~a, data), "needs a response")
  expect_refusal(sir(y ~ 1, data), "no predictors")
  expect_refusal(sir(data[0], data$y), "no predictors")
  expect_refusal(sir(y ~ y + a, data), "'y' is also a predictor")
  expect_refusal(sir(y ~ a + offset(b), data), "takes no offset")
  expect_refusal(sir(y ~ log(count), data), "infinite values in 2 of 120 rows: 'log(count)'")
  expect_refusal(sir(data, y ~ .), "The formula comes first")
  expect_refusal(sir(data[1:3], data$y[-1]), "`x` has 120 rows but `y` has 119")
  expect_refusal(sir(data[1:3], setNames(data$y, 120:1)), "same row names in a different order")
  expect_refusal(sir(y ~ ., data[1:5, ]), "more rows than predictors")
  expect_refusal(sir(y ~ ., cbind(data, day = Sys.Date() + 1:120)), "'day' holds dates")
  expect_refusal(invreg(y ~ a, data, subset = a > 100), "no rows")
})
