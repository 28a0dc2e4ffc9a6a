# Pictures of the response against one direction, and against two.

response_picture <- function(fit, directions, response) {
  directions <- read_directions(fit, directions, 4)
  outcome <- read_outcome(fit, response)
  scores <- scores_of(fit)[outcome$present, directions, drop = FALSE]
  curves <- if_python(apply(scores, 2, response_curve, fit, outcome, simplify = FALSE), "curve")
  make <- if (is.null(outcome$classes)) scatter_panel else bands_panel
  lapply(seq_along(directions), function(j) {
    frame <- list(xlim = range(scores[, j]), xlab = colnames(scores)[j])
    make(scores[, j], outcome, curves[[j]], frame)
  })
}

if_python <- function(value, what) {
  tryCatch(value, pydimred_setup_error = function(error) {
    warn_data("The ", what, " needs Python, so only the rows are drawn. ", conditionMessage(error))
    NULL
  })
}

scatter_panel <- function(score, outcome, curve, frame) {
  points <- cbind(score, outcome$values)
  shown <- thin(points)
  panel(c(frame, list(ylim = range(outcome$values, curve$y), ylab = outcome$name)),
    row_dots(points, outcome, shown, event_keys(outcome)),
    marks("lines", x = curve$x, y = curve$y, col = group_colour(2), lwd = 2),
    key = list(entries = event_entries(outcome)), note = shown$note
  )
}

event_keys <- function(outcome) {
  if (length(outcome$events)) 2 - outcome$events
}

event_entries <- function(outcome) {
  if (length(outcome$events)) key_entries(c("event", "censored"), group_colour(1), c(16, 3))
}

bands_panel <- function(score, outcome, curve, frame) {
  shown <- thin(cbind(score), outcome$codes)
  jitter <- 0.6 * (evenly_spread(length(score), sqrt(2)) - 0.5)
  k <- seq_along(outcome$classes)
  half <- 0.42
  series <- rep(k, each = length(curve$x))
  heights <- series + half * (1 - 2 * curve$y)
  panel(c(frame, ylab = paste0(outcome$name, ", with probability")),
    marks("boxes",
      xmin = -Inf, xmax = Inf, ymin = k - half, ymax = k + half, col = pale_grey, alpha = 0.3
    ),
    row_dots(cbind(score, outcome$codes + jitter), outcome, shown, outcome$codes),
    marks("lines", x = curve$x, y = heights, series = series, col = dark_grey),
    rows = outcome$classes, key = list(entries = class_entries(outcome$classes), is_hidden = TRUE),
    note = shown$note
  )
}

# The model's own curve if it predicts from this direction alone, and otherwise a smooth.
response_curve <- function(score, fit, outcome) {
  grid <- seq(min(score), max(score), length.out = 200)
  is_numeric <- is.null(outcome$classes)
  values <- if (fit$predicts && fit$d == 1 && is.null(fit[["offset"]])) {
    loadings <- fit$basis[, 1] * fit$scale
    rows <- t(fit$center + outer(fit$scale * loadings / sum(loadings^2), grid))
    predicted <- predict_response(fit, rows, probabilities = !is.null(fit[["classes"]]))
    as.matrix(predicted)[, if (is_numeric) outcome$column else TRUE]
  } else if (is_numeric && diff(range(outcome$values)) == 0) {
    rep(outcome$values[1], length(grid))
  } else {
    smoother <- run_engine("smoother",
      scores = matrix(score), y = drop(cbind(outcome$values, outcome$events, outcome$codes)),
      kind = if (fit$response == "distances") "numeric" else fit$response,
      arguments = row_arguments(outcome)
    )
    run_engine("method",
      estimator = node("estimator", data = smoother), arguments = list(X = matrix(grid)),
      name = if (is_numeric) "predict" else "predict_proba"
    )
  }
  list(x = grid, y = matrix(values, length(grid)))
}

