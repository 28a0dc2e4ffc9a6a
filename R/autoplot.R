#' Plot a fit with ggplot2
#'
#' `autoplot()` gives each of the pictures of [plot()][plot.pydimred()] as a ggplot, from the same
#' data. Add a theme, titles or layers as to any other. The plot's `data` are those of its main
#' layer, and several directions are facets.
#'
#' @inheritParams plot.pydimred
#' @param object A [fit][pydimred-fit], or the result of [select_dimension()], [sufficiency()] or
#'   [bootstrap_subspace()].
#' @return A ggplot.
#' @examplesIf engine_status()$ready && requireNamespace("ggplot2", quietly = TRUE)
#' fit <- invreg(Species ~ ., data = iris, d = 2)
#' ggplot2::autoplot(fit)
#' ggplot2::autoplot(fit, "loadings") + ggplot2::theme_classic()
#' @exportS3Method ggplot2::autoplot
autoplot.pydimred <- function(object, which = NULL, directions = NULL, response = 1,
                              bootstrap = NULL, max_terms = NULL, singular_values = NULL,
                              parameter = NULL, ...) {
  frame <- read_frame(...)
  picture <- picture_of(
    object, which, directions, response, bootstrap, max_terms, singular_values, parameter
  )
  as_ggplot(picture, frame)
}

#' @rdname autoplot.pydimred
#' @exportS3Method ggplot2::autoplot
autoplot.pydimred_dimension <- function(object, ...) { # nolint: object_name.
  as_ggplot(dimension_picture(object$path, object$d), read_frame(...))
}

#' @rdname autoplot.pydimred
#' @exportS3Method ggplot2::autoplot
autoplot.pydimred_bootstrap <- function(object, max_terms = NULL, ...) { # nolint: object_name.
  as_ggplot(selection_picture(object, read_most(max_terms, 20)), read_frame(...))
}

#' @rdname autoplot.pydimred
#' @exportS3Method ggplot2::autoplot
autoplot.pydimred_sufficiency <- function(object, ...) { # nolint: object_name.
  as_ggplot(sufficiency_picture(object), read_frame(...))
}

as_ggplot <- function(picture, given) {
  first <- picture[[1]]
  frame <- first$frame
  # Facets have their own limits, and their strips stand for the title of the x axis.
  if (length(picture) > 1) frame[c("xlim", "ylim", "xlab")] <- NULL
  frame <- utils::modifyList(frame, given)
  layers <- lapply(seq_along(first$layers), pooled_layer, picture)
  kinds <- vapply(layers, `[[`, "", "kind")
  main <- layers[[max(which(kinds == intersect(c("points", "lines", "boxes", kinds), kinds)[1]))]]
  ggplot2::ggplot(main$data) +
    lapply(layers, gg_marks, first$key, frame) +
    gg_key(first$key) +
    gg_axes(frame, first$rows, first$top) +
    ggplot2::labs(
      title = frame$main, x = frame$xlab, y = frame$ylab,
      caption = if (nzchar(first$note)) first$note
    ) +
    if (length(picture) > 1) {
      list(
        ggplot2::facet_wrap("panel", scales = "free_x", strip.position = "bottom"),
        ggplot2::theme(strip.placement = "outside", strip.background = ggplot2::element_blank())
      )
    }
}

# The kth marks of all the panels together, with each `key` as a factor of the legend's entries.
pooled_layer <- function(k, picture) {
  layer <- picture[[1]]$layers[[k]]
  if (length(picture) > 1) {
    titles <- make.unique(vapply(picture, function(panel) panel$frame$xlab, ""))
    parts <- lapply(picture, function(panel) panel$layers[[k]]$data)
    layer$data <- do.call(rbind, Map(cbind, parts, panel = factor(titles, titles)))
  }
  if (!is.null(layer$data$key)) {
    entries <- make.unique(picture[[1]]$key$entries$text)
    layer$data$key <- factor(entries[layer$data$key], entries)
  }
  layer
}

