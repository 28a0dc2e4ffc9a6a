#' Bootstrap the directions of a fit
#'
#' Refits on resampled rows with the dimension and the ridge fixed, and aligns each resample's basis
#' to the fit's before taking limits. A tuned `lambda` is tuned again each time. If the fit has
#' `groups`, whole groups are drawn. Whole-number `weights` count cases, and those cases are drawn;
#' other weights stay with their rows.
#'
#' @inheritParams pydimred-fit
#' @param fit,object A [fit][pydimred-fit]. `confint()` also takes the result of
#'   `bootstrap_subspace()`.
#' @param n_resamples The number of resamples.
#' @param level The confidence level.
#' @param interval Repeated rows make a resample stray further than a new sample would.
#'   `"calibrated"` measures by how much, from a resample of every second resample, and allows for
#'   it. `"symmetric"` does not, takes a third fewer fits, and is wider. `"auto"` is `"calibrated"`,
#'   unless the method selects variables or there are at most two rows for each term.
#' @param retune Whether a tuned ridge is tuned again in each resample.
#' @param parm The names or positions of the terms to show. The default is all.
#' @param ... Passed from `confint()` to `bootstrap_subspace()`.
#' @return `bootstrap_subspace()` returns a list. `basis`, `lower`, `upper` and `standard_errors`
#'   are p x d matrices. `distances` has the distance of each resample's subspace from the fit's, on
#'   the whitened scale so that units do not matter. For a method that selects,
#'   `selection_frequency` is the share of resamples that kept each predictor. For [rrglm()],
#'   `coef_lower` and `coef_upper` are the limits of `coef()`: see [confint.rrglm()].
#'
#'   `confint()` returns the limits of the basis as two columns, with rows such as `"dir1:age"`.
#' @section On a Dask cluster:
#' After `options(pydimred.scheduler = "tcp://host:8786")`, folds, starts, permutations and
#' resamples run on that scheduler's workers, with the same result. The workers need the Python
#' package, and this computer needs `install_engine(extras = "distributed")`.
#' @examplesIf engine_status()$ready
#' fit <- invreg(mpg ~ wt + hp, data = mtcars, d = 1, n_slices = 4)
#' set.seed(1)
#' resamples <- bootstrap_subspace(fit, n_resamples = 100)
#' resamples
#' confint(resamples)
#' @export
bootstrap_subspace <- function(fit, n_resamples = 200, level = 0.95, random_state = NULL,
                               n_jobs = NULL, verbose = FALSE,
                               interval = c("auto", "calibrated", "symmetric"), retune = FALSE) {
  result <- call_on_fit("bootstrap_subspace", fit,
    n_resamples = n_resamples, level = level, random_state = seeded(random_state),
    n_jobs = n_jobs, verbose = verbose, retune = retune,
    interval = choose_one(interval, c("auto", "calibrated", "symmetric"), "interval")
  )
  matrices <- lapply(
    result[c("components", "lower", "upper", "standard_errors")],
    function(rows) `dimnames<-`(t(rows), dimnames(fit$basis))
  )
  names(matrices)[1] <- "basis"
  for (name in c("coef_lower", "coef_upper")[!is.null(result$coef_lower)]) {
    matrices[[name]] <- `dimnames<-`(t(result[[name]]), dimnames(fit[["coefficients"]]))
  }
  frequency <- result$selection_frequency
  if (!is.null(frequency)) names(frequency) <- fit$recipe$columns
  structure(
    c(matrices, list(
      distances = result$distances, selection_frequency = frequency, level = level,
      inflation = result$inflation, description = result$description
    )),
    class = "pydimred_bootstrap"
  )
}

#' @export
summary.pydimred_bootstrap <- function(object, ...) {
  as_summary(object$description)
}

#' @export
print.pydimred_bootstrap <- function(x, ...) {
  print(summary(x), ...)
  invisible(x)
}

#' @rdname bootstrap_subspace
#' @importFrom stats confint
#' @export
confint.pydimred <- function(object, parm, level = 0.95, ...) {
  terms <- chosen_terms(object$basis, if (!missing(parm)) parm)
  confint(bootstrap_subspace(object, level = level, ...), terms)
}

#' @export
confint.pydimred_bootstrap <- function(object, parm, level = object$level, ...) {
  check_no_dots(...)
  if (!isTRUE(level == object$level)) {
    stop_input("These limits have level ", object$level, ". Give `level` to bootstrap_subspace().")
  }
  terms <- chosen_terms(object$basis, if (!missing(parm)) parm)
  limits <- cbind(c(object$lower[terms, ]), c(object$upper[terms, ]))
  dimnames(limits) <- list(
    paste0(rep(colnames(object$basis), each = length(terms)), ":", terms),
    paste(format(50 * (1 + c(-level, level)), trim = TRUE, digits = 4), "%")
  )
  limits
}

chosen_terms <- function(basis, parm) {
  terms <- if (is.character(parm)) parm else rownames(basis)[parm %||% TRUE]
  if (!all(terms %in% rownames(basis))) {
    stop_input("`parm` must pick from the terms ", quoted(rownames(basis), 12), ".")
  }
  terms
}
