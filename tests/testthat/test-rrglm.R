counts_data <- function(n = 150) {
  withr::local_seed(1)
  data <- data.frame(
    a = rnorm(n), b = runif(n, 10, 30), group = factor(sample(c("east", "west"), n, TRUE)),
    hours = runif(n, 1, 4)
  )
  index <- 0.5 * data$a + 0.04 * (data$b - 20) + 0.3 * (data$group == "west")
  data$y1 <- rpois(n, data$hours * exp(index))
  data$y2 <- rpois(n, data$hours * exp(1 - index))
  data$yes <- rbinom(n, 1, plogis(2 * index))
  data$no <- rbinom(n, 1, plogis(-index))
  data$size <- 100 + 5 * index + rnorm(n)
  data
}

full_rank <- function(...) rrglm(..., d = 2, ridge = 0)

test_that("full rank is glm() column by column, with an offset and missing cells", {
  data <- counts_data()
  data$y1[1:10] <- NA
  fit <- full_rank(cbind(y1, y2) ~ a + b + group + offset(log(hours)), data, family = poisson)
  models <- lapply(c(y1 = "y1", y2 = "y2"), function(y) {
    glm(reformulate(c("a", "b", "group", "offset(log(hours))"), y), poisson, data)
  })
  new <- transform(data[1:5, ], hours = 10)
  expect_equal(nobs(fit), nrow(data))
  expect_equal(coef(fit), sapply(models, coef), tolerance = 1e-6)
  expect_equal(deviance(fit), sum(sapply(models, deviance)))
  expect_equal(fit$null_deviance, sum(sapply(models, `[[`, "null.deviance")))
  expect_equal(AIC(fit), sum(sapply(models, AIC)))
  for (type in c("response", "link")) {
    expect_equal(predict(fit, new, type), sapply(models, predict, new, type), tolerance = 1e-6)
  }
  expect_equal(deviance(fit, data), deviance(fit))
  for (type in c("response", "pearson", "deviance")) {
    expect_equal(which(is.na(residuals(fit, type))), 1:10)
    expect_equal(residuals(fit, type)[, "y2"], residuals(models$y2, type), tolerance = 1e-6)
  }
})

test_that("a family may be a name, a function or an object, and one for each response", {
  data <- counts_data()
  fit <- function(family) coef(full_rank(cbind(y1, yes) ~ a + b, data, family = family))
  expected <- cbind(
    y1 = coef(glm(y1 ~ a + b, poisson, data)), yes = coef(glm(yes ~ a + b, binomial, data))
  )
  expect_equal(fit(c("poisson", "binomial")), expected, tolerance = 1e-6)
  expect_equal(fit(list(poisson, binomial())), expected, tolerance = 1e-6)
  expect_equal(fit(c(yes = "binomial", y1 = "poisson")), expected, tolerance = 1e-6)
  expect_equal(fit(poisson()), fit("poisson"))
})

test_that("Gaussian responses are lm() at full rank", {
  fit <- full_rank(cbind(mpg, qsec) ~ wt + factor(cyl), mtcars)
  expected <- lm(cbind(mpg, qsec) ~ wt + factor(cyl), mtcars)
  expect_equal(coef(fit), coef(expected))
  expect_equal(fitted(fit), fitted(expected))
  expect_equal(residuals(fit), residuals(expected))
})

test_that("a factor is classes, and two classes are logistic regression", {
  fit <- rrglm(Species ~ ., iris, d = 2, ridge = 1)
  expect_equal(colnames(coef(fit)), levels(iris$Species))
  expect_gt(mean(predict(fit) == iris$Species), 0.95)
  odds <- exp(predict(fit, type = "link"))
  expect_equal(predict(fit, type = "prob"), odds / rowSums(odds))
  expect_equal(deviance(fit, iris), deviance(fit))
  codes <- rrglm(as.integer(Species) ~ ., iris, family = "multinomial", d = 2, ridge = 1)
  expect_equal(unname(coef(codes)), unname(coef(fit)))

  two <- rrglm(am == 1 ~ wt, mtcars, family = binomial, d = 1, ridge = 0)
  expect_equal(coef(two)[, "TRUE"], coef(glm(am ~ wt, binomial, mtcars)), tolerance = 1e-6)
})

test_that("logical columns are labels, each with its probability", {
  data <- counts_data()
  data$yes[1] <- NA
  fit <- expect_silent(rrglm(data[c("a", "b")], data[c("yes", "no")] == 1, d = 1))
  expect_equal(fit$family, c(yes = "binomial", no = "binomial"))
  expect_equal(predict(fit, type = "prob"), plogis(predict(fit, type = "link")))
  expect_equal(predict(fit, type = "class") == 1, predict(fit, type = "link") > 0)
})

