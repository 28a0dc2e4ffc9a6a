curved <- withr::with_seed(1, {
  data <- data.frame(a = rnorm(150), b = rnorm(150), c = rnorm(150))
  transform(data, y = a^2 + 0.2 * rnorm(150))
})

test_that("multiindex() finds a curved direction, and its intervals follow the rows", {
  curved$b[2] <- NA
  fit <- multiindex(y ~ ., curved, na.action = na.exclude, random_state = 1)
  expect_equal(fit$d, 1)
  expect_gt(abs(cor(predict(fit, type = "scores"), curved$a, use = "complete.obs")), 0.99)
  limits <- predict(fit, interval = "prediction", level = 0.8)
  expect_equal(colnames(limits), c("fit", "lwr", "upr"))
  expect_equal(limits[, "fit"], fitted(fit))
  is_covered <- limits[, "lwr"] < curved$y & curved$y < limits[, "upr"]
  expect_equal(mean(is_covered[-2]), 0.82, tolerance = 0.1)
  expect_equal(predict(fit, curved[2:3, ], interval = "prediction", level = 0.8), limits[2:3, ])
  expect_equal(dim(predict(fit, curved[2, ], interval = "prediction")), c(1, 3))
  expect_equal(c(multiindex_link(fit, scores_of(fit))), unname(fitted(fit)[-2]))
  expect_refusal(predict(fit, level = 0.5), "`level` has no effect")
})

test_that("multiindex() takes classes and several responses, and refuses censored times", {
  fit <- multiindex(Species ~ ., iris, d = 1, random_state = 1)
  expect_gt(mean(predict(fit) == iris$Species), 0.95)
  expect_equal(colnames(predict(fit, type = "prob")), levels(iris$Species))
  expect_refusal(predict(fit, interval = "prediction"), "for a numeric response")
  both <- multiindex(cbind(y, z = 100 * b + y) ~ a + b + c, curved, d = 2, random_state = 1)
  limits <- predict(both, curved[1:4, ], interval = "prediction")
  expect_equal(limits[, , "fit"], predict(both, curved[1:4, ]))
  expect_true(all(limits[, , "lwr"] < limits[, , "upr"]))
  expect_refusal(multiindex(survival::Surv(exp(y), b > 0) ~ a + c, curved), "censored")
  expect_refusal(multiindex(dist(y) ~ a + c, curved), "distances")
})

test_that("sufficiency() gives the least sufficient dimension, or NA", {
  result <- sufficiency(multiindex(y ~ ., curved, d = 1, random_state = 1), random_state = 1)
  expect_equal(result$d, 1)
  # The search goes a little past the number that suffices.
  n_tried <- sum(result$table$model == "reduced")
  expect_gte(n_tried, 2)
  expect_equal(result$table$d, c(0, NA, seq_len(n_tried), NA))
  expect_output(print(result), "loses nothing")
  blind <- sufficiency(invreg(y ~ ., curved, d = 1), max_components = 1, random_state = 1)
  expect_identical(blind$d, NA_integer_)
})

test_that("model.frame() gives the data, as for lm()", {
  fit <- multiindex(mpg ~ wt + log(hp), mtcars)
  expect_equal(model.frame(fit), model.frame(mpg ~ wt + log(hp), mtcars), ignore_attr = "terms")
})
