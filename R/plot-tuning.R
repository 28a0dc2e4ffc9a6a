# What the plots of tuning share: the penalty's axis, the criterion and the choices.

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

# The criterion against a column of the path, where it could be computed, and its panel's `frame`.
criterion_curve <- function(path, parameter) {
  path <- path[is.finite(path[["criterion"]]), ]
  path <- path[order(path[[parameter]]), ]
  y <- path[["criterion"]]
  error <- path[["criterion_se"]] %||% 0
  # A fit from version 0.1 may hold each candidate's own standard error.
  note <- paste0("bars: 1 s.e.", if (0 %in% error) " of the gap to the best")
  list(
    x = path[[parameter]], y = y, error = error, note = if (any(error > 0, na.rm = TRUE)) note else "",
    frame = list(
      ylim = range(y, y - error, y + error, finite = TRUE), ylab = "Criterion (smaller is better)"
    )
  )
}

draw_criterion <- function(curve) {
  colour <- group_colour(1)
  if (nzchar(curve$note)) graphics::abline(h = min(curve$y), col = pale_grey)
  graphics::segments(curve$x, curve$y - curve$error, y1 = curve$y + curve$error, col = colour)
  graphics::lines(curve$x, curve$y, type = "o", col = colour, pch = 16, cex = 0.8, lwd = 1.5)
}

# The penalty falls to the right, with what it keeps counted on top and the choices marked.
draw_penalty_panel <- function(fit, path, parameter, frame, usual, entries, content, note = "") {
  penalties <- path[[parameter]]
  ends <- c(chosen = "", minimum = "_min", `1 s.e.` = "_1se")
  choices <- unlist(lapply(ends, function(end) unname(fit[[paste0(parameter, end)]])))
  marks <- choice_marks(placed(choices, penalties))
  counts <- path[["n_selected"]] %||% path[["d"]]
  usual$xlim <- rev(range(placed(penalties)))
  usual$xlab <- paste0("Penalty (", parameter, ")")
  usual$log <- "x"
  usual$ticks <- function(round) {
    if (min(penalties) == 0) round <- c(0, round[round >= min(penalties[penalties > 0])])
    list(at = placed(round, penalties), labels = sprintf("%g", round))
  }
  key <- list(entries = rbind(entries, marks$entries))
  draw_panel(frame, usual, key = key, note = note, top_lines = 2.5 * !is.null(counts), {
    draw_marks(marks)
    force(content)
    if (!is.null(counts)) {
      at <- unique(round(seq(1, length(counts), length.out = 8)))
      graphics::axis(3, placed(penalties)[at], counts[at])
      title <- if (is.null(path[["n_selected"]])) "Rank" else "Number selected"
      graphics::mtext(title, line = 2.3, cex = graphics::par("cex"))
    }
  })
}

# Where to draw a vertical line for each named choice, with one for those that agree.
choice_marks <- function(choices) {
  at <- unique(choices)
  text <- vapply(at, function(value) toString(names(choices)[choices == value]), "")
  list(at = at, entries = key_entries(text, dark_grey, lty = 1 + seq_along(at)))
}

draw_marks <- function(marks) {
  graphics::abline(v = marks$at, col = dark_grey, lty = marks$entries$lty, lwd = 1.5)
}
