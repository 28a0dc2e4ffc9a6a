# Pictures of what a fit tried: dimensions, penalties and iterations.

dimension_picture <- function(path, chosen) {
  if (is.null(path)) {
    stop_input(
      "This fit did not search for its number of directions. Refit with `d = NULL`, or plot ",
      "`select_dimension(fit)`. Where a penalty decides the rank, use `which = \"criterion\"`."
    )
  }
  own <- criterion_panel(path$d, path[["criterion"]], path[["criterion_se"]])
  list(with_dimension_axis(own, path$d, c(chosen = chosen)))
}

sufficiency_picture <- function(result) {
  table <- result$table
  is_curve <- table$model %in% c("mean", "reduced")
  curve <- table[is_curve, ]
  rivals <- table[!is_curve, ]
  k <- seq_len(nrow(rivals))
  frame <- list(
    ylim = range(table$error, curve$error - curve$error_se, curve$error + curve$error_se),
    ylab = result$measure
  )
  entries <- key_entries(paste(rivals$model, "model"), group_colour(k + 1), lty = c(1, 4)[k])
  own <- panel(frame,
    marks("hline", y = rivals$error, key = k),
    error_bars(curve$d, curve$error, curve$error_se),
    marks("lines", x = curve$d, y = curve$error, dots = TRUE),
    key = list(entries = entries), note = "bars: 1 s.e. of the gap to the better level line"
  )
  list(with_dimension_axis(own, curve$d, stats::na.omit(c(enough = result$d))))
}

with_dimension_axis <- function(panel, tried, choices) {
  axis <- list(xlim = range(tried, choices), xlab = "Number of directions", ticks = whole_ticks)
  with_axis(panel, axis, choices)
}

path_picture <- function(fit, singular_values, most) {
  if (tuned_only_rank(fit)) {
    return(dimension_picture(fit$dimension_path, fit$d))
  }
  path <- penalty_path(fit)
  lines <- path_lines(fit, singular_values)
  sizes <- abs(lines$values)
  peaks <- apply(sizes, 2, max)
  ranked <- order(-sizes[which.min(abs(path$lambda - fit[["lambda"]])), ], -peaks)
  ranked <- ranked[peaks[ranked] > 0]
  # The legend runs in the order in which the lines end.
  named <- utils::head(ranked, most)
  named <- named[order(-lines$values[nrow(path), named])]
  k <- seq_along(named)
  entries <- key_entries(colnames(sizes)[named], group_colour(k), lty = (k - 1) %/% 7 %% 6 + 1)
  at <- placed(path$lambda)
  coloured <- lines$values[, named, drop = FALSE]
  grey <- lines$values[, setdiff(ranked, named), drop = FALSE]
  own <- panel(list(ylim = range(0, lines$values), ylab = lines$title),
    marks("hline", y = 0, col = dark_grey, lwd = 1),
    marks("lines", x = at, y = grey, series = col(grey), col = pale_grey, lwd = 1),
    marks("lines", x = at, y = coloured, key = col(coloured)),
    key = list(entries = entries)
  )
  list(with_penalty_axis(own, fit, path, "lambda"))
}

path_lines <- function(fit, singular_values) {
  values <- fit[["singular_value_path"]]
  singular_values <- singular_values %||% !is.null(values)
  check_flag(singular_values, "singular_values")
  if (!singular_values) {
    is_signed <- min(fit$coefficient_path) < 0
    title <- if (is_signed) "Standardised coefficient" else "Size of standardised coefficients"
    if (inherits(fit, "gradlearn")) title <- "Norm of partial derivative"
    return(list(values = fit$coefficient_path, title = title))
  }
  if (is.null(values)) {
    stop_input("Only `rrglm()` has a path of singular values. Leave out `singular_values`.")
  }
  colnames(values) <- sprintf("dir%d", seq_len(ncol(values)))
  list(values = values, title = "Singular value")
}

criterion_picture <- function(fit, parameter) {
  only_ridge <- is.null(fit[["path"]]) && !is.null(fit[["ridge_path"]])
  if (is.null(parameter) && !only_ridge && tuned_only_rank(fit)) {
    return(dimension_picture(fit$dimension_path, fit$d))
  }
  usual <- if (only_ridge) "ridge" else "lambda"
  parameter <- choose_one(parameter %||% usual, c("lambda", "ridge"), "parameter")
  path <- if (parameter == "ridge") fit[["ridge_path"]] else penalty_path(fit)
  if (is.null(path[["criterion"]])) {
    stop_input(
      "No criterion chose `", parameter, "` in this fit. If the method can tune it, refit with `",
      parameter, " = NULL` and nothing else that fixes it."
    )
  }
  own <- criterion_panel(placed(path[[parameter]]), path[["criterion"]], path[["criterion_se"]])
  list(with_penalty_axis(own, fit, path, parameter))
}

