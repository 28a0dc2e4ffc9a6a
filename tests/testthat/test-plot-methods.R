data <- mixed_data()
sparse <- simlasso(y ~ ., data, cv = 3, random_state = 1)
data$z <- 10 * (data$count + sin(seq_len(nrow(data))))
data$w <- data$y - data$count + cos(seq_len(nrow(data)))

test_that("a model of one direction shows its own curve", {
  gaps <- transform(data, z = replace(z, 1:5, NA))
  fit <- rrglm(cbind(y, z) ~ a + b + count, gaps, d = 1, scale_y = TRUE)
  picture <- drawn(plot(fit, response = "z"))
  expect_equal(drawn_xy(picture, "p")[[1]][, 2], data$z[-(1:5)])
  curve <- drawn_xy(picture, "l")[[1]]
  at_rows <- approx(curve, xout = predict(fit, type = "scores")[-(1:5)], rule = 2)$y
  expect_equal(at_rows, unname(fitted(fit)[-(1:5), "z"]))
})

test_that("the path names its largest terms, counts them and marks the choices", {
  picture <- drawn(plot(sparse, "path", max_terms = 2))
  named <- drawn_text(picture)[1:2]
  expect_setequal(named, c("a", "b"))
  expected <- lapply(named, function(j) cbind(sparse$path$lambda, sparse$coefficient_path[, j]))
  expect_equal(tail(drawn_xy(picture, "l"), 2), expected)
  expect_equal(picture$abline[[1]][[4]], c(sparse$lambda_min, sparse$lambda_1se))
  expect_equal(drawn_text(picture)[3:4], c("chosen, minimum", "1 s.e."))
  expect_equal(axis_labels(picture, 3)[1], sparse$path$n_selected[1])
})

test_that("a penalty of zero has a labelled place on the log axis", {
  fit <- dcovsvs(y ~ a + b + count, data, d = 1)
  picture <- drawn(plot(fit, "criterion"))
  curve <- drawn_xy(picture, "o")[[1]]
  expect_equal(curve[, 2], rev(fit$path$criterion))
  expect_equal(curve[-1, 1], rev(fit$path$lambda)[-1])
  expect_equal(axis_labels(picture, 1)[1], "0")
  expect_true(0 < curve[1, 1] && curve[1, 1] < curve[2, 1])
})

test_that("the criterion and the history are those of the fit", {
  path <- sparse$path[order(sparse$path$lambda), ]
  picture <- drawn(plot(sparse, "criterion"))
  expect_equal(drawn_xy(picture, "o")[[1]], cbind(path$lambda, path$criterion))
  expect_equal(picture$segments[[1]][[2]], path$criterion - path$criterion_se)
  history <- drawn_xy(drawn(plot(sparse, "convergence")), "o")[[1]]
  expect_equal(history, cbind(0:sparse$n_iter, sparse$history))
})

test_that("selection frequencies and importances are bars, the longest first", {
  bars <- function(picture) setNames(picture$rect[[1]][[3]], axis_labels(picture, 2))
  given <- simlasso(y ~ a + b + count + flag, data, lambda = 0.02)
  expect_refusal(plot(given, "path"), "Refit with `lambda = NULL`")
  resamples <- bootstrap_subspace(given, n_resamples = 5, random_state = 1)
  shares <- resamples$selection_frequency
  expect_equal(bars(drawn(plot(resamples))), sort(shares[shares > 0], decreasing = TRUE))

  fit <- gradlearn(y ~ count + b + a, data, d = 1, kernel = "affine", n_features_to_select = 2)
  importances <- setNames(fit$feature_importances[3:2], c("a", "b"))
  expect_equal(bars(drawn(plot(fit, "importances"))), importances)
})

test_that("the arrows of a biplot multiply to the standardised coefficients", {
  terms <- c("a", "b", "count")
  responses <- c("y", "z", "w")
  fit <- rrglm(data[terms], as.matrix(data[responses]), d = 2, random_state = 1)
  picture <- drawn(plot(fit))
  # On each side, a name's line starts at the tip of its arrow.
  leaders <- picture$segments[seq(1, by = 2, length.out = length(picture$text) - 1)]
  tips <- do.call(rbind, lapply(leaders, function(call) cbind(call[[1]], call[[2]])))
  rownames(tips) <- drawn_text(picture)[1:6]
  products <- tcrossprod(tips[terms, ], tips[responses, ])
  expected <- coef(fit)[terms, ] * outer(sapply(data[terms], sd), sapply(data[responses], sd), "/")
  expect_equal(products / max(products), expected / max(expected))
  expect_equal(drawn(plot(fit, "criterion"))$abline[[1]][[4]], fit$ridge)
})

test_that("a reduced-rank path can show singular values", {
  fit <- rrglm(cbind(y, z, w) ~ a + b + count, data, penalty = "nuclear", cv = 3, random_state = 1)
  picture <- drawn(plot(fit, "path"))
  expect_equal(drawn_xy(picture, "l")[[2]][, 2], fit$singular_value_path[, 2])
  expect_equal(drawn_text(picture)[2], "dir2")
  ranks <- drawn(plot(update(fit, penalty = NULL, ridge = 1), "path"))
  expect_equal(drawn_titles(ranks)[1], "Number of directions")
})
