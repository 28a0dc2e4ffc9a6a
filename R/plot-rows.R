# The rows of the data that a plot draws, and how they are drawn.

# One response of a fit: its `name`, the rows in which it is `present`, and there either its
# `values` or its `codes` among the `classes`.
read_outcome <- function(fit, response = 1) {
  names <- fit$response_names
  column <- match(response, if (is.numeric(response)) seq_along(names) else names)
  if (length(column) != 1 || is.na(column)) {
    stop_input("`response` must be among ", quoted(names), ", not `", deparse1(response), "`.")
  }
  outcome <- list(name = shortened(names[column]), column = column, present = TRUE)
  if (fit$response == "classes") {
    classes <- paste(fit$classes)
    return(c(outcome, list(classes = classes, codes = match(paste(fit$y), classes))))
  }
  values <- as.numeric(as.matrix(fit$y)[, column])
  if (all(is.na(values))) {
    stop_input("The response '", names[column], "' is missing in every row. Choose another.")
  }
  outcome$present <- !is.na(values)
  c(outcome, list(values = values[outcome$present]))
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

with_commas <- function(count) {
  formatC(count, format = "d", big.mark = ",", decimal.mark = ".")
}

# Smaller and fainter dots for more rows.
draw_dots <- function(x, y, col, pch = 16) {
  is_crowded <- length(x) > 1000
  can_blend <- !isFALSE(grDevices::dev.capabilities()$semiTransparency)
  if (can_blend) col <- grDevices::adjustcolor(col, if (is_crowded) 0.55 else 0.75)
  graphics::points(x, y, col = col, pch = pch, cex = if (is_crowded) 0.5 else 0.85)
}

class_entries <- function(classes) {
  key_entries(classes, group_colour(seq_along(classes)), group_shape(seq_along(classes)))
}
