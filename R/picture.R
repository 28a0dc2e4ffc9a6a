# A picture as plain data, which plot() draws with base graphics and autoplot() with ggplot2.
#
# A picture is a list of panels, which differ only in their marks and their x axis.

# `frame` has the limits and the axis titles, and may have `ticks`, a function that amends those of
# the x axis. The dots are marks(), drawn in order. `rows` are names to put down the side, `key` is
# a colour `bar` or a legend of `entries` that may be hidden, `top` is a second x axis, and `note`
# says what was left out.
panel <- function(frame, ..., rows = NULL, key = NULL, top = NULL, note = "") {
  layers <- Filter(function(layer) NROW(layer$data) > 0, list(...))
  list(frame = frame, layers = layers, rows = shortened(rows), key = key, top = top, note = note)
}

# Marks of one `kind`. The dots are the columns of their data:
#   points: x, y, and perhaps a `size`     lines: x, y, and perhaps the `series` of each
#   segments: x, y, xend, yend             boxes: xmin, xmax, ymin, ymax
#   vline: x        hline: y               surface: x and y on a grid
#   arrows: x, y and `name` of each tip
# A `key` is an entry of the panel's legend and a `value` a place on its colour bar. Marks with
# neither have `col`. Lines with `dots` show their points too.
marks <- function(kind, ..., col = group_colour(1), lwd = 1.5, alpha = 1, cex = 1, dots = FALSE) {
  columns <- Filter(Negate(is.null), list(...))
  is_empty <- min(lengths(columns), length(columns)) == 0
  data <- if (!is_empty) data.frame(lapply(columns, c), row.names = NULL)
  list(kind = kind, data = data, col = col, lwd = lwd, alpha = alpha, cex = cex, dots = dots)
}

# The entries of a legend, which rbind() joins. One with no shape is a line.
key_entries <- function(text, col, pch = NA, lty = NA) {
  if (length(text)) data.frame(text = shortened(text), col = col, pch = pch, lty = lty)
}

# Okabe and Ito's colours, without the yellow that fades on white.
group_colour <- function(group) {
  c("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")[
    (group - 1) %% 7 + 1
  ]
}

# Five shapes against seven colours tell 35 groups apart.
group_shape <- function(group) {
  c(16, 17, 15, 8, 4)[(group - 1) %% 5 + 1]
}

dark_grey <- "#666666"
pale_grey <- "#CCCCCC"

# Both ends of a long name stay, since that is where similar names differ.
shortened <- function(names, most = 30) {
  names <- as.character(names)
  size <- nchar(names)
  half <- (most - 3) %/% 2
  ends <- paste0(substr(names, 1, half), "...", substring(names, size - half + 1))
  replace(names, size > most, ends[size > most])
}

with_commas <- function(count) {
  formatC(count, format = "d", big.mark = ",", decimal.mark = ".")
}

whole_ticks <- function(ticks) {
  list(at = unique(round(ticks)))
}

# The heights nearest these rising ones that are a `line` apart and within `top` of zero.
apart <- function(heights, line, top) {
  steps <- (seq_along(heights) - 1) * min(line, 2 * top / length(heights))
  steps + pmin(pmax(stats::isoreg(heights - steps)$yf, -top), top - max(steps))
}
