data <- mixed_data()
fit <- dcovsdr(y ~ a + b + group, data, d = 2, random_state = 1)

test_that("the summary holds the fit's own numbers", {
  summary <- summary(fit)
  expect_equal(summary$facts[c("Rows", "Directions")], c(Rows = "120", Directions = "2"))
  expect_equal(as.matrix(summary$tables[[1]]), coef(fit))
  expect_equal(as.matrix(summary$tables[[2]]), coef(fit, standardized = TRUE))
  expect_output(print(summary), "Call:\ndcovsdr.*Standardised loadings.*groupwest")
  expect_output(print(fit), formatC(coef(fit)["b", "dir1"], digits = 4), fixed = TRUE)
})

test_that("tidy() has a row for each loading", {
  table <- tidy(fit)
  expect_equal(nrow(table), 8)
  expect_equal(table$estimate, coef(fit)[cbind(table$term, paste0("dir", table$direction))])
})

test_that("glance() is one row", {
  expected <- data.frame(d = 2, objective = fit$objective, converged = TRUE, nobs = 120)
  expect_equal(glance(fit)[names(expected)], expected)
})

test_that("augment() adds scores, fitted values and, given the response, residuals", {
  table <- augment(fit, data)
  expect_named(table, c(names(data), ".dir1", ".dir2", ".fitted", ".resid"))
  expect_equal(table$.dir2, unname(predict(fit)[, 2]))
  expect_equal(table$.resid, data$y - unname(fitted(fit)))
  expect_equal(augment(fit, newdata = data[1:5]), table[setdiff(names(table), c("y", ".resid"))])
  expect_s3_class(augment(invreg(Species ~ ., iris, d = 1))$.fitted, "factor")
  several <- augment(invreg(cbind(y, b) ~ a + count, data, d = 1))
  expect_equal(several$.resid_b, data$b - several$.fitted_b)
})
