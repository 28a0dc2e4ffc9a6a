data <- mixed_data()

test_that("survival curves are those of survfit() by thirds of the score", {
  skip_if_not_installed("survival")
  patients <- survival::veteran[1:135, ]
  fit <- invreg(survival::Surv(time, status) ~ age + karno + diagtime, patients, d = 1)
  score <- predict(fit)[, 1]
  curves <- drawn_xy(drawn(plot(fit)), "l")
  expect_length(curves, 3)
  high <- survival::survfit(fit$y[rank(score) > 90.5] ~ 1)
  expect_equal(unique(curves[[3]][, 1]), c(0, high$time))
  expect_equal(unique(curves[[3]][, 2]), unique(c(1, high$surv)))
  rows <- drawn(plot(fit, "response"))$plotXY[[1]]
  expect_equal(rows[[3]] == 3, fit$y[, "status"] == 0, ignore_attr = TRUE)
  expect_refusal(plot(invreg(y ~ a, data, d = 1), "survival"), "need a `Surv()` response")
})

test_that("distances are shown by their first principal coordinate", {
  distances <- dist(cbind(data$y, data$b), "manhattan")
  points <- drawn_xy(drawn(plot(dcovsdr(distances ~ a + b, data, d = 1))), "p")[[1]]
  expect_equal(abs(points[, 2]), abs(c(cmdscale(distances, 1))))
  expect_gt(cor(points)[1, 2], 0)
})

test_that("weights size the dots, and rows without any are left out", {
  w <- seq_len(nrow(data)) %% 3
  rows <- drawn(plot(invreg(y ~ a + b, data, d = 1, weights = w)))$plotXY[[1]]
  expect_equal(rows[[1]]$y, data$y[w > 0])
  expect_equal((rows[[7]] / rows[[7]][1])^2, w[w > 0])
})