test_that("what is left out is tuned, and reported under R's names", {
  data <- counts_data()
  fit <- rrglm(cbind(y1, y2) ~ a + b + group, data, family = poisson, offset = log(hours))
  expect_equal(fit$d, 1)
  expect_equal(fit$dimension_path$d, 0:2)
  expect_true(fit$ridge %in% fit$ridge_path$ridge)
  expect_output(print(summary(fit)), "poisson, with an offset")
  penalised <- update(fit, penalty = "nuclear", cv = rep(1:3, 50))
  expect_true(penalised$lambda %in% penalised$path$lambda)
  given <- update(penalised, lambda = penalised$lambda, cv = 5)
  expect_equal(coef(given), coef(penalised), tolerance = 1e-5)
  expect_equal(update(given, lambda = 1e6)$d, 0)
})

test_that("na.action looks at the predictors, and na.exclude pads", {
  data <- counts_data()
  data$a[3] <- NA
  data$y2[5] <- NA
  fit <- full_rank(cbind(y1, y2) ~ a + b, data, family = poisson, na.action = na.exclude)
  expect_equal(nobs(fit), nrow(data) - 1)
  expect_equal(unname(which(!complete.cases(fitted(fit)))), 3)
  expect_equal(deviance(fit, data), deviance(fit))
})

test_that("new rows need the offset that x and y were fitted with", {
  data <- counts_data()
  x <- data[c("a", "b")]
  fit <- full_rank(x, data[c("y1", "y2")], family = poisson, offset = log(data$hours))
  expect_refusal(predict(fit, x), "Give `offset`")
  expect_equal(predict(fit, x, offset = 0) * data$hours, fitted(fit), ignore_attr = TRUE)
  expect_equal(deviance(fit, x, data[c("y2", "y1")], log(data$hours)), deviance(fit))
})

test_that("the tidiers and standardised coefficients agree with coef()", {
  fit <- rrglm(cbind(mpg, qsec) ~ wt + hp, mtcars, d = 1, ridge = 1)
  scaled <- rrglm(cbind(mpg, qsec) ~ scale(wt) + scale(hp), mtcars, d = 1, ridge = 1)
  expect_equal(coef(fit, standardized = TRUE), coef(scaled), ignore_attr = TRUE)
  table <- tidy(fit)
  expect_equal(table$estimate[table$response == "qsec" & table$term == "hp"], coef(fit)[3, 2])
  expect_equal(tidy(fit, matrix = "basis")$estimate, c(fit$basis))
  expect_equal(glance(fit)$deviance, sum(residuals(fit)^2))
  expect_equal(augment(fit, mtcars)$.fitted_mpg, unname(fitted(fit)[, "mpg"]))
})

test_that("mistakes are explained in R's words", {
  data <- counts_data()
  fit <- function(...) rrglm(cbind(y1, y2) ~ a + b, data, ...)
  expect_refusal(fit(family = binomial), "not successes and failures")
  expect_refusal(fit(family = binomial("probit")), "logit link")
  expect_refusal(fit(family = quasipoisson), "not 'quasipoisson'")
  expect_refusal(fit(family = "multinomial"), "one column of classes")
  expect_refusal(fit(d = 3), "`d = 3` is too large")
  expect_refusal(rrglm(cbind(y1, a) ~ b, data, family = poisson), "'a' has negative values")
  expect_refusal(rrglm(Species ~ ., iris, family = binomial), "has 3 classes")
  expect_refusal(predict(fit(d = 1, ridge = 0), type = "prob"), "for classes and binomial")
  expect_warning(full_rank(Species ~ ., iris), "separate", class = "pydimred_convergence_warning")
})

test_that("an offset's columns are never paired against their names", {
  data <- counts_data()
  offsets <- cbind(y1 = log(data$hours), y2 = 0)
  fit_with <- function(o) {
    rrglm(cbind(y1, y2) ~ a, data, family = poisson, d = 1, ridge = 0, offset = o)
  }
  expect_refusal(fit_with(offsets[, 2:1]), "columns 'y2' and 'y1'")
  expect_refusal(
    predict(fit_with(offsets), data, type = "link", offset = offsets[, 2:1]),
    "columns 'y2' and 'y1'"
  )
})

test_that("what has no effect is ignored aloud", {
  data <- counts_data()[c("y1", "y2", "a", "b")]
  expect_warning(full_rank(cbind(y1, y2) ~ . - 1, data), "always has an intercept")
  expect_warning(full_rank(cbind(y1, y2) ~ ., data, lambda = 3), "`lambda` was ignored")
})

