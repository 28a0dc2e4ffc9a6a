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
#'   own `.fitted_` and `.resid_` column. After cross-validation, `glance()` has `held_out_error`,
#'   its standard error `held_out_error_se`, and a linear model's `linear_error` on the same folds,
#'   as in the [fit's][pydimred-fit] `held_out`.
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
  } else {
    warn_no_limits(conf.level, ...)
  }
  table
}

# Table packages pass arguments of their own to every tidy(), so only the bootstrap's are named.
warn_no_limits <- function(level, ...) {
  unused <- intersect(...names(), names(formals(bootstrap_subspace)))
  warn_ignored(c(if (!identical(level, 0.95)) "conf.level", unused), "`conf.int` is FALSE")
}

#' @rdname tidy.pydimred
#' @export
glance.pydimred <- function(x, ...) {
  figures <- c(
    "d", "lambda", "ridge", "objective", "dcor", "deviance", "concordance", "n_events", "bandwidth",
    "n_iter", "converged"
  )
  row <- Filter(function(value) length(value) == 1, unclass(x)[intersect(figures, names(x))])
  if (!is.null(x[["support"]])) row$n_selected <- sum(x$support)
  if (!is.null(x[["held_out"]])) {
    columns <- c("held_out_error", "held_out_error_se", "linear_error")
    row[columns] <- x$held_out[c("error", "error_se", "linear_error")]
  }
  list2DF(c(row, nobs = nobs(x)))
}

#' @rdname tidy.pydimred
#' @export
augment.pydimred <- function(x, data = NULL, newdata = data, ...) {
  check_no_dots(...)
  table <- if (is.null(newdata)) fitted_table(x) else newdata
  if (!is.data.frame(table)) table <- as.data.frame(as_plain(table, "newdata"))
  scores <- predict(x, newdata, type = "scores")
  table[sprintf(".%s", colnames(scores))] <- as.data.frame(scores)
  if (x$response == "distances") {
    return(table)
  }
  fitted <- predict(x, newdata, type = "response")
  suffixes <- if (is.matrix(fitted)) paste0("_", colnames(fitted)) else ""
  table[paste0(".fitted", suffixes)] <- as.data.frame(fitted)
  if (x$response != "numeric") {
    return(table)
  }
  # A fit to totals predicts shares, and knows the totals of the fitted rows alone.
  residuals <- if (is.null(newdata)) {
    stats::residuals(x)
  } else if (is.null(x[["trials"]]) && is.numeric(observed <- response_in(newdata, x))) {
    observed - fitted
  }
  if (!is.null(residuals)) table[paste0(".resid", suffixes)] <- as.data.frame(residuals)
  table
}

# The response, model matrix and weights of the rows that were fitted.
fitted_table <- function(fit) {
  table <- as.data.frame(stats::naresid(fit$na.action, stats::model.matrix(fit)))
  if (fit$response != "distances") {
    y <- if (inherits(fit$y, "Surv")) unclass(fit$y) else fit$y
    observed <- data.frame(stats::naresid(fit$na.action, y))
    table <- cbind(stats::setNames(observed, fit$response_names), table)
  }
  table[["(weights)"]] <- stats::weights(fit)
  table
}

response_in <- function(newdata, fit) {
  newdata <- as_plain(newdata, "newdata")
  left <- attr(fit[["terms"]], "predvars")[[2]] %||% fit[["formula"]][[2]]
  names <- fit$response_names
  if (!is.null(left) && all(all.vars(left) %in% colnames(newdata))) {
    y <- evaluate(left, as.data.frame(newdata), environment(fit$formula), "The response")
    y <- read_response(y, fit$response_name, left)
    if (is.matrix(y) && setequal(colnames(y), names)) y[, names, drop = FALSE] else y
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
