data <- mixed_data()
fit <- invreg(y ~ ., data, d = 2)

test_that("the response is drawn against each direction, with a smooth of that direction", {
  picture <- drawn(plot(fit))
  scores <- unname(predict(fit))
  expect_equal(drawn_xy(picture, "p"), list(cbind(scores[, 1], data$y), cbind(scores[, 2], data$y)))
  expect_equal(drawn_titles(picture), c("dir1", "y", "dir2", "y"))
  curve <- drawn_xy(picture, "l")[[1]]
  expect_lt(max(abs(curve[, 2] - cbind(1, curve[, 1]) %*% coef(lm(data$y ~ scores[, 1])))), 0.3)
})

test_that("each class has a band with its rows and its probability", {
  flowers <- transform(iris, Species = factor(Species, rev(levels(Species))))
  picture <- drawn(plot(invreg(Species ~ ., flowers, d = 1)))
  expect_equal(axis_labels(picture, 2), levels(flowers$Species))
  points <- drawn_xy(picture, "p")[[1]]
  expect_equal(round(points[, 2]), as.integer(flowers$Species))
  for (k in 1:3) {
    curve <- drawn_xy(picture, "l")[[k]]
    height <- approx(curve, xout = mean(points[round(points[, 2]) == k, 1]))$y
    expect_gt((k + 0.42 - height) / 0.84, 0.9)
  }
})

test_that("classes in two directions differ in colour and shape, as the legend says", {
  flowers <- invreg(Species ~ ., iris, d = 2)
  picture <- drawn(plot(flowers))
  expect_equal(drawn_xy(picture, "p")[[1]], unname(predict(flowers)))
  expect_equal(drawn_text(picture), c("Species", levels(iris$Species)))
  rows <- picture$plotXY[[1]]
  key <- picture$plotXY[[2]]
  expect_equal(rows[[3]], key[[3]][iris$Species])
  expect_equal(substr(rows[[5]], 1, 7), key[[5]][iris$Species])
  expect_length(unique(key[[3]]), 3)
})

test_that("a numeric response shades the scores from dark to light", {
  colours <- drawn(plot(fit, "scores"))$plotXY[[1]][[5]]
  expect_gt(cor(grDevices::col2rgb(colours)["green", ], data$y), 0.95)
})

test_that("large data are thinned, keeping the extremes and a rare class", {
  withr::local_seed(1)
  x <- matrix(rnorm(60000), ncol = 3)
  large <- invreg(x, replace(ifelse(x[, 1] + x[, 3] > 0, "a", "b"), c(5, 77, 3001), "r"), d = 2)
  picture <- drawn(plot(large))
  points <- drawn_xy(picture, "p")[[1]]
  expect_lte(nrow(points), 5007)
  expect_equal(sum(picture$plotXY[[1]][[3]] == 15), 3)
  expect_equal(range(points), range(predict(large)))
  expect_match(drawn_titles(picture), "of 20,000 rows shown", all = FALSE)
})

test_that("loadings and their intervals are per standard deviation", {
  resamples <- bootstrap_subspace(fit, n_resamples = 10, level = 0.8, random_state = 1)
  picture <- drawn(plot(fit, "loadings", bootstrap = resamples, max_terms = 4))
  terms <- axis_labels(picture, 2)
  spread <- apply(model.matrix(fit), 2, sd)
  expect_equal(drawn_xy(picture, "p")[[1]][, 1], c((coef(fit) * spread)[terms, ]))
  expect_equal(c(picture$segments[[1]][[1]]), c((resamples$lower * spread)[terms, ]))
  expect_equal(c(picture$segments[[1]][[3]]), c((resamples$upper * spread)[terms, ]))
  expect_equal(
    drawn_titles(picture), c("Standardised loading, with 80% interval", "(the 4 largest of 6)")
  )
  expect_refusal(plot(update(fit, n_slices = 3), bootstrap = resamples), "other directions")
  expect_refusal(plot(resamples), "no selection frequencies")
})

test_that("the dimension is drawn with its errors and its choice", {
  choice <- select_dimension(fit, random_state = 1)
  picture <- drawn(plot(choice))
  expect_equal(drawn_xy(picture, "o")[[1]], cbind(choice$path$d, choice$path$criterion))
  expect_equal(picture$segments[[1]][[4]], choice$path$criterion + choice$path$criterion_se)
  expect_equal(picture$abline[[1]][[4]], choice$d)
})

test_that("names stay plain text, and the user's titles are used", {
  names(data)[c(1, 6)] <- c("US$ per m^2", "cost in $")
  odd <- invreg(data[1:3], data[6], d = 1)
  expect_equal(drawn_titles(drawn(plot(odd, main = "M", xlab = "X"))), c("M", "X", "cost in $"))
  expect_true("US$ per m^2" %in% axis_labels(drawn(plot(odd, "loadings")), 2))
})

test_that("the user's settings, layout and seed are left alone", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  seed <- .Random.seed
  par(mar = c(3, 3, 2, 2), cex = 0.7, mex = 1.2)
  plot.new()
  settings <- setdiff(names(par(no.readonly = TRUE)), c("usr", "xaxp", "yaxp"))
  before <- par(settings)
  for (which in c("response", "scores", "loadings")) {
    expect_invisible(plot(fit, which))
    expect_equal(par(settings), before)
  }
  expect_identical(.Random.seed, seed)
  par(mfrow = c(2, 2))
  plot(fit)
  plot(fit, "loadings")
  expect_equal(par("mfg"), c(2, 1, 2, 2))
})

test_that("without Python the rows are drawn, with a warning", {
  run <- in_new_process(fit = fit, .env = c(RETICULATE_PYTHON = tempfile()), {
    grDevices::pdf(NULL)
    said <- testthat::capture_warnings(plot(fit, directions = 1))
    list(limits = graphics::par("usr")[3:4], said = said)
  })
  expect_equal(run$limits, grDevices::extendrange(data$y, f = 0.04))
  expect_match(run$said, "The curve needs Python")
})

test_that("a plot that a fit cannot give says what to do", {
  expect_refusal(plot(fit, "pie"), "`which` must be one of")
  expect_refusal(plot(fit, colour = "red"), "Unknown argument: `colour`")
  expect_refusal(plot(fit, directions = 3), "Choose from 1 to 2")
  expect_refusal(plot(fit, response = "z"), "among 'y'")
  expect_refusal(plot(fit, "scores", directions = c(1, 1)), "two different")
  expect_refusal(plot(update(fit, d = 1), "scores"), "needs two directions")
  expect_refusal(plot(fit, "loadings", max_terms = 0), "at least 1")
  expect_refusal(plot(fit, "dimension"), "Refit with `d = NULL`")
  expect_refusal(plot(fit, "path"), "has no penalty")
  expect_refusal(plot(fit, "convergence"), "no history")
  expect_refusal(plot(fit, "importances"), "`gradlearn()` does")
  expect_refusal(plot(fit, "selection"), "bootstrap = bootstrap_subspace(fit)")
  expect_refusal(plot(fit, "biplot"), "needs a fit from `rrglm()`")
})
