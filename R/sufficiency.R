#' Does the reduction lose anything?
#'
#' Refits a method in each fold with 1, 2, ... directions, and compares how well its scores predict
#' the held-out rows with the mean, a tuned linear model and a flexible model of all the predictors.
#' Only prediction is judged, so a direction that changes just the spread of the response counts for
#' nothing.
#'
#' @inheritParams select_dimension
#' @param fit A [fit][pydimred-fit], which gives the method, the data, and any `groups` and
#'   `weights`.
#' @param max_components The most directions to try, by default 10. The search ends soon after the
#'   first number that suffices, or after three that bring no clear gain.
#' @param rule A loss is clear if it exceeds this many standard errors. `"auto"` is 1.5.
#' @return A list, which `plot()` draws. `d` is the fewest directions that are not clearly worse
#'   than the better of the linear and the full model: 0 if the mean is not, and `NA` if every
#'   number tried is. `verdict` says so in words. `table` has each `model`'s held-out `error`, in
#'   the units that `measure` names, and `error_se`, the standard error of its gap to that better
#'   model.
#' @examplesIf engine_status()$ready
#' sufficiency(invreg(Species ~ ., data = iris, d = 1))
#' @export
sufficiency <- function(fit, max_components = NULL, cv = 5, rule = "auto", max_rows = NULL,
                        random_state = NULL, n_jobs = NULL, verbose = FALSE) {
  check_fit(fit)
  if (!is.null(fit[["offset"]]) || !is.null(fit[["trials"]])) {
    stop_input("sufficiency() cannot allow for an offset or `trials`. Read `fit$held_out` instead.")
  }
  result <- call_on_fit("sufficiency", fit,
    max_components = max_components, cv = as_folds(cv, fit), rule = as_rule(rule),
    max_rows = max_rows, random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose
  )
  result$d <- result[["d"]] %||% NA_integer_
  result$table$d <- as.integer(result$table$d)
  structure(result, class = "pydimred_sufficiency")
}

#' @export
print.pydimred_sufficiency <- function(x, digits = 3, ...) {
  cat("Held-out error (", x$measure, ") in ", counted(x$n_samples, "row"), ":\n\n", sep = "")
  print_table(x$table, digits)
  cat("", strwrap(x$verdict), sep = "\n")
  invisible(x)
}
