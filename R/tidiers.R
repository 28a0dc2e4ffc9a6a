#' Fits as data frames
#'
#' Methods for the generics that broom uses. `tidy()` has a row for each entry of the basis,
#' `glance()` one row for the fit, and `augment()` a row for each row of the data.
#'
#' @param x A [fit][pydimred-fit].
#' @param conf.int,conf.level Whether to add bootstrap standard errors and limits, and their level.
#' @param data,newdata The data frame to add columns to, under either name. The default is the
#'   response and the model matrix of the rows that were fitted.
#' @param ... For `tidy()`, passed to [bootstrap_subspace()].
#' @return A data frame. `tidy()` has `direction`, `term`, `estimate` and `standardized`, the
#'   loading per standard deviation. `augment()` adds the scores `.dir1`, `.dir2` and so on,
#'   `.fitted`, and `.resid` where there is a numeric response. With several responses, each has its
#'   own `.fitted_` and `.resid_` column.
#' @examplesIf engine_status()$ready
#' fit <- invreg(mpg ~ wt + hp, data = mtcars, d = 1, n_slices = 4)
#' tidy(fit)
#' glance(fit)
#' head(augment(fit, mtcars))
#' @export
tidy.pydimred <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  check_flag(conf.int, "conf.int")
  table <- data.frame(
    direction = c(col(x$basis)),
    term = rownames(x$basis)[row(x$basis)],
    estimate = c(x$basis),
    standardized = c(x$basis * x$scale)
  )
  if (conf.int) {
    resamples <- bootstrap_subspace(x, level = conf.level, ...)
    limits <- lapply(resamples[c("standard_errors", "lower", "upper")], c)
    table[c("std.error", "conf.low", "conf.high")] <- limits
  }
  table
}

#' @rdname tidy.pydimred
#' @export
glance.pydimred <- function(x, ...) {
  figures <- c("d", "lambda", "objective", "dcor", "deviance", "bandwidth", "n_iter", "converged")
  row <- Filter(function(value) length(value) == 1, unclass(x)[intersect(figures, names(x))])
  if (!is.null(x[["support"]])) row$n_selected <- sum(x$support)
  list2DF(c(row, nobs = nobs(x)))
}

#' @rdname tidy.pydimred
#' @export
augment.pydimred <- function(x, data = NULL, newdata = data, ...) {
  check_no_dots(...)
  if (is.null(newdata)) {
    observed <- stats::naresid(x$na.action, x$y)
    terms <- stats::naresid(x$na.action, stats::model.matrix(x))
    table <- cbind(stats::setNames(data.frame(observed), x$response_names), as.data.frame(terms))
  } else {
    observed <- response_in(newdata, x)
    table <- if (is.data.frame(newdata)) newdata else as.data.frame(newdata)
  }
  scores <- predict(x, newdata, type = "scores")
  table[sprintf(".%s", colnames(scores))] <- as.data.frame(scores)
  fitted <- predict(x, newdata, type = "response")
  suffixes <- if (is.matrix(fitted)) paste0("_", colnames(fitted)) else ""
  table[paste0(".fitted", suffixes)] <- as.data.frame(fitted)
  if (is.numeric(observed) && x$response == "numeric") {
    table[paste0(".resid", suffixes)] <- as.data.frame(observed - fitted)
  }
  table
}

response_in <- function(newdata, fit) {
  left <- attr(fit[["terms"]], "predvars")[[2]] %||% fit[["formula"]][[2]]
  if (!is.null(left) && all(all.vars(left) %in% colnames(newdata))) {
    eval(left, as.data.frame(newdata), environment(fit$formula))
  }
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