# `link` is the `x`, `y` and `fitted` values of a grid, to go behind the rows.
scores_picture <- function(fit, directions, response, link = NULL) {
  pair <- read_pair(fit, directions)
  outcome <- read_outcome(fit, response)
  scores <- scores_of(fit)[outcome$present, pair, drop = FALSE]
  shown <- thin(scores, outcome$codes)
  frame <- list(
    xlim = range(scores[, 1]), ylim = range(scores[, 2]),
    xlab = colnames(scores)[1], ylab = colnames(scores)[2]
  )
  if (is.null(outcome$classes)) {
    key <- list(bar = range(outcome$values), entries = event_entries(outcome))
    # Far from the rows a link may leave the range of the response, and would use up the colours.
    value <- pmin(pmax(link$fitted[, outcome$column], key$bar[1]), key$bar[2])
    fitted <- list(value = value, alpha = 0.55)
  } else {
    fitted <- list(key = if (length(link)) max.col(link$fitted, "first"), alpha = 0.2)
    key <- list(entries = class_entries(outcome$classes))
  }
  notes <- c(shown$note[nzchar(shown$note)], if (length(outcome$events)) "crosses are censored")
  list(panel(frame,
    if (length(link)) do.call(marks, c("surface", link[c("x", "y")], fitted)),
    row_dots(scores, outcome, shown, outcome$codes %||% event_keys(outcome), outcome$values),
    key = c(key, title = outcome$name), note = paste(notes, collapse = "; ")
  ))
}

link_picture <- function(fit, response) {
  if (!inherits(fit, "multiindex") || fit$d > 2) {
    stop_input(
      "The link can be drawn only for a `multiindex()` fit with one or two directions. Use ",
      "`which = \"response\"`, or refit with `d = 2`."
    )
  }
  if (fit$d == 1) {
    return(response_picture(fit, 1, response))
  }
  grid <- expand.grid(apply(scores_of(fit), 2, simplify = FALSE, function(score) {
    ends <- grDevices::extendrange(score, f = 0.04)
    seq(ends[1], ends[2], length.out = 120)
  }))
  names(grid) <- c("x", "y")
  link <- if_python(c(grid, list(fitted = multiindex_link(fit, as.matrix(grid)))), "link")
  scores_picture(fit, 1:2, response, link)
}

survival_picture <- function(fit, directions) {
  if (fit$response != "censored") {
    stop_input("Survival curves need a `Surv()` response. Use `which = \"response\"`.")
  }
  outcome <- read_outcome(fit)
  rows <- data.frame(outcome[c("values", "events")], weights = outcome$weights %||% 1)
  entries <- key_entries(c("low", "middle", "high"), group_colour(1:3), lty = 1:3)
  directions <- read_directions(fit, directions, 1)
  lapply(directions, function(j) {
    score <- scores_of(fit)[outcome$present, j]
    # Equal scores share a third.
    position <- match(score, sort(unique(score)))
    counts <- c(rowsum(rows$weights, position))
    third <- 1 + floor(3 * (cumsum(counts) - counts / 2) / sum(counts))[position]
    steps <- do.call(rbind, lapply(split(cbind(rows, third), third), survival_steps))
    frame <- list(
      xlim = c(0, max(rows$values)), ylim = 0:1, ylab = "Chance of no event yet",
      xlab = paste0(outcome$name, ", by thirds of dir", j)
    )
    panel(frame, do.call(marks, c("lines", steps)), key = list(entries = entries, title = "Score"))
  })
}

# The corners of a Kaplan-Meier curve.
survival_steps <- function(rows) {
  curve <- survival::survfit(survival::Surv(rows$values, rows$events) ~ 1, weights = rows$weights)
  data.frame(
    x = c(0, rep(curve$time, each = 2)), y = utils::head(rep(c(1, curve$surv), each = 2), -1),
    key = rows$third[1]
  )
}
