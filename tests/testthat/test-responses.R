data <- mixed_data()
fit_dcov <- function(...) dcovsdr(..., d = 1, random_state = 1)

test_that("a weight counts as repeated rows in every shared method, and zero as none", {
  data$w <- rep(c(0, 1, 3), 40)
  data$a[2] <- NA
  fit <- invreg(y ~ a + b, data, weights = w, na.action = na.exclude, d = 1, method = "phd")
  linear <- lm(y ~ a + b, data, weights = w, na.action = na.exclude)
  repeated <- invreg(y ~ a + b, data[rep(1:120, data$w), ], d = 1, method = "phd")
  expect_equal(coef(fit), coef(repeated))
  expect_equal(c(nobs(fit), glance(fit)$nobs), rep(nobs(linear), 2))
  expect_equal(weights(fit), weights(linear))
  expect_equal(fitted(fit), predict(repeated, data, type = "response"), tolerance = 1e-6)
  expect_equal(residuals(fit), data$y - fitted(fit))
  expect_equal(augment(fit)$`(weights)`, weights(linear))
  expect_null(weights(repeated))
})

test_that("weights that are negative, missing or all zero are refused", {
  expect_refusal(fit_dcov(y ~ a, data, weights = c(-1, -1, 3:120)), "`weights` is negative in 2")
  expect_refusal(fit_dcov(y ~ a, data, weights = c(NA, 2:120)), "`weights` is missing in 1 row")
  expect_refusal(fit_dcov(y ~ a, data, weights = numeric(120)), "zero in every row")
})

test_that("a fit makes its smoother once, and never takes another fit's", {
  engine$smoothers <- NULL
  fit <- invreg(y ~ a + b, data, d = 1)
  first <- fitted(fit)
  expect_equal(fitted(unserialize(serialize(fit, NULL))), first)
  expect_length(engine$smoothers, 1)
  # Slices see only the order of y, so this fit has the same directions.
  expect_equal(fitted(invreg(I(2 * y) ~ a + b, data, d = 1)), 2 * first)
  expect_equal(fitted(fit), first)
  expect_length(engine$smoothers, 2)
})

test_that("glance() gives the held-out errors of a tuned fit", {
  fit <- dcovsdr(y ~ ., data, random_state = 1)
  expect_equal(
    unlist(glance(fit)[c("held_out_error", "held_out_error_se", "linear_error")]),
    unlist(fit$held_out[c("error", "error_se", "linear_error")]),
    ignore_attr = TRUE
  )
  # y is linear in the predictors, so least squares shows about what can be reached.
  expect_lt(abs(fit$held_out$linear_error - (1 - summary(lm(y ~ ., data))$r.squared)), 0.01)
  expect_null(glance(fit_dcov(y ~ ., data))$held_out_error)
})

test_that("every coding of a right-censored Surv gives the same fit, and other kinds none", {
  skip_if_not_installed("survival")
  Surv <- survival::Surv # nolint: object_name_linter.
  lung <- survival::lung[c("time", "status", "age", "sex", "ph.ecog")]
  fit <- fit_dcov(Surv(time, status) ~ ., lung, na.action = na.exclude)
  expect_equal(fit$response, "censored")
  expect_equal(fit$y, with(na.omit(lung), Surv(time, status)))
  same <- list(
    fit_dcov(Surv(time, status == 2) ~ ., lung), fit_dcov(Surv(time, factor(status)) ~ ., lung),
    fit_dcov(lung[3:5], Surv(lung$time, lung$status - 1)),
    fit_dcov(cbind(time, status - 1) ~ ., lung, response = "censored")
  )
  for (other in same) expect_equal(coef(other), coef(fit))
  holed <- transform(lung, status = replace(status, 1:3, NA))
  expect_equal(
    coef(dcovsdr(Surv(time, status) ~ ., holed, subset = age > 50, d = 1)),
    coef(dcovsdr(Surv(time, status) ~ ., subset(lung[-(1:3), ], age > 50), d = 1))
  )
  # On average, the predictions are the area under the Kaplan-Meier curve.
  area <- summary(survival::survfit(fit$y ~ 1), rmean = max(lung$time))$table[["rmean"]]
  expect_equal(mean(fitted(fit), na.rm = TRUE), area, tolerance = 0.05)
  expect_named(augment(fit), c(names(lung), ".dir1", ".fitted"))
  expect_refusal(residuals(fit), "no residual")
  expect_refusal(fit_dcov(Surv(time, time + 1, status) ~ age, lung), "only right censoring is")
  expect_refusal(fit_dcov(Surv(time, status, type = "left") ~ age, lung), "only right censoring")
  expect_refusal(fit_dcov(Surv(time, factor(ph.ecog)) ~ age, lung), "only right censoring")
  expect_refusal(fit_dcov(Surv(time, status) ~ age + survival::cluster(sex), lung), "`groups`")
  expect_refusal(fit_dcov(Surv(time, status) ~ ., lung, response = "numeric"), "censored")
  expect_refusal(simlasso(Surv(time, status) ~ ., lung), "censored")
  expect_refusal(rrglm(Surv(time, status) ~ ., lung), "censored")
  expect_warning(fit_dcov(cbind(time, status = status - 1) ~ ., lung), "`Surv(", fixed = TRUE)
})

test_that("Euclidean distances give the fit of their rows, through subset and na.action", {
  data$a[c(3, 50)] <- data$y[9] <- data$b[9] <- NA
  distances <- dist(data[c("y", "b")])
  rows <- c(100:1, 5, 5)
  expected <- dcovsdr(cbind(y, b) ~ a + group, data, subset = rows, d = 1, scale_y = FALSE)
  fit <- fit_dcov(distances ~ a + group, data, subset = rows)
  expect_equal(c(fit$y), c(dist(expected$y)))
  expect_equal(fit$objective, expected$objective, tolerance = 1e-5)
  expect_lt(subspace_distance(fit, expected), 0.01)
  x <- data[c("a", "group")]
  expect_equal(coef(fit_dcov(x, distances, subset = rows)), coef(fit))
  for (y in list(as.matrix(distances), c(distances))) {
    expect_equal(coef(fit_dcov(x, y, subset = rows, response = "distances")), coef(fit))
  }
  expect_named(augment(fit), c("a", "groupnorth", "groupwest", ".dir1"))
  expect_refusal(fitted(fit), "distances has no values to predict")
  expect_refusal(fit_dcov(distances ~ a, data[-1, ]), "has 120 rows but `a` has 119")
  expect_refusal(fit_dcov(count ~ distances, data), "`distances` holds distances")
  expect_refusal(simlasso(distances ~ a + count, data), "distances")
})

test_that("Bray-Curtis distances between mite communities follow the water content", {
  skip_if_not_installed("vegan")
  utils::data("mite", "mite.env", package = "vegan", envir = environment())
  fit <- fit_dcov(vegan::vegdist(mite) ~ SubsDens + WatrCont, mite.env)
  ordination <- vegan::dbrda(mite ~ SubsDens + WatrCont, mite.env, distance = "bray")
  expect_gt(abs(cor(predict(fit), ordination$CCA$u[, 1])), 0.98)
  shuffled <- mite.env[70:1, ]
  expect_refusal(fit_dcov(vegan::vegdist(mite) ~ WatrCont, shuffled), "in a different order")
})
