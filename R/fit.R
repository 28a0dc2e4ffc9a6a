#' Fits
#'
#' Every fitting function takes its data in the same way, and returns a plain list of class
#' `"pydimred"`. It survives [saveRDS()], and needs no Python for [print()], [summary()], [coef()]
#' or its scores. It holds the engine's estimator as a Python pickle, so, as with any saved R
#' object, read only fits that you trust.
#'
#' Factors, text and logical predictors get treatment contrasts, ordered factors too, unless a
#' factor carries its own [contrasts()]. Text that looks like numbers, dates or identifiers is
#' refused with the fix. An intercept in the formula makes no difference.
#'
#' SPSS's missing codes, as haven reads them, are missing values. A sparse matrix is made dense if
#' that fits in memory. The columns of a matrix term are matched by name in new data. A term such as
#' `scale(a)` or `I(a - mean(a))` keeps the fitted rows' mean when it meets new ones. One that
#' cannot, such as `rank(a)`, draws a warning there.
#'
#' @param formula A formula, as for [lm()]. Write several responses as `cbind(y1, y2)`, or as a data
#'   frame. Some methods also take a right-censored `Surv(time, event)`, or a [dist] of the
#'   distances between the rows' responses.
#' @param data A data frame or Arrow table with the variables of `formula`.
#' @param subset Which rows to use, as for [lm()].
#' @param na.action What to do with missing values, as for [lm()]. With [na.exclude()], scores,
#'   fitted values and residuals have `NA` for the rows left out. [na_impute()] keeps the rows that
#'   lack only predictors.
#' @param x,y Instead of a formula: a matrix or data frame of predictors, and a response vector,
#'   factor, matrix, `Surv` or `dist`. They may also be the first two arguments. This is the quicker
#'   form for large or wide data.
#' @param d The number of directions. `NULL` chooses it.
#' @param cv The number of folds, or a vector with the fold of each row of `data`, which follows
#'   `subset` and `na.action`. One fold for each fitted row also serves. The same folds are used for
#'   every choice that the fit makes.
#' @param rule How to pick from the held-out errors. `"min"` takes the least. `"1se"`, or a number
#'   of standard errors, takes the simplest fit that is within so much of the least.
#'   `"1se_unpaired"` is glmnet's rule, which takes simpler fits. `"auto"` leaves each choice its
#'   own default.
#' @param groups The group of each row, such as the patient, looked up in `data` as `subset` is. The
#'   rows of a group stay in one fold and are resampled together, and standard errors are taken over
#'   groups.
#' @param weights Case weights, looked up in `data` as `subset` is. They are frequencies: a weight
#'   of 3 counts as three copies of the row, and 0 leaves it out. Divide survey weights by their
#'   mean, or penalties and tests will take the sample to be as large as the population.
#' @param random_state A seed. `NULL` draws one, so that [set.seed()] decides.
#' @param n_jobs The most cores to use. With `NULL`, large computations use all of them, and
#'   resampling runs in this process. The result is the same for any number.
#' @param verbose Whether to show progress. An interactive R shows it anyway after a few seconds.
#' @section The parts of a fit:
#' \describe{
#'   \item{`basis`}{The p x d matrix of directions, in the units of the predictors.}
#'   \item{`d`}{The number of directions, and `dimension_path` what was tried if it was chosen.}
#'   \item{`held_out`}{After any cross-validation: the held-out `error`, its standard error
#'     `error_se`, and the `linear_error` of a linear model on the same folds. The error is one
#'     minus R-squared, the share misclassified, or one minus the concordance. It includes
#'     `optimism`, an allowance for the folds having also chosen the fit.}
#'   \item{`center`, `scale`}{The mean and standard deviation of each term.}
#'   \item{`support`}{For a method that selects: whether each predictor was kept.}
#'   \item{`lambda`, `path`, `coefficient_path`}{For a penalised method: the penalty, a data frame
#'     of those tried, and the standardised coefficients at each.}
#'   \item{`history`, `n_iter`, `converged`}{For an iterative method: the objective at the start
#'     and after each iteration, and how it ended.}
#'   \item{`x`, `y`}{The model matrix and the response of the rows that were used.}
#'   \item{`rows`, `groups`, `weights`}{Their positions in the data, and any groups and weights.}
#'   \item{`response`, `classes`}{Whether `y` was taken as `"numeric"`, `"classes"`, `"censored"` or
#'     `"distances"`, and any classes.}
#'   \item{`imputation`}{With [na_impute()]: the `values` that fill each predictor, and how many
#'     cells and rows were filled.}
#'   \item{`call`, `formula`, `na.action`}{As for [lm()].}
#' }
#' @section Conditions:
#' Errors have the class `pydimred_error`, and one of `pydimred_input_error`, `pydimred_setup_error`
#' and `pydimred_engine_error`. Warnings have the class `pydimred_warning`, and one of
#' `pydimred_data_warning`, `pydimred_convergence_warning` and `pydimred_engine_warning`.
#' @seealso [predict.pydimred()], [summary.pydimred()]
#' @examplesIf engine_status()$ready
#' fit <- invreg(mpg ~ wt + hp + factor(cyl), data = mtcars, d = 1)
#' fit$basis
#' update(fit, . ~ . - hp)
#' @name pydimred-fit
NULL

