test_that("a summary or a scale within a term is that of the fitted rows", {
  data <- mixed_data()
  typical <- function(x) exp(mean(log(x)))
  formulas <- list(
    y ~ I(a - mean(a)) + I(b / stats::sd(b)), y ~ base::scale(a) + I(scale(b)^2),
    y ~ scale(a, TRUE, FALSE) + scale(b, FALSE), y ~ I(a > median(a)) + log(b / max(b)),
    y ~ cut(a, quantile(a), include.lowest = TRUE) + b, y ~ poly(a / sd(a), 2) + abs(poly(b, 2)),
    y ~ a + apply(cbind(a, b), 1, function(a) max(a)), y ~ poly(scale(a), 2) + sin(scale(b)),
    y ~ polym(scale(a), degree = 3) + poly(b, 2)[, 2], y ~ I(a - a[1]) + I(b / typical(b[flag])),
    y ~ ecdf(a)(a) + rowMeans(scale(cbind(b, count)))
  )
  for (formula in formulas) {
    fit <- invreg(formula, data, d = 1)
    x <- model.matrix(lm(formula, data))[, -1]
    expected <- scale(x, scale = FALSE) %*% coef(fit)
    expect_equal(c(predict(fit, data[2:4, ])), expected[2:4], label = deparse1(formula))
  }
})

test_that("a factor within a term keeps the fitted levels and their order", {
  data <- transform(mixed_data(), text = as.character(group))
  data$grade <- ordered(data$group, c("west", "east", "north"))
  rows <- which(data$group == "north")[1:2]
  new <- data.frame(a = data$a[rows], group = factor("north"), text = "north", grade = "north")
  formulas <- list(
    y ~ a + as.numeric(group), y ~ a + as.integer(factor(text)), y ~ a + I(grade > "west"),
    y ~ a + relevel(factor(text), "west")
  )
  for (formula in formulas) {
    fit <- invreg(formula, data, d = 1)
    expect_equal(c(predict(fit, new)), predict(fit)[rows], label = deparse1(formula))
  }
})

test_that("a term that cannot keep the fit's values warns at other rows", {
  data <- mixed_data()
  own_scale <- function(x) (x - mean(x)) / sd(x)
  for (term in c("rank(a)", "own_scale(a)", "ave(a, group)", "c(0, diff(a))")) {
    fit <- invreg(reformulate(c("b", term), "y"), data, d = 1)
    expect_equal(predict(fit, data), predict(fit))
    expect_warning(predict(fit, data[2:9, ]), paste0("`", term, "` depends"), fixed = TRUE)
  }
})

test_that("trying a term on other rows draws no random numbers", {
  data <- mixed_data()
  after <- function(fit) withr::with_seed(2, c(length(fit) * 0, runif(1)))
  expect_equal(
    after(invreg(y ~ a + jitter(b), data, d = 1, random_state = 1)),
    after(lm(y ~ a + jitter(b), data))
  )
})

test_that("a polynomial of a column with gaps loses those rows, or has them filled", {
  data <- mixed_data()
  data$a[c(3, 8)] <- NA
  complete <- na.omit(data)
  for (formula in list(y ~ poly(a, 2) + b, y ~ poly(a, b, degree = 2))) {
    fit <- invreg(formula, data, d = 1)
    expect_equal(model.matrix(fit), model.matrix(lm(formula, complete))[, -1])
    expect_equal(predict(fit, data)[-c(3, 8), ], predict(fit)[, 1])
  }
  # Orthogonal polynomials have a mean of zero.
  filled <- invreg(y ~ poly(a, 2) + b, data, na.action = na_impute, d = 1)
  expect_equal(unname(model.matrix(filled)[3, ]), c(0, 0, data$b[3]))
  expect_refusal(invreg(y ~ poly(a - mean(a), 2), data), "missing values")
  expect_refusal(invreg(y ~ poly(a, 500), data), "could not be evaluated")
})

test_that("a spline predicts for new rows that all lack its variable", {
  data <- mixed_data()
  formula <- y ~ a + splines::ns(b, 2)
  row <- data.frame(a = 1, b = NA, row.names = "new")
  fit <- invreg(formula, data, d = 1)
  expect_equal(predict(fit, row), matrix(NA_real_, dimnames = list("new", "dir1")))
  expect_equal(predict(fit, row, type = "response"), c(new = NA_real_))
  filled <- invreg(formula, data, na.action = na_impute, d = 1)
  expect_equal(c(predict(filled, row)), (1 - mean(data$a)) * coef(filled)[["a", 1]])
})

test_that("a factor within cbind() is refused however it is written", {
  data <- mixed_data()
  expect_refusal(invreg(cbind(data$y, data$group) ~ a, data), "unlike 'data$group'")
  expect_refusal(invreg(base::cbind(y, group) ~ a, data), "unlike 'group'")
  expect_refusal(invreg(cbind(y, k = factor(count)) ~ a, data), "unlike 'factor(count)'")
  fit <- invreg(base::cbind(y, log(b), n = count) ~ a + flag, data, d = 1)
  expect_equal(fit$response_names, c("y", "log(b)", "n"))
})

test_that("a random effect is refused, and a logical 'or' is not", {
  data <- mixed_data()
  for (formula in list(y ~ a + (1 | count), y ~ (a || group) + b, y ~ a + b | group, y ~ . | b)) {
    expect_refusal(invreg(formula, data), "`groups`")
  }
  fit <- invreg(y ~ a + (flag | b > 2), data, d = 1)
  expect_equal(unname(model.matrix(fit)[, 2]), as.double(data$flag | data$b > 2))
})
