# The rows of the data that a plot draws, and how they are drawn.

# One response of a fit: its `name`, the rows in which it is `present`, and there their `weights`,
# and either `values` or `codes` among the `classes`. Censored times have `events` too.
read_outcome <- function(fit, response = 1) {
  names <- fit$response_names
  if (fit$response == "censored") names <- names[1]
  column <- match(response, if (is.numeric(response)) seq_along(names) else names)
  if (length(column) != 1 || is.na(column)) {
    stop_input("`response` must be among ", quoted(names), ", not `", deparse1(response), "`.")
  }
  outcome <- list(name = shortened(names[column]), column = column)
  by_row <- list(weights = fit[["weights"]])
  if (fit$response == "classes") {
    outcome$classes <- paste(fit$classes)
    by_row$codes <- match(paste(fit$y), outcome$classes)
  } else if (fit$response == "distances") {
    outcome$name <- paste0(outcome$name, ", first coordinate")
    by_row$values <- first_coordinate(fit$y, scores_of(fit)[, 1])
  } else {
    y <- as.matrix(if (fit$response == "censored") unclass(fit$y) else fit$y)
    by_row$values <- as.numeric((y / drop(fit[["trials"]] %||% 1))[, column])
    if (!is.null(fit[["trials"]])) outcome$name <- paste0(outcome$name, ", share of trials")
    if (fit$response == "censored") by_row$events <- y[, 2]
  }
  present <- !is.na(by_row$values %||% by_row$codes) & (by_row$weights %||% 1) > 0
  if (!any(present)) {
    stop_input("The response '", names[column], "' is missing in every row. Choose another.")
  }
  c(outcome, list(present = present), lapply(by_row, `[`, present))
}

# The first principal coordinate, rising with `score`. Some rows find it and the rest are placed by
# their distances from those (Gower 1968), since scaling them all takes cubic time.
first_coordinate <- function(distances, score, most = 500) {
  chosen <- utils::head(order(evenly_spread(length(score))), most)
  distances <- as.matrix(distances)[, chosen]
  axis <- stats::cmdscale(distances[chosen, ], 1)
  coordinate <- drop(distances^2 %*% axis) / (2 * sum(axis^2))
  (coordinate - mean(coordinate)) * if (stats::cov(coordinate, score) < 0) -1 else 1
}

# Numbers in (0, 1) that look random, and leave the user's seed alone.
evenly_spread <- function(count, step = (sqrt(5) - 1) / 2) {
  (seq_len(count) * step) %% 1
}

# Few enough `rows` to draw, with the extremes and some of each class, and a `note` to say so.
thin <- function(points, codes = NULL, most = 5000, least_of_a_class = 50) {
  n <- nrow(points)
  if (n <= most) {
    return(list(rows = seq_len(n), note = ""))
  }
  shuffled <- order(evenly_spread(n))
  by_class <- if (length(codes)) split(shuffled, codes[shuffled])
  rows <- sort(unique(c(
    shuffled[seq_len(most)], apply(points, 2, which.min), apply(points, 2, which.max),
    unlist(lapply(by_class, utils::head, least_of_a_class))
  )))
  list(rows = rows, note = paste(with_commas(length(rows)), "of", with_commas(n), "rows shown"))
}

# The `shown` rows of two columns, as dots that are smaller and fainter if they are many.
# A dot's area follows its weight, within limits.
row_dots <- function(points, outcome, shown, key = NULL, value = NULL, ...) {
  rows <- shown$rows
  weights <- outcome$weights
  is_crowded <- length(rows) > 1000
  marks("points",
    x = points[rows, 1], y = points[rows, 2], key = key[rows], value = value[rows],
    size = if (length(weights)) sqrt(pmin(pmax(weights[rows] / mean(weights), 0.2), 8)),
    alpha = if (is_crowded) 0.55 else 0.75, cex = if (is_crowded) 0.5 else 0.85, ...
  )
}

class_entries <- function(classes) {
  key_entries(classes, group_colour(seq_along(classes)), group_shape(seq_along(classes)))
}
