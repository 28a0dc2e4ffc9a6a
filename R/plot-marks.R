# Drawing each kind of marks() with base graphics.

draw_marks <- function(layer, key) {
  data <- layer$data
  look <- look_of(layer, key)
  edges <- graphics::par("usr")
  switch(layer$kind,
    points = graphics::points(data$x, data$y,
      col = look$col, pch = look$pch, cex = layer$cex * (data$size %||% 1)
    ),
    lines = for (rows in split(seq_len(nrow(data)), data$series %||% data$key %||% 1)) {
      graphics::lines(data$x[rows], data$y[rows],
        type = if (layer$dots) "o" else "l", col = look$col[rows[1]], lty = look$lty[rows[1]],
        lwd = layer$lwd, pch = 16, cex = 0.8
      )
    },
    segments = graphics::segments(data$x, data$y, data$xend, data$yend, look$col, lwd = layer$lwd),
    boxes = graphics::rect(pmax(data$xmin, edges[1]), data$ymin, pmin(data$xmax, edges[2]),
      data$ymax,
      col = look$col, border = NA
    ),
    vline = graphics::abline(v = data$x, col = look$col, lty = look$lty, lwd = layer$lwd),
    hline = graphics::abline(h = data$y, col = look$col, lty = look$lty, lwd = layer$lwd),
    surface = draw_surface(data, look$col),
    arrows = draw_arrows(cbind(data, look[c("col", "lty")]))
  )
}

# The colour, shape and dashes of each mark.
look_of <- function(layer, key) {
  data <- layer$data
  look <- data.frame(col = rep(layer$col, nrow(data)), pch = 16, lty = 1)
  if (!is.null(data$key)) look <- key$entries[data$key, ]
  if (!is.null(data$value)) look$col <- shade(data$value, key$bar)
  look$lty[is.na(look$lty)] <- 1
  if (layer$kind %in% c("boxes", "surface") && layer$alpha < 1) {
    # As if on white, which needs no blending from the device.
    paler <- 255 - layer$alpha * (255 - t(grDevices::col2rgb(look$col)))
    look$col <- grDevices::rgb(paler, maxColorValue = 255)
  } else if (layer$alpha < 1 && !isFALSE(grDevices::dev.capabilities()$semiTransparency)) {
    look$col <- grDevices::adjustcolor(look$col, layer$alpha)
  }
  look
}

draw_surface <- function(grid, colours) {
  image <- matrix(colours, ncol = length(unique(grid$x)), byrow = TRUE)
  image <- grDevices::as.raster(image[rev(seq_len(nrow(image))), ])
  graphics::rasterImage(image, min(grid$x), min(grid$y), max(grid$x), max(grid$y))
}

draw_arrows <- function(tips) {
  lengths <- sqrt(tips$x^2 + tips$y^2)
  for (side in split(tips, tips$x < 0)) name_tips(side[order(side$y), ], max(lengths))
  graphics::segments(0, 0, tips$x, tips$y, col = tips$col, lty = tips$lty)
  # The heads are drawn apart so that they are never dashed, and only where there is room for one.
  long <- tips[lengths > 0.05 * max(lengths), ]
  graphics::arrows(0.9 * long$x, 0.9 * long$y, long$x, long$y, 0.07, 20, col = long$col)
}

# List names down one side, as near their arrows as they can be while a line apart.
name_tips <- function(tips, reach) {
  line <- 1.5 * graphics::strheight("M", cex = small_text)
  heights <- apart(tips$y, line, top = graphics::par("usr")[4] - line)
  side <- if (tips$x[1] < 0) -1 else 1
  # A name grows inwards from the edge, so it stays within the smallest panel.
  edge <- graphics::par("usr")[(3 + side) / 2]
  inner <- edge - side * graphics::strwidth(paste0("M", tips$name), cex = small_text)
  bend <- side * pmin(1.05 * reach, side * inner)
  graphics::segments(tips$x, tips$y, bend, heights, col = pale_grey, lwd = 0.7)
  graphics::segments(bend, heights, inner, col = pale_grey, lwd = 0.7)
  graphics::text(edge, heights, tips$name,
    pos = 3 - side, offset = 0.2, col = tips$col, cex = small_text
  )
}