convergence_picture <- function(fit) {
  history <- fit[["history"]]
  if (is.null(history)) {
    stop_input(
      "This method keeps no history of its objective. If it iterates, `summary()` says whether it ",
      "converged."
    )
  }
  steps <- seq_along(history) - 1
  frame <- list(
    xlim = range(steps), ylim = range(history, finite = TRUE),
    xlab = "Iteration", ylab = "Objective", ticks = whole_ticks
  )
  curve <- marks("lines", x = steps, y = history, dots = length(steps) <= 60)
  list(panel(frame, curve, note = if (fit$converged) "" else "not converged"))
}

penalty_path <- function(fit) {
  if (is.null(fit[["lambda"]])) {
    fix <- if (inherits(fit, "rrglm")) {
      "Refit with `d = NULL`, or with a penalty such as `penalty = \"nuclear\"`."
    }
    stop_input("This fit has no penalty, so it has no path. ", fix %||% "Plot its \"loadings\".")
  }
  if (NROW(fit[["path"]]) < 2) {
    stop_input("This fit tried one penalty, so it has no path. Refit with `lambda = NULL`.")
  }
  fit[["path"]]
}

# Whether this is a reduced-rank model whose path is one of ranks instead of penalties.
tuned_only_rank <- function(fit) {
  inherits(fit, "rrglm") && is.null(fit[["lambda"]]) && !is.null(fit[["dimension_path"]])
}

# Where values stand on the log axis of some penalties: zero goes a little past the least.
placed <- function(values, penalties = values) {
  ends <- range(penalties[penalties > 0])
  replace(values, values == 0, ends[1] / max(ends[2] / ends[1], 10)^0.15)
}

# The criterion where it could be computed, in a panel that still lacks its x axis.
criterion_panel <- function(x, y, error) {
  curve <- data.frame(x, y, error = error %||% 0)[is.finite(y), ]
  curve <- curve[order(curve$x), ]
  has_bars <- any(curve$error > 0, na.rm = TRUE)
  # A fit from version 0.1 may hold each candidate's own standard error.
  note <- paste0("bars: 1 s.e.", if (0 %in% curve$error) " of the gap to the best")
  ends <- range(curve$y, curve$y - curve$error, curve$y + curve$error, finite = TRUE)
  panel(list(ylim = ends, ylab = "Criterion (smaller is better)"),
    if (has_bars) marks("hline", y = min(curve$y), col = pale_grey, lwd = 1),
    if (has_bars) error_bars(curve$x, curve$y, curve$error),
    marks("lines", x = curve$x, y = curve$y, dots = TRUE),
    note = if (has_bars) note else ""
  )
}

error_bars <- function(x, y, error) {
  marks("segments", x = x, y = y - error, xend = x, yend = y + error, lwd = 1)
}

# The penalty falls to the right, with what it keeps counted on top and the choices marked.
with_penalty_axis <- function(panel, fit, path, parameter) {
  penalties <- path[[parameter]]
  ends <- c(chosen = "", minimum = "_min", `1 s.e.` = "_1se")
  choices <- unlist(lapply(ends, function(end) unname(fit[[paste0(parameter, end)]])))
  if (!is.null(counts <- path[["n_selected"]] %||% path[["d"]])) {
    at <- unique(round(seq(1, length(counts), length.out = 8)))
    title <- if (is.null(path[["n_selected"]])) "Rank" else "Number selected"
    panel$top <- list(at = placed(penalties)[at], labels = counts[at], title = title)
  }
  ticks <- function(round) {
    if (min(penalties) == 0) round <- c(0, round[round >= min(penalties[penalties > 0])])
    list(at = placed(round, penalties), labels = sprintf("%g", round))
  }
  axis <- list(
    xlim = rev(range(placed(penalties))), xlab = paste0("Penalty (", parameter, ")"), log = "x",
    ticks = ticks
  )
  with_axis(panel, axis, placed(choices, penalties))
}

# Give a panel its x axis, and a vertical line for each named choice, with one for those that agree.
with_axis <- function(panel, axis, choices) {
  panel$frame <- c(panel$frame, axis)
  if (length(at <- unique(choices))) {
    text <- vapply(at, function(value) toString(names(choices)[choices == value]), "")
    lines <- marks("vline", x = at, key = NROW(panel$key$entries) + seq_along(at))
    entries <- key_entries(text, dark_grey, lty = 1 + seq_along(at))
    panel$layers <- c(list(lines), panel$layers)
    panel$key$entries <- rbind(panel$key$entries, entries)
  }
  panel
}
