# Pictures with a line for each predictor: loadings, importances and selection frequencies.

loadings_picture <- function(fit, bootstrap, directions, most) {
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
  keys <- col(loadings)
  list(panel(list(xlim = range(0, lower, upper), xlab = title),
    marks("hline", y = seq_along(shown$rows) + 0.5, col = pale_grey, lwd = 0.5),
    marks("vline", x = 0, col = dark_grey, lwd = 1),
    if (!is.null(bootstrap)) {
      marks("segments", x = lower, y = heights, xend = upper, yend = heights, key = keys)
    },
    marks("points", x = loadings, y = heights, key = keys),
    rows = rownames(loadings), key = list(entries = entries, is_hidden = fit$d == 1),
    note = shown$note
  ))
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

importances_picture <- function(fit, most) {
  if (is.null(fit[["feature_importances"]])) {
    stop_input("This method gives no importances; `gradlearn()` does. Use `which = \"loadings\"`.")
  }
  importances <- stats::setNames(fit$feature_importances, fit$recipe$columns)
  bars_picture(importances, 1.04 * max(importances), "Importance", most)
}

selection_picture <- function(bootstrap, most) {
  check_bootstrap(bootstrap)
  if (is.null(bootstrap$selection_frequency)) {
    stop_input(
      "This method keeps every predictor, so it has no selection frequencies. Use ",
      "`plot(fit, \"loadings\", bootstrap = )`, or a method that selects, such as `dcovsvs()`."
    )
  }
  title <- sprintf("Share of %d resamples that kept it", length(bootstrap$distances))
  bars_picture(bootstrap$selection_frequency, 1, title, most)
}

bars_picture <- function(values, end, title, most) {
  shown <- largest(values, most)
  values <- values[shown$rows]
  at <- seq_along(values)
  list(panel(list(xlim = c(0, end), xaxs = "i", xlab = title),
    marks("boxes", xmin = 0, xmax = values, ymin = at - 0.35, ymax = at + 0.35),
    rows = names(values), note = shown$note
  ))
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
