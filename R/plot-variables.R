# Plots with a line for each predictor: loadings, importances and selection frequencies.

plot_loadings <- function(fit, bootstrap, directions, most, frame) {
  directions <- read_directions(fit, directions, 3)
  shown <- largest(sqrt(rowSums((fit$basis * fit$scale)[, directions, drop = FALSE]^2)), most)
  part <- function(basis) (basis * fit$scale)[shown$rows, directions, drop = FALSE]
  loadings <- lower <- upper <- part(fit$basis)
  title <- "Standardised loading"
  if (!is.null(bootstrap)) {
    check_belongs(bootstrap, fit)
    lower <- part(bootstrap$lower)
    upper <- part(bootstrap$upper)
    title <- sprintf("%s, with %g%% interval", title, 100 * bootstrap$level)
  }
  heights <- row(loadings) + 0.8 * ((col(loadings) - 0.5) / ncol(loadings) - 0.5)
  entries <- key_entries(colnames(loadings), group_colour(directions), group_shape(directions))
  look <- entries[col(loadings), ]
  usual <- list(xlim = range(0, lower, upper), xlab = title)
  key <- if (fit$d > 1) list(entries = entries)
  draw_panel(frame, usual, rows = rownames(loadings), key = key, note = shown$note, {
    graphics::abline(h = seq_along(shown$rows) + 0.5, col = pale_grey, lwd = 0.5)
    graphics::abline(v = 0, col = dark_grey)
    if (!is.null(bootstrap)) graphics::segments(lower, heights, upper, col = look$col, lwd = 1.5)
    graphics::points(c(loadings), c(heights), col = look$col, pch = look$pch)
  })
}

check_bootstrap <- function(bootstrap) {
  if (!inherits(bootstrap, "pydimred_bootstrap")) {
    stop_input("Give the resamples as `bootstrap = bootstrap_subspace(fit)`.")
  }
}

check_belongs <- function(bootstrap, fit) {
  check_bootstrap(bootstrap)
  size <- function(basis) norm(basis * fit$scale, "F")
  is_alike <- identical(dim(bootstrap$basis), dim(fit$basis))
  if (!is_alike || size(bootstrap$basis - fit$basis) > 1e-3 * size(fit$basis)) {
    stop_input("`bootstrap` has other directions than this fit. Make it from this one.")
  }
}

plot_importances <- function(fit, most, frame) {
  if (is.null(fit[["feature_importances"]])) {
    stop_input("This method gives no importances; `gradlearn()` does. Use `which = \"loadings\"`.")
  }
  importances <- stats::setNames(fit$feature_importances, fit$recipe$columns)
  draw_bars(importances, 1.04 * max(importances), "Importance", most, frame)
}

plot_selection <- function(bootstrap, most, frame) {
  check_bootstrap(bootstrap)
  if (is.null(bootstrap$selection_frequency)) {
    stop_input(
      "This method keeps every predictor, so it has no selection frequencies. Use ",
      "`plot(fit, \"loadings\", bootstrap = )`, or a method that selects, such as `dcovsvs()`."
    )
  }
  title <- sprintf("Share of %d resamples that kept it", length(bootstrap$distances))
  draw_bars(bootstrap$selection_frequency, 1, title, most, frame)
}

draw_bars <- function(values, end, title, most, frame) {
  shown <- largest(values, most)
  values <- values[shown$rows]
  at <- seq_along(values)
  usual <- list(xlim = c(0, end), xaxs = "i", xlab = title)
  draw_panel(frame, usual, rows = names(values), note = shown$note, {
    graphics::rect(0, at - 0.35, values, at + 0.35, col = group_colour(1), border = NA)
  })
}

# The `rows` of the largest sizes above zero, and a `note` of what that leaves out.
largest <- function(sizes, most) {
  nonzero <- sum(sizes != 0)
  if (nonzero == 0) {
    stop_input("No predictor was kept, so there is none to draw. Use a smaller `lambda`.")
  }
  notes <- c(
    if (nonzero > most) paste("the", most, "largest of", with_commas(nonzero)),
    if (nonzero < length(sizes)) paste(with_commas(length(sizes) - nonzero), "at zero not shown")
  )
  list(rows = order(-sizes)[seq_len(min(most, nonzero))], note = paste(notes, collapse = "; "))
}
