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
  resamples <- bootstrap_subspace(update(sparse, lambda = 0.02, cv = 5), n_resamples = 3)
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
