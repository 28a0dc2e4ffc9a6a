# The response against one direction, and against two.

plot_response <- function(fit, directions, response, frame) {
  directions <- read_directions(fit, directions, 4)
  outcome <- read_outcome(fit, response)
  scores <- scores_of(fit)[outcome$present, directions, drop = FALSE]
  curves <- tryCatch(
    apply(scores, 2, response_curve, fit, outcome, simplify = FALSE),
    pydimred_setup_error = function(error) {
      warn_data("The curve needs Python, so only the rows are drawn. ", conditionMessage(error))
      NULL
    }
  )
  with_panels(ncol(scores), for (j in seq_len(ncol(scores))) {
    usual <- list(xlim = range(scores[, j]), xlab = colnames(scores)[j])
    draw <- if (is.null(outcome$classes)) draw_scatter else draw_bands
    draw(scores[, j], outcome, curves[[j]], frame, usual)
  })
}

draw_scatter <- function(score, outcome, curve, frame, usual) {
  shown <- thin(cbind(score, outcome$values))
  usual <- c(usual, list(ylim = range(outcome$values, curve$y), ylab = outcome$name))
  draw_panel(frame, usual, note = shown$note, {
    draw_dots(score[shown$rows], outcome$values[shown$rows], group_colour(1))
    graphics::lines(curve$x, curve$y, col = group_colour(2), lwd = 2)
  })
}

draw_bands <- function(score, outcome, curve, frame, usual) {
  shown <- thin(cbind(score), outcome$codes)
  codes <- outcome$codes[shown$rows]
  jitter <- 0.6 * (evenly_spread(length(codes), sqrt(2)) - 0.5)
  k <- seq_along(outcome$classes)
  half <- 0.42
  usual$ylab <- paste0(outcome$name, ", with probability")
  draw_panel(frame, usual, rows = outcome$classes, note = shown$note, {
    edges <- graphics::par("usr")
    graphics::rect(edges[1], k - half, edges[2], k + half, col = "#F0F0F0", border = NA)
    draw_dots(score[shown$rows], codes + jitter, group_colour(codes), group_shape(codes))
    for (j in seq_len(ncol(curve$y) %||% 0)) {
      graphics::lines(curve$x, j + half * (1 - 2 * curve$y[, j]), col = dark_grey, lwd = 1.5)
    }
  })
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
    run_engine("smooth",
      scores = matrix(score), y = outcome$values %||% outcome$codes, kind = fit$response,
      at = matrix(grid), name = if (is_numeric) "predict" else "predict_proba"
    )
  }
  list(x = grid, y = matrix(values, length(grid)))
}

plot_scores <- function(fit, directions, response, frame) {
  pair <- read_pair(fit, directions)
  outcome <- read_outcome(fit, response)
  scores <- scores_of(fit)[outcome$present, pair, drop = FALSE]
  shown <- thin(scores, outcome$codes)
  usual <- list(
    xlim = range(scores[, 1]), ylim = range(scores[, 2]),
    xlab = colnames(scores)[1], ylab = colnames(scores)[2]
  )
  if (is.null(outcome$classes)) {
    key <- list(bar = range(outcome$values), title = outcome$name)
    look <- list(col = shade(outcome$values[shown$rows], key$bar), pch = 16)
  } else {
    key <- list(entries = class_entries(outcome$classes), title = outcome$name)
    look <- key$entries[outcome$codes[shown$rows], ]
  }
  draw_panel(frame, usual, key = key, note = shown$note, {
    draw_dots(scores[shown$rows, 1], scores[shown$rows, 2], look$col, look$pch)
  })
}
