#' Choose the number of directions
#'
#' Refits a method in each fold with 1, 2, ... directions, and asks how well a smoother of its
#' scores predicts the location, spread and shape of the held-out responses. The choice is the
#' fewest directions whose error is not clearly above the least. Unlike `d = NULL` in a
#' fit, it answers 0 when the data show no dependence.
#'
#' @inheritParams pydimred-fit
#' @param fit A [fit][pydimred-fit], which gives the method and the data. Its own `d` is ignored,
#'   and its `groups` and `weights` are used.
#' @param max_components The most directions to try. The default is 10, and the search ends earlier
#'   after two that bring no clear gain.
#' @param max_rows Larger data are sampled down to this many rows. The default starts at 2000, and
#'   rises for as long as no dependence shows.
#' @return A list with `d` and the data frame `path`. There, `criterion` is the held-out error
#'   relative to that with no directions, and `criterion_se` the standard error of its difference
#'   from the smallest.
#' @inheritSection bootstrap_subspace On a Dask cluster
#' @examplesIf engine_status()$ready
#' select_dimension(invreg(Species ~ ., data = iris, d = 1))
#' @export
select_dimension <- function(fit, max_components = NULL, cv = 5, max_rows = NULL,
                             random_state = NULL, n_jobs = NULL, verbose = FALSE,
                             rule = "auto") {
  check_fit(fit)
  if (!is.null(fit[["offset"]]) || !is.null(fit[["trials"]])) {
    stop_input(
      "select_dimension() cannot allow for an offset or `trials`. Refit with `d = NULL` instead."
    )
  }
  choice <- call_on_fit("select_dimension", fit,
    max_components = max_components, cv = as_folds(cv, fit), max_rows = max_rows,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose, rule = rule
  )
  structure(choice, class = "pydimred_dimension")
}

#' @export
print.pydimred_dimension <- function(x, digits = 3, ...) {
  cat("Directions chosen by cross-validation: ", x$d, "\n\n", sep = "")
  print_table(x$path, digits)
  invisible(x)
}
