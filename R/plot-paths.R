# Plots of what a fit tried: dimensions, penalties and iterations.

plot_dimension <- function(path, chosen, frame) {
  if (is.null(path)) {
    stop_input(
      "This fit did not search for its number of directions. Refit with `d = NULL`, or plot ",
      "`select_dimension(fit)`. Where a penalty decides the rank, use `which = \"criterion\"`."
    )
  }
  curve <- criterion_curve(path, "d")
  marks <- choice_marks(c(chosen = chosen))
  usual <- list(xlim = range(path$d, chosen), xlab = "Number of directions", ticks = whole_ticks)
  draw_panel(frame, c(usual, curve$frame), key = list(entries = marks$entries), note = curve$note, {
    draw_marks(marks)
    draw_criterion(curve)
  })
}

plot_path <- function(fit, singular_values, most, frame) {
  if (tuned_only_rank(fit)) {
    return(plot_dimension(fit$dimension_path, fit$d, frame))
  }
  path <- penalty_path(fit)
  at <- placed(path$lambda)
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
  usual <- list(ylim = range(0, lines$values), ylab = lines$title)
  draw_penalty_panel(fit, path, "lambda", frame, usual, entries, {
    graphics::abline(h = 0, col = dark_grey)
    for (j in setdiff(ranked, named)) graphics::lines(at, lines$values[, j], col = pale_grey)
    for (j in k) {
      values <- lines$values[, named[j]]
      graphics::lines(at, values, col = entries$col[j], lty = entries$lty[j], lwd = 1.5)
    }
  })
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

plot_criterion <- function(fit, parameter, frame) {
  only_ridge <- is.null(fit[["path"]]) && !is.null(fit[["ridge_path"]])
  if (is.null(parameter) && !only_ridge && tuned_only_rank(fit)) {
    return(plot_dimension(fit$dimension_path, fit$d, frame))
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
  curve <- criterion_curve(cbind(path, position = placed(path[[parameter]])), "position")
  draw_penalty_panel(fit, path, parameter, frame, curve$frame, NULL, draw_criterion(curve), curve$note)
}

plot_convergence <- function(fit, frame) {
  history <- fit[["history"]]
  if (is.null(history)) {
    stop_input(
      "This method keeps no history of its objective. If it iterates, `summary()` says whether it ",
      "converged."
    )
  }
  steps <- seq_along(history) - 1
  usual <- list(
    xlim = range(steps), ylim = range(history, finite = TRUE),
    xlab = "Iteration", ylab = "Objective", ticks = whole_ticks
  )
  draw_panel(frame, usual, note = if (fit$converged) "" else "not converged", {
    type <- if (length(steps) <= 60) "o" else "l"
    graphics::lines(steps, history, type = type, col = group_colour(1), pch = 16, lwd = 1.5)
  })
}
