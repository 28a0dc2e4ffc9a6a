#' Test whether each predictor matters, given the others
#'
#' `coordinate_test()` asks of each predictor whether it says anything about the response that the
#' others do not. The levels of a factor are tested together. The data, weights, groups and offset
#' are those of the fit. `drop1()` gives the same tests as an analysis of variance table. No p-value
#' is adjusted for the number of tests.
#'
#' @inheritParams pydimred-fit
#' @param fit,object A [fit][pydimred-fit].
#' @param method `"asymptotic"` is Cook's (2004) test for SIR, and Shao, Cook and Weisberg's (2007)
#'   for SAVE. It needs one uncensored response and no groups. `"auto"` takes it when it can,
#'   unless there are weights that are not whole numbers.
#'   `"held_out"` is a projected covariance measure (Lundborg and others 2024), which assumes no
#'   link and needs more than two rows for each term.
#' @param cv For the held-out test, the number of folds or each row's fold. `NULL` is five folds.
#' @param scope The predictors to show, as a formula or their names. The default, or a dot, is all.
#' @param ... Passed from `drop1()` to `coordinate_test()`. A `test`, as for [glm()], is refused.
#' @return A data frame with a row for each predictor, and the columns `statistic` and `p_value`.
#'   The held-out statistic is a z score, of which only large positive values count. The asymptotic
#'   tests add their variants as further columns. A predictor that is constant, or a linear function
#'   of others, gets `NA`.
#' @inheritSection bootstrap_subspace On a Dask cluster
#' @examplesIf engine_status()$ready
#' fit <- dcovsdr(Ozone ~ Solar.R + Wind + Temp + Day, data = airquality, d = 1)
#' set.seed(1)
#' coordinate_test(fit)
#' drop1(invreg(mpg ~ wt + hp + factor(gear), data = mtcars, d = 1, n_slices = 4))
#' @export
coordinate_test <- function(fit, method = c("auto", "asymptotic", "held_out"), cv = NULL,
                            random_state = NULL, n_jobs = NULL, verbose = FALSE) {
  check_fit(fit)
  table <- call_on_fit("coordinate_test", fit,
    method = choose_one(method, c("auto", "asymptotic", "held_out"), "method"),
    cv = if (!is.null(cv)) as_folds(cv, fit), random_state = seeded(random_state),
    n_jobs = n_jobs, verbose = verbose
  )
  table[is.na(table)] <- NA
  table
}

#' @rdname coordinate_test
#' @importFrom stats drop1
#' @export
drop1.pydimred <- function(object, scope, ...) {
  if ("test" %in% ...names()) {
    stop_input("There is no F or likelihood ratio test. Leave out `test`, or see `method`.")
  }
  shown <- columns <- object$recipe$columns
  if (!missing(scope)) {
    if (!is.character(scope) && !inherits(scope, "formula")) {
      stop_input("`scope` must be a formula, or the names of predictors.")
    }
    shown <- if (is.character(scope)) among(scope, columns) else in_scope(scope, columns)
    if (!all(shown %in% columns)) {
      stop_input("`scope` must pick from the predictors ", quoted(columns, 12), ".")
    }
  }
  tests <- coordinate_test(object, ...)
  # Only the asymptotic tests have variants.
  is_held_out <- ncol(tests) == 2
  table <- tests[match(shown, columns), c("statistic", "p_value")]
  names(table) <- if (is_held_out) c("z", "Pr(>z)") else c("Statistic", "Pr(>Chi)")
  heading <- paste(
    if (is_held_out) "Held-out" else "Asymptotic", "tests of each predictor, given the others\n"
  )
  structure(table, heading = heading, class = c("anova", "data.frame"))
}

# The predictors that a formula picks, in which a dot stands for all of the fit's `columns`.
in_scope <- function(code, columns) {
  name <- function_name(code)
  if (identical(code, quote(.))) {
    columns
  } else if (name %in% c("~", "(")) {
    in_scope(code[[length(code)]], columns)
  } else if (name %in% c("+", "-") && length(code) == 3) {
    combine <- if (name == "+") union else setdiff
    second <- in_scope(code[[3]], columns)
    # A misspelt name must not pass for having been removed.
    union(combine(in_scope(code[[2]], columns), second), setdiff(second, columns))
  } else {
    among(labels(stats::terms(stats::as.formula(call("~", code)), allowDotAsName = TRUE)), columns)
  }
}

# Labels as `columns` spells them, where backticks or the order within an interaction differ.
among <- function(labels, columns) {
  key <- function(labels) lapply(strsplit(gsub("`", "", labels, fixed = TRUE), ":"), sort)
  found <- ifelse(labels %in% columns, match(labels, columns), match(key(labels), key(columns)))
  as.character(ifelse(is.na(found), labels, columns[found]))
}
