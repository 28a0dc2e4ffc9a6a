curved_data <- function(n = 150) {
  withr::local_seed(1)
  data <- as.data.frame(matrix(runif(6 * n), n, 6))
  data$y <- (2 * data$V1 - 1)^2 + data$V2 + rnorm(n, sd = 0.1)
  data
}

test_that("a tuned fit finds a predictor with no linear trend, and predicts", {
  data <- curved_data()
  fit <- gradlearn(y ~ ., data, random_state = 1)
  expect_s3_class(fit, c("gradlearn", "pydimred"), exact = TRUE)
  expect_named(which(fit$support), c("V1", "V2"))
  expect_identical(fit$feature_importances > 0, fit$support)
  expect_true(all(coef(fit)[3:6, ] == 0))
  expect_identical(fit$lambda, fit$lambda_1se)
  expect_gt(cor(fitted(fit), data$y), 0.9)
  expect_output(print(summary(fit)), "2 of 6")
  withr::local_pdf(NULL)
  for (which in c("path", "criterion", "importances", "convergence")) {
    expect_silent(plot(fit, which = which))
  }
  expect_equal(fit$history[fit$n_iter + 1], fit$objective)
})

test_that("the largest penalty is the paper's equation 40", {
  data <- curved_data(40)
  x <- scale(data[1:6])
  distances <- dist(x)
  weights <- exp(-as.matrix(distances)^2 / (2 * (median(distances) / 2)^2))
  lengths <- apply(x, 2, function(column) {
    sums <- rowSums(weights * outer(data$y, data$y, "-") * outer(column, column, "-"))
    sqrt(drop(sums %*% (1 + tcrossprod(x)) %*% sums))
  })
  fit <- gradlearn(y ~ ., data, n_features_to_select = 1, n_neighbors = Inf)
  expect_equal(fit$lambda_max, 2 * max(lengths) / 40^2)
  expect_named(which(fit$support), names(which.max(lengths)))
})

test_that("the gradient is in the units of the data, with NA for incomplete rows", {
  data <- mixed_data()
  data$y <- 3 * data$a - 0.5 * data$count + 2 * (data$group == "west")
  fit <- gradlearn(y ~ ., data, d = 1, lambda = 1e-5)
  new <- data[1:3, ]
  new$b[2] <- NA
  gradient <- predict(fit, new, type = "gradient")
  expect_identical(dimnames(gradient), list(c("1", "2", "3"), rownames(coef(fit))))
  expect_equal(unname(gradient[3, ]), c(3, 0, -0.5, 0, 0, 2), tolerance = 1e-3)
  expect_true(all(is.na(gradient[2, ])))
  expect_true(all(is.na(predict(fit, new[2, ], type = "gradient"))))
})

test_that("several classes or responses have a slice of the gradient each", {
  fit <- gradlearn(Species ~ ., iris, d = 1, n_features_to_select = 2)
  new <- iris[c(1, 51, 101), ]
  expect_identical(as.character(predict(fit, new, type = "class")), levels(iris$Species))
  new$Sepal.Width[1] <- NA
  gradient <- predict(fit, new, type = "gradient")
  expect_identical(dimnames(gradient), list(rownames(new), names(iris)[1:4], levels(iris$Species)))
  expect_gt(gradient[2, "Petal.Width", "virginica"], gradient[2, "Petal.Width", "setosa"])

  data <- curved_data()
  fit <- gradlearn(cbind(up = 2 * V3, down = -5 * V4) ~ V3 + V4, data, d = 2, lambda = 1e-5)
  expected <- matrix(c(2, 0, 0, -5), 2, dimnames = list(c("V3", "V4"), c("up", "down")))
  expect_equal(predict(fit, type = "gradient")[1, , ], expected, tolerance = 1e-3)
})

test_that("weights are repeated rows, and a vector of penalties is tried on whole groups", {
  data <- transform(curved_data(60), w = rep(0:2, 20), site = rep(1:20, 3))
  fit <- gradlearn(y ~ V1 + V2 + V3, data, d = 1, lambda = 0.01, weights = w)
  repeated <- update(fit, data = data[rep(1:60, data$w), ], weights = NULL)
  expect_equal(coef(fit), coef(repeated))
  tuned <- gradlearn(y ~ V1 + V2 + V3, data, d = 2, lambda = c(0.001, 0.01), groups = site)
  expect_equal(tuned$path$lambda, c(0.01, 0.001))
  expect_output(print(summary(tuned)), "in 20 groups.*Held-out R-squared")
})

test_that("a fit that selects nothing says so", {
  data <- curved_data()
  expect_warning(fit <- gradlearn(y ~ ., data, lambda = 10), "Give `lambda` below")
  expect_false(any(fit$support))
  expect_output(print(summary(fit)), "No predictor was selected")
  expect_true(all(predict(fit, type = "gradient") == 0))
  expect_refusal(fitted(fit), "selected no predictor")
})

test_that("an R function is a kernel, also in folds, in resamples and after saving", {
  data <- curved_data(60)
  affine <- function(a, b) 1 + tcrossprod(a, b)
  named <- gradlearn(y ~ ., data, kernel = "affine", random_state = 1)
  own <- gradlearn(y ~ ., data, kernel = affine, random_state = 1, n_jobs = 2)
  own <- unserialize(serialize(own, NULL))
  expect_equal(own$path, named$path, tolerance = 1e-6)
  expect_equal(predict(own, data, "gradient"), predict(named, data, "gradient"), tolerance = 1e-6)
  limits <- function(fit) confint(fit, n_resamples = 3, random_state = 1, n_jobs = 2)
  fixed <- lapply(list(affine, "affine"), function(kernel) {
    gradlearn(y ~ ., data, d = 1, lambda = named$lambda, kernel = kernel)
  })
  expect_equal(limits(fixed[[1]]), limits(fixed[[2]]), tolerance = 1e-6)
})

test_that("bad arguments are refused in R's words", {
  data <- curved_data(30)
  expect_refusal(gradlearn(y ~ ., data, lambda = 0.1, n_features_to_select = 2), "`lambda` and")
  expect_refusal(gradlearn(y ~ ., data, kernel = "gaussian"), "`kernel` must be one of")
  expect_refusal(gradlearn(y ~ ., data, kernel = function(a, b) 1), "one for each pair of rows")
  expect_error(gradlearn(y ~ ., data, kernel = function(a, b) stop("mine")), "^mine$")
  wary <- function(a, b) tcrossprod(a, b) + length(warning("mine"))
  said <- tryCatch(gradlearn(y ~ ., data, d = 1, lambda = 0.01, kernel = wary), warning = identity)
  expect_equal(conditionMessage(said), "mine")
  expect_refusal(gradlearn(y ~ ., data, d = 7), "`d = 7`")
})
