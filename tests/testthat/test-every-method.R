# What R users expect of any fit, asked of every method at its defaults.

data <- mixed_data(60)
names(data)[1] <- "gr\u00f6\u00dfe $a$"
data$group <- factor(data$group, c("unused", levels(data$group)), ordered = TRUE)
data$b[2] <- data$y[5] <- NA

methods <- c("dcovsdr", "dcovsvs", "invreg", "multiindex", "simlasso", "rrglm", "gradlearn")

for (method in methods) {
  test_that(paste(method, "pads, predicts, tidies and repeats itself on awkward data"), {
    call <- call(method, y ~ . - count, quote(data), na.action = na.exclude)
    fit <- withr::with_seed(1, expect_no_warning(eval(call)))
    expect_equal(nobs(fit), 58)
    expect_equal(unname(which(is.na(fitted(fit)))), c(2, 5))
    expect_equal(c(fitted(fit) + residuals(fit))[-2], data$y[-2], ignore_attr = TRUE)
    expect_equal(c(predict(fit, rev(data[7, ]), type = "response")), c(fitted(fit))[7])
    expect_equal(augment(fit)$.fitted, c(fitted(fit)), ignore_attr = TRUE)
    expect_equal(glance(fit)$nobs, 58)
    expect_true("b" %in% tidy(fit)$term)
    expect_identical(withr::with_seed(1, update(fit))$basis, fit$basis)
    expect_refusal(update(fit, data = replace(data, "b", data$b * 1e300)), "Column 'b' has values")
  })

  test_that(paste(method, "takes groups, and drops the rows that have no weight"), {
    w <- rep(c(0, 1, 2), c(10, 25, 25))
    call <- call(method, y ~ . - count, quote(data), groups = rep(1:20, 3), weights = w)
    fit <- withr::with_seed(1, eval(call))
    expect_match(summary(fit)$facts[["Rows"]], "50 in 20 groups")
    expect_equal(fit$basis, withr::with_seed(1, update(fit, subset = w > 0))$basis)
  })
}

test_that("a wrong separator, flag or dimension is explained in R's words", {
  expect_refusal(invreg(y ~ ., read.csv2(text = c("y,a,b", "1,2,3", "4,5,6"))), 'sep = ","')
  expect_refusal(invreg(y ~ ., data, d = "two"), "a whole number or NULL")
  fit <- invreg(y ~ ., data, d = 1)
  expect_refusal(coef(fit, standardized = NA), "`standardized` must be TRUE or FALSE")
  expect_refusal(tidy(fit, conf.int = "yes"), "`conf.int` must be TRUE or FALSE")
})
