# Drawing a picture with base graphics: its panels, margins and legends.

small_text <- 0.8

# The user's `frame` overrules each panel's own.
draw_picture <- function(picture, frame) {
  if (length(picture) > 1 && all(graphics::par("mfrow") == 1)) {
    # Setting the layout resets the other two.
    old <- graphics::par(c("mfrow", "cex", "mex"))
    on.exit(graphics::par(old))
    graphics::par(mfrow = rev(grDevices::n2mfrow(length(picture))))
  }
  for (panel in picture) draw_panel(panel, utils::modifyList(panel$frame, frame))
}

inches <- function(text, cex = 1) {
  max(0, graphics::strwidth(text, "inches", cex = cex))
}

draw_panel <- function(panel, frame) {
  rows <- panel$rows
  note <- panel$note
  top_lines <- 2.5 * !is.null(panel$top)
  room <- lay_out(frame, rows, panel$key, bottom = 4.1 + nzchar(note), top = 1.1 + top_lines)
  old <- graphics::par(mar = room$margins)
  on.exit(graphics::par(old))

  graphics::plot.new()
  graphics::plot.window(
    frame$xlim, frame$ylim %||% c(length(rows) + 0.5, 0.5),
    log = frame$log %||% "", asp = frame$asp %||% NA,
    xaxs = frame$xaxs %||% "r", yaxs = if (length(rows)) "i" else "r"
  )
  for (layer in panel$layers) draw_marks(layer, panel$key)
  if (!is.null(panel$top)) {
    graphics::axis(3, panel$top$at, panel$top$labels)
    graphics::mtext(panel$top$title, line = 2.3, cex = graphics::par("cex"))
  }
  draw_axes(frame, rows, room$row_size)
  graphics::title(main = frame$main, line = top_lines + 1.3)
  graphics::title(xlab = frame$xlab, line = 2.6)
  graphics::title(ylab = frame$ylab, line = graphics::par("mar")[2] - 1.3)
  if (nzchar(note)) graphics::title(sub = paste0("(", note, ")"), line = 3.7, cex.sub = small_text)
  if (!is.null(room$key)) draw_key(room$key)
}

# The margins in lines of text, the size at which the rows' names fit, and the key's layout.
lay_out <- function(frame, rows, key, bottom, top) {
  line <- graphics::par("cin")[2] * graphics::par("cex") * graphics::par("mex")
  size <- graphics::par("fin") / line
  if (!is.null(frame$main)) top <- top + 2
  row_size <- max(0.3, min(1, (size[2] - bottom - top) / length(rows)))
  names_width <- inches(rows, row_size) / line + if (is.null(frame$ylab)) 1.6 else 3.1
  key <- fit_key(key, size[2] - top)
  sides <- c(if (length(rows)) names_width else 4.1, 1.1 + (key$width %||% 0) / line)
  sides <- sides * min(1, 0.8 * size[1] / sum(sides))
  list(margins = c(bottom, sides[1], top, sides[2]), row_size = row_size, key = key)
}

draw_axes <- function(frame, rows, row_size) {
  ticks <- if (!is.null(frame$ticks)) frame$ticks(graphics::axTicks(1))
  graphics::axis(1, ticks$at, ticks$labels %||% TRUE)
  if (length(rows)) {
    graphics::axis(2, seq_along(rows), rows, las = 1, cex.axis = row_size, gap.axis = -1)
  } else {
    graphics::axis(2)
  }
  graphics::box()
}

# Lay out a key of `entries`, or of a colour `bar`, in this many lines, and give its width.
fit_key <- function(key, lines) {
  if (!is.null(key$bar)) {
    return(c(key, width = inches("M") * 4.5))
  }
  if (!is.null(key$entries) && !isTRUE(key$is_hidden)) {
    columns <- ceiling(nrow(key$entries) / max(1, floor(lines / small_text) - 2))
    symbol <- if (all(is.na(key$entries$lty))) "MM" else "MMMM"
    width <- columns * inches(paste0(symbol, key$entries$text), small_text)
    c(key, columns = columns, width = max(width, inches(key$title %||% "", small_text)))
  }
}

draw_key <- function(key) {
  if (!is.null(key$bar)) {
    return(draw_colour_bar(key$bar, key$title))
  }
  entries <- key$entries
  arguments <- list(
    graphics::grconvertX(1.015, "npc"), graphics::grconvertY(1, "npc"), entries$text,
    col = entries$col, pch = entries$pch, title = key$title, ncol = key$columns,
    cex = small_text, bty = "n", xpd = NA
  )
  lines <- if (!all(is.na(entries$lty))) list(lty = entries$lty, lwd = 1.5)
  do.call(graphics::legend, c(arguments, lines))
}

# The colours of numbers that lie within `limits`.
shade <- function(values, limits) {
  share <- if (diff(limits) > 0) (values - limits[1]) / diff(limits) else 0.5
  grDevices::hcl.colors(256, "viridis")[1 + round(255 * share)]
}

draw_colour_bar <- function(limits, title) {
  edge <- graphics::grconvertX(1, "npc", "inches") + inches("M") * c(0.6, 1.6, 2.5, 4.2)
  x <- graphics::grconvertX(edge, "inches")
  y <- function(share) graphics::grconvertY(share, "npc")
  colours <- grDevices::as.raster(shade(seq(1, 0, length.out = 256), 0:1))
  graphics::rasterImage(colours, x[1], y(0), x[2], y(1), xpd = NA)
  ticks <- pretty(limits, 4)
  ticks <- ticks[ticks >= limits[1] & ticks <= limits[2]]
  share <- if (diff(limits) > 0) (ticks - limits[1]) / diff(limits) else 0.5
  graphics::text(x[3], y(share), format(ticks, trim = TRUE), srt = 90, cex = small_text, xpd = NA)
  graphics::text(x[4], y(0.5), title, srt = 90, xpd = NA)
}