format_version <- 2L

# Fit the engine's `estimator` to a model from read_model(). `settings` are its arguments under
# their Python names, and the dots go to its `fit` method.
fit_model <- function(model, estimator, class, settings, ...) {
  argument <- if (is.null(model[["formula"]])) "x" else "data"
  data <- list(X = as_design(model$x, model$recipe, argument), y = as_response(model))
  if ("rule" %in% names(settings)) settings$rule <- as_rule(settings$rule)
  arguments <- c(data, row_arguments(model))
  arguments[...names()] <- list(...)
  result <- run_engine("fit",
    name = estimator, settings = settings, arguments = arguments, .scheduler = dask_scheduler()
  )
  fit <- c(
    name_results(in_r_names(result$attributes), model$recipe),
    model,
    list(
      description = in_r_names(result$summary),
      predicts = result$predicts,
      estimator = result$estimator,
      format_version = format_version
    )
  )
  # do.call() puts the function itself where its name would be.
  if (is.function(fit$call[[1]])) fit$call[[1]] <- as.name(class)
  structure(fit, class = c(class, "pydimred"))
}

# As with match.arg(), a rule may be shortened, or be the first of several. The engine checks it.
as_rule <- function(rule) {
  rules <- c("auto", "min", "1se")
  found <- if (is.character(rule)) pmatch(rule[1], rules) else NA
  if (is.na(found)) rule %||% "auto" else rules[found]
}

# Turn the results that all methods share the way R has them, and label them.
name_results <- function(results, recipe) {
  terms <- recipe$term_names
  shared <- list(
    basis = t(results$components),
    center = stats::setNames(results$mean, terms),
    scale = stats::setNames(results$scale, terms)
  )
  dimnames(shared$basis) <- list(terms, sprintf("dir%d", seq_len(ncol(shared$basis))))
  if (!is.null(results[["support"]])) names(results$support) <- recipe$columns
  if (!is.null(results[["coefficient_path"]])) colnames(results$coefficient_path) <- terms
  covered <- c("components", "mean", "scale", "term_names", "feature_names_in", "n_features_in")
  c(shared, results[setdiff(names(results), c(covered, "n_samples"))])
}

check_fit <- function(fit) {
  if (!inherits(fit, "pydimred")) {
    stop_input("Give a fit, such as `dcovsdr()` returns, not a '", class(fit)[1], "'.")
  }
  if (fit$format_version > format_version) {
    stop_input(
      "This fit was saved in format ", fit$format_version, " by a newer pydimred, and this one ",
      "reads formats up to ", format_version, ". Upgrade pydimred."
    )
  }
}
