skip_if_not_installed("ggplot2")

data <- mixed_data()
fit <- invreg(y ~ ., data, d = 2)
sparse <- simlasso(y ~ ., data, cv = 3, random_state = 1)

# The x and y that ggplot2 would draw for the last layer of one geom.
built <- function(plot, geom) {
  k <- max(which(vapply(plot$layers, function(layer) inherits(layer$geom, geom), NA)))
  ggplot2::layer_data(plot, k)
}

as_xy <- function(layer) {
  cbind(layer$x, layer$y)
}

test_that("autoplot() shows the rows and curves of plot(), with a facet for each direction", {
  plot <- ggplot2::autoplot(fit)
  picture <- drawn(plot(fit))
  expect_equal(as_xy(built(plot, "GeomPoint")), do.call(rbind, drawn_xy(picture, "p")))
  expect_equal(as_xy(built(plot, "GeomPath")), do.call(rbind, drawn_xy(picture, "l")))
  expect_equal(levels(plot$data$panel), c("dir1", "dir2"))
})

test_that("classes have the colours and shapes of plot()", {
  flowers <- invreg(Species ~ ., iris, d = 2)
  plot <- ggplot2::autoplot(flowers, main = "Iris")
  rows <- drawn(plot(flowers))$plotXY[[1]]
  expect_equal(unname(built(plot, "GeomPoint")$shape), rows[[3]])
  expect_equal(unname(built(plot, "GeomPoint")$colour), substr(rows[[5]], 1, 7))
  expect_equal(plot$data$key, iris$Species)
  expect_equal(plot$labels$title, "Iris")
})

test_that("the penalty falls to the right on a log scale", {
  plot <- ggplot2::autoplot(sparse, "criterion")
  curve <- built(plot, "GeomPath")
  path <- sparse$path[order(sparse$path$lambda), ]
  expect_equal(as_xy(curve), cbind(log10(path$lambda), path$criterion))
  expect_equal(plot$coordinates$limits$x, rev(range(path$lambda)))
})

test_that("every other picture is drawn in silence", {
  withr::local_pdf(NULL)
  resamples <- bootstrap_subspace(update(sparse, lambda = 0.02, cv = NULL), n_resamples = 3)
  plots <- list(
    ggplot2::autoplot(fit, "scores"),
    ggplot2::autoplot(fit, bootstrap = bootstrap_subspace(fit, n_resamples = 3)),
    ggplot2::autoplot(select_dimension(fit)),
    ggplot2::autoplot(sparse, "path"),
    ggplot2::autoplot(sparse, "convergence"),
    ggplot2::autoplot(resamples),
    ggplot2::autoplot(invreg(Species ~ ., iris, d = 1)),
    ggplot2::autoplot(rrglm(Species ~ ., iris, d = 2, ridge = 1))
  )
  for (plot in plots) expect_silent(print(plot))
  expect_refusal(ggplot2::autoplot(fit, "path"), "has no penalty")
})

test_that("a multi-index fit shows its link, and sufficiency its errors, in both systems", {
  model <- multiindex(y ~ a + b + count, data, d = 2)
  surface <- ggplot2::autoplot(model)$layers[[1]]$data
  link <- c(multiindex_link(model, as.matrix(surface[c("x", "y")])))
  expect_equal(surface$value, pmin(pmax(link, min(data$y)), max(data$y)))
  expect_length(drawn(plot(model))$raster, 2)
  expect_refusal(plot(fit, "link"), "only for a `multiindex()` fit")

  result <- sufficiency(fit, random_state = 1)
  is_curve <- result$table$model %in% c("mean", "reduced")
  curve <- cbind(result$table$d, result$table$error)[is_curve, ]
  expect_equal(drawn_xy(drawn(plot(result)), "o")[[1]], curve)
  expect_equal(as_xy(built(ggplot2::autoplot(result), "GeomPath")), curve)
  levels <- built(ggplot2::autoplot(result), "GeomHline")$yintercept
  expect_equal(levels, result$table$error[!is_curve])
})
