data <- mixed_data()
fit <- invreg(y ~ a + poly(b, 2) + flag + group, data, d = 1)

test_that("scores are the centred model matrix times the basis", {
  expect_equal(predict(fit), scale(model.matrix(fit), scale = FALSE) %*% coef(fit))
  expect_equal(coef(fit, standardized = TRUE), coef(fit) * apply(model.matrix(fit), 2, sd))
})

test_that("new rows go through the recipe of the training data", {
  expect_equal(predict(fit, data[7, 6:1]), predict(fit)[7, , drop = FALSE])
  retyped <- transform(data[1:3, ], group = as.character(group), flag = as.integer(flag))
  expect_equal(predict(fit, retyped), predict(fit)[1:3, , drop = FALSE])
  expect_equal(predict(fit, data[1:3, ], type = "response"), fitted(fit)[1:3])
  expect_length(predict(fit, data[0, ], type = "response"), 0)
})

test_that("a new row with a missing value gets NA", {
  holed <- transform(data[1:3, ], a = replace(a, 1, NA), group = replace(group, 3, NA))
  expect_equal(predict(fit, holed)[, 1], predict(fit)[1:3, 1] * c(NA, 1, NA))
  expect_equal(predict(fit, holed, type = "response"), fitted(fit)[1:3] * c(NA, 1, NA))
  expect_equal(predict(fit, transform(data[1, ], a = NA), type = "response"), c("1" = NA_real_))
})

test_that("new data that cannot be read is refused by name", {
  a <- data$a
  expect_refusal(predict(invreg(y ~ a + b, data, d = 1), data[-1]), "`newdata` lacks 'a'")
  expect_refusal(predict(fit, transform(data, group = "south")), "'south', which the fit never saw")
  expect_refusal(predict(fit, transform(data, a = "high")), "but it was numeric in the fit")
  expect_refusal(predict(fit, transform(data, flag = 2)), "but it was logical in the fit")
  expect_refusal(predict(fit, transform(data, a = Inf)), "infinite values in 'a'")
  expect_refusal(predict(fit, new_data = data), "Unknown argument: `new_data`")
  expect_refusal(predict(fit, type = "prob"), "is for classes")
})

test_that("the columns of a matrix are matched by name, or else by position", {
  x <- as.matrix(data[1:3])
  fit <- invreg(x, data$y, d = 1)
  expect_equal(predict(fit, x[, 3:1]), predict(fit))
  expect_equal(c(predict(fit, data)), c(predict(fit)))
  expect_equal(c(predict(fit, x[2, ])), predict(fit)[2])
  expect_warning(predict(fit, unname(x)), "matched by position")
  expect_refusal(predict(fit, unname(x[, 1:2])), "has 2 columns, but the fit has 3")
})

test_that("a nonlinear link is predicted", {
  withr::local_seed(1)
  x <- matrix(runif(900, -1, 1), 300)
  curve <- function(x) exp(x[, 1] + x[, 2])
  y <- curve(x) + 0.05 * rnorm(300)
  fit <- invreg(x, y, d = 1)
  expect_lt(max(abs(predict(fit, x / 2, type = "response") - curve(x / 2))), 0.1)
  expect_equal(residuals(fit), y - fitted(fit))
})

test_that("classes are predicted as a factor with the response's levels", {
  flowers <- transform(iris, Species = factor(Species, rev(levels(Species))))
  fit <- invreg(Species ~ ., flowers, d = 2)
  classes <- predict(fit, type = "class")
  probabilities <- predict(fit, type = "prob")
  expect_equal(levels(classes), levels(flowers$Species))
  expect_gt(mean(classes == flowers$Species), 0.95)
  expect_equal(colnames(probabilities)[max.col(probabilities)], as.character(classes))
  indicators <- model.matrix(~ Species - 1, flowers)
  expect_equal(residuals(fit), indicators - probabilities, ignore_attr = TRUE)
})

test_that("logical values and declared codes are classes too", {
  expect_equal(levels(fitted(invreg(I(y > 2) ~ a + b, data, d = 1))), c("FALSE", "TRUE"))
  fit <- invreg(cyl ~ disp + hp, mtcars, d = 1, response = "classes")
  expect_gt(mean(fitted(fit) == mtcars$cyl), 0.9)
})

test_that("several responses are predicted as named columns", {
  fit <- invreg(cbind(y, twice = 2 * y) ~ a + b + group, data, d = 1)
  expect_equal(fitted(fit)[, "twice"], 2 * fitted(fit)[, "y"])
})

test_that("na.exclude pads every result", {
  holed <- transform(data, a = replace(a, 2, NA), y = replace(y, 5, NA))
  fit <- invreg(y ~ ., holed, na.action = na.exclude, d = 1)
  for (result in list(predict(fit)[, 1], fitted(fit), residuals(fit))) {
    expect_equal(which(is.na(result)), c("2" = 2, "5" = 5))
  }
  expect_equal(fitted(fit)[-c(2, 5)], fitted(update(fit, na.action = na.omit)))
  expect_equal(augment(fit)$.resid, unname(residuals(fit)))
})