test_that("new rows need no exposure column when their offset is given", {
  data <- counts_data()
  fit <- full_rank(cbind(y1, y2) ~ offset(log(hours)) + poly(a, 2) + b, data, family = poisson)
  new <- data[1:3, c("a", "b")]
  expect_equal(predict(fit, new, offset = log(data$hours[1:3])), predict(fit, data[1:3, ]))
  expect_equal(predict(fit, new, offset = 0), predict(fit, cbind(new, hours = 1)))
})

test_that("a numeric response with a stray word is not taken for classes", {
  data <- transform(mtcars, mpg = replace(mpg, 3, "n/a"), cyl = as.character(cyl))
  expect_refusal(rrglm(mpg ~ wt + hp, data), "n/a")
  expect_equal(rrglm(cyl ~ wt + qsec, data, d = 1, ridge = 1)$classes, c("4", "6", "8"))
})

test_that("weights and trials are glm()'s at full rank", {
  data <- transform(counts_data(), w = rep(0:2, 50), total = y1 + y2 + 1)
  data$a[2] <- NA
  fit <- rrglm(cbind(y1, y2) ~ a + b, data,
    d = 2, ridge = 0, trials = total, weights = w, na.action = na.exclude
  )
  models <- lapply(c(y1 = "y1", y2 = "y2"), function(y) {
    data$y <- cbind(data[[y]], data$total - data[[y]])
    glm(y ~ a + b, binomial, data, weights = w, na.action = na.exclude)
  })
  expect_equal(coef(fit), sapply(models, coef), tolerance = 1e-6)
  expect_equal(fitted(fit), sapply(models, fitted), tolerance = 1e-6)
  expect_equal(deviance(fit), sum(sapply(models, deviance)))
  expect_equal(fit$null_deviance, sum(sapply(models, `[[`, "null.deviance")))
  expect_equal(AIC(fit), sum(sapply(models, AIC)))
  for (type in c("response", "pearson", "deviance")) {
    expect_equal(residuals(fit, type), sapply(models, residuals, type), tolerance = 1e-5)
  }
  expect_equal(deviance(unserialize(serialize(fit, NULL)), data), deviance(fit))
  new <- data[c("a", "b", "y1", "y2")]
  expect_equal(deviance(fit, new, weights = data$w, trials = data$total), deviance(fit))
  expect_refusal(deviance(fit, new), "had `trials`")
})

test_that("one response takes trials, and classes do not", {
  fit <- rrglm(ncases ~ agegp, esoph, trials = ncases + ncontrols, d = 1, ridge = 0)
  expected <- glm(cbind(ncases, ncontrols) ~ agegp, binomial, esoph)
  expect_equal(residuals(fit, "deviance"), residuals(expected), tolerance = 1e-5)
  expect_refusal(rrglm(Species ~ ., iris, trials = 2), "is classes")
  expect_refusal(rrglm(ncases ~ agegp, esoph, trials = 3), "above `trials`")
})

test_that("a response drowned by another's units is named, and scale_y mends it", {
  data <- transform(counts_data(), big = 1000 * size, small = b + y1 / 10)
  expect_warning(fit <- rrglm(cbind(big, small) ~ a + b, data, d = 1, ridge = 0), "'small'.*TRUE")
  scaled <- expect_silent(update(fit, scale_y = TRUE))
  expected <- rrglm(scale(cbind(big, small)) ~ a + b, data, d = 1, ridge = 0)
  expect_equal(scaled$basis, expected$basis)
})

test_that("confint() gives limits for the basis, or ones that line up with coef()", {
  fit <- full_rank(cbind(y1, y2) ~ a + b, counts_data(), family = poisson, offset = log(hours))
  limits <- function(...) confint(fit, ..., n_resamples = 60, random_state = 1)
  expect_equal(rownames(limits("a")), c("dir1:a", "dir2:a"))
  own <- limits(matrix = "coefficients")
  expect_equal(rownames(own), paste0(rep(c("y1:", "y2:"), each = 3), rownames(coef(fit))))
  wald <- confint.default(glm(y2 ~ a + b, poisson, counts_data(), offset = log(hours)))
  expect_equal(rowMeans(own[4:6, ]), rowMeans(wald), tolerance = 1e-5, ignore_attr = TRUE)
  expect_lt(max(abs(log((own[4:6, 2] - own[4:6, 1]) / (wald[, 2] - wald[, 1])))), log(1.6))
  table <- tidy(fit, conf.int = TRUE, n_resamples = 60, random_state = 1)
  expect_equal(table$conf.low, unname(own[, 1]))
})

test_that("censored times and distances are refused", {
  skip_if_not_installed("survival")
  expect_refusal(rrglm(survival::Surv(time, status) ~ age, survival::lung), "censored")
  expect_refusal(rrglm(dist(mtcars[1:3]) ~ wt + hp, mtcars), "distances")
})