gg_marks <- function(layer, key, frame) {
  data <- layer$data
  is_area <- layer$kind %in% c("boxes", "surface")
  coloured_by <- intersect(c("value", "key"), names(data))[1]
  # `mapping` names the columns for some aesthetics, and the dots set others.
  geom <- function(maker, mapping, ...) {
    colour <- if (is_area) "fill" else "colour"
    mapping <- c(mapping, stats::setNames(coloured_by, colour))
    mapping <- lapply(mapping[mapping %in% names(data)], as.name)
    fixed <- c(list(..., alpha = layer$alpha), stats::setNames(layer$col, colour))
    fixed <- fixed[setdiff(names(fixed), names(mapping))]
    do.call(maker, c(list(do.call(ggplot2::aes, mapping), data, na.rm = TRUE), fixed))
  }
  line <- function(maker, mapping, ...) {
    dashes <- if (!anyNA(key$entries$lty[data$key])) c(linetype = "key")
    geom(maker, c(mapping, dashes), linewidth = layer$lwd / 2.5, key_glyph = "path", ...)
  }
  size <- 2 * layer$cex * (data$size %||% 1)
  xy <- c(x = "x", y = "y")
  series <- intersect(c("series", "key"), names(data))[1]
  switch(layer$kind,
    points = geom(ggplot2::geom_point, c(xy, shape = "key"), size = size),
    lines = list(
      line(ggplot2::geom_path, c(xy, group = series)), if (layer$dots) geom(ggplot2::geom_point, xy)
    ),
    segments = line(ggplot2::geom_segment, c(xy, xend = "xend", yend = "yend")),
    boxes = geom(ggplot2::geom_rect, c(xmin = "xmin", xmax = "xmax", ymin = "ymin", ymax = "ymax")),
    vline = line(ggplot2::geom_vline, c(xintercept = "x")),
    hline = line(ggplot2::geom_hline, c(yintercept = "y")),
    surface = geom(ggplot2::geom_raster, xy, show.legend = FALSE),
    arrows = c(
      gg_names(data, key$entries$col[data$key], frame),
      line(ggplot2::geom_segment, c(xend = "x", yend = "y"),
        x = 0, y = 0, arrow = ggplot2::arrow(20, ggplot2::unit(0.07, "inches"))
      )
    )
  )
}

# List the names of arrows down both sides, each tied to its tip by a faint line.
gg_names <- function(tips, colours, frame) {
  side <- ifelse(tips$x < 0, -1, 1)
  reach <- max(sqrt(tips$x^2 + tips$y^2))
  heights <- stats::ave(tips$y, side, FUN = function(y) {
    apart(sort(y), 0.12 * reach, max(frame$ylim))[rank(y, ties.method = "first")]
  })
  bend <- 1.05 * side * reach
  list(
    ggplot2::annotate("segment", tips$x, tips$y, xend = bend, yend = heights, colour = pale_grey),
    ggplot2::annotate("text", 1.02 * bend, heights,
      label = tips$name, hjust = side < 0, colour = colours, size = 3
    )
  )
}

gg_key <- function(key) {
  entries <- key$entries
  labels <- make.unique(as.character(entries$text))
  guide <- if (isTRUE(key$is_hidden) || !is.null(key$bar)) "none" else "legend"
  by_entry <- function(aesthetics, values) {
    ggplot2::scale_discrete_manual(aesthetics,
      name = key$title, values = stats::setNames(values, labels), limits = labels, guide = guide
    )
  }
  c(
    if (!is.null(key$bar)) {
      ggplot2::scale_colour_viridis_c(key$title, limits = key$bar, aesthetics = c("colour", "fill"))
    } else if (length(labels)) {
      by_entry(c("colour", "fill"), entries$col)
    },
    if (!all(is.na(entries$pch))) by_entry("shape", entries$pch),
    if (!all(is.na(entries$lty))) by_entry("linetype", replace(entries$lty, is.na(entries$lty), 0))
  )
}

gg_axes <- function(frame, rows, top) {
  is_log <- !is.null(frame$log)
  across <- list()
  if (!is.null(frame$ticks)) {
    ends <- sort(frame$xlim)
    round <- if (is_log) grDevices::axisTicks(log10(ends), TRUE, nint = 3) else pretty(ends)
    ticks <- frame$ticks(round)
    guide <- ggplot2::guide_axis(check.overlap = TRUE)
    across <- list(breaks = ticks$at, minor_breaks = NULL, guide = guide)
    across$labels <- ticks$labels
  }
  if (!is.null(top)) {
    across$sec.axis <- ggplot2::dup_axis(name = top$title, breaks = top$at, labels = top$labels)
  }
  limits <- list(xlim = frame$xlim, ylim = frame$ylim)
  if (length(rows)) limits$ylim <- limits$ylim %||% (c(length(rows), 0) + 0.5)
  list(
    do.call(if (is_log) ggplot2::scale_x_log10 else ggplot2::scale_x_continuous, across),
    if (length(rows)) {
      ggplot2::scale_y_reverse(
        breaks = seq_along(rows), labels = rows, minor_breaks = NULL, expand = c(0, 0)
      )
    },
    do.call(if (is.null(frame$asp)) ggplot2::coord_cartesian else ggplot2::coord_fixed, limits)
  )
}
