# The biplot of a reduced-rank model.

plot_biplot <- function(fit, directions, most, frame) {
  if (!inherits(fit, "rrglm")) {
    stop_input("A biplot needs a fit from `rrglm()`. Use `which = \"scores\"` and `\"loadings\"`.")
  }
  pair <- read_pair(fit, directions)
  scores <- scores_of(fit)[, pair]
  spread <- apply(scores, 2, stats::sd)
  points <- sweep(scores, 2, spread, "/")
  reach <- max(abs(points))
  sets <- biplot_arrows(fit, pair, spread)
  sizes <- vapply(sets, nrow, 0L)
  counts <- ifelse(sizes > most, paste0(" (", most, " of ", with_commas(sizes), ")"), "")
  kinds <- key_entries(paste0(names(sets), counts), c("black", dark_grey), lty = 1:2)
  tips <- rbind(
    longest_arrows(sets$responses, most, reach, kinds[1, ]),
    longest_arrows(sets$predictors, most, reach, kinds[2, ])
  )

  outcome <- if (fit$response == "classes") read_outcome(fit)
  classes <- class_entries(outcome$classes)
  shown <- thin(points, outcome$codes)
  look <- classes[outcome$codes[shown$rows], ] %||% list(col = group_colour(6), pch = 16)
  titles <- paste0(colnames(scores), ", standardised")
  usual <- list(
    xlim = c(-1, 1) * reach * (1.2 + 0.05 * max(nchar(tips$name))), ylim = c(-1.05, 1.05) * reach,
    asp = 1, xlab = titles[1], ylab = titles[2]
  )
  draw_panel(frame, usual, key = list(entries = rbind(classes, kinds)), note = shown$note, {
    draw_dots(points[shown$rows, 1], points[shown$rows, 2], look$col, look$pch)
    for (side in split(tips, tips$x < 0)) name_tips(side[order(side$y), ], reach)
    draw_arrows(tips, reach)
  })
}

biplot_arrows <- function(fit, pair, spread) {
  responses <- sweep(fit[["loadings"]][, pair], 2, spread, "*")
  for (k in which(fit[["family"]] == "gaussian")) {
    deviation <- stats::sd(as.matrix(fit$y)[, k], na.rm = TRUE)
    responses[k, ] <- if (isTRUE(deviation > 0)) responses[k, ] / deviation else 0
  }
  list(responses = responses, predictors = sweep((fit$basis * fit$scale)[, pair], 2, spread, "/"))
}

# The tips of the longest arrows, stretched together to `reach`.
longest_arrows <- function(arrows, most, reach, look) {
  lengths <- sqrt(rowSums(arrows^2))
  kept <- arrows[utils::head(order(-lengths), most), , drop = FALSE] * reach / max(lengths)
  data.frame(
    name = shortened(rownames(kept), 15), x = kept[, 1], y = kept[, 2],
    col = look$col, lty = look$lty, row.names = NULL
  )
}

draw_arrows <- function(tips, reach) {
  graphics::segments(0, 0, tips$x, tips$y, col = tips$col, lty = tips$lty)
  # The heads are drawn apart so that they are never dashed, and only where there is room for one.
  long <- tips[sqrt(tips$x^2 + tips$y^2) > 0.05 * reach, ]
  graphics::arrows(0.9 * long$x, 0.9 * long$y, long$x, long$y, 0.07, 20, col = long$col)
}

# List names down one side, as near their arrows as they can be while a line apart.
name_tips <- function(tips, reach) {
  line <- 1.5 * graphics::strheight("M", cex = small_text)
  top <- graphics::par("usr")[4] - line
  steps <- (seq_len(nrow(tips)) - 1) * min(line, 2 * top / nrow(tips))
  heights <- steps + pmin(pmax(stats::isoreg(tips$y - steps)$yf, -top), top - max(steps))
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
