# The biplot of a reduced-rank model.

biplot_picture <- function(fit, directions, most) {
  if (!inherits(fit, "rrglm")) {
    stop_input("A biplot needs a fit from `rrglm()`. Use `which = \"scores\"` and `\"loadings\"`.")
  }
  pair <- read_pair(fit, directions)
  weights <- fit[["weights"]] %||% rep(1, nrow(fit$x))
  present <- weights > 0
  outcome <- list(weights = fit[["weights"]][present])
  if (fit$response == "classes") outcome <- read_outcome(fit)
  scores <- scores_of(fit)[, pair]
  spread <- apply(scores, 2, deviation, weights)
  points <- sweep(scores[present, ], 2, spread, "/")
  reach <- max(abs(points))

  sets <- biplot_arrows(fit, pair, spread, weights)
  sizes <- vapply(sets, nrow, 0L)
  counts <- ifelse(sizes > most, paste0(" (", most, " of ", with_commas(sizes), ")"), "")
  kinds <- key_entries(paste0(names(sets), counts), c("black", dark_grey), lty = 1:2)
  longest <- lapply(sets, longest_arrows, most, reach)
  tips <- do.call(rbind, longest)
  names <- shortened(rownames(tips), 15)
  keys <- length(outcome$classes) + rep(1:2, pmin(sizes, most))

  shown <- thin(points, outcome$codes)
  titles <- paste0(colnames(scores), ", standardised")
  frame <- list(
    xlim = c(-1, 1) * reach * (1.2 + 0.05 * max(nchar(names))), ylim = c(-1.05, 1.05) * reach,
    asp = 1, xlab = titles[1], ylab = titles[2]
  )
  list(panel(frame,
    row_dots(points, outcome, shown, outcome$codes, col = group_colour(6)),
    marks("arrows", x = tips[, 1], y = tips[, 2], name = names, key = keys),
    key = list(entries = rbind(class_entries(outcome$classes), kinds)), note = shown$note
  ))
}

biplot_arrows <- function(fit, pair, spread, weights) {
  responses <- sweep(fit[["loadings"]][, pair], 2, spread, "*")
  for (k in which(fit[["family"]] == "gaussian")) {
    size <- deviation(as.matrix(fit$y)[, k], weights)
    responses[k, ] <- if (isTRUE(size > 0)) responses[k, ] / size else 0
  }
  list(responses = responses, predictors = sweep((fit$basis * fit$scale)[, pair], 2, spread, "/"))
}

# The standard deviation of the values that are present, under frequency weights.
deviation <- function(values, weights) {
  weights <- weights * !is.na(values)
  centre <- stats::weighted.mean(values, weights, na.rm = TRUE)
  sqrt(sum(weights * (values - centre)^2, na.rm = TRUE) / max(sum(weights) - 1, 1))
}

# The tips of the longest arrows, stretched together to `reach`.
longest_arrows <- function(arrows, most, reach) {
  lengths <- sqrt(rowSums(arrows^2))
  arrows[utils::head(order(-lengths), most), , drop = FALSE] * reach / max(lengths)
}
