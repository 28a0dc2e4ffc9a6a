#' Predictions and coefficients of a reduced-rank model
#'
#' @param object,x A fit from [rrglm()].
#' @param newdata A data frame or matrix with the predictors, which are matched by name. A row with
#'   a missing value gets `NA`. The default is the data that was fitted.
#' @param type `"response"` gives the expected responses, or the likeliest class. `"link"` gives
#'   the linear predictor and `"scores"` the extracted features, neither of which needs Python.
#'   `"class"` and `"prob"` are for classes and for binomial responses. Residuals are
#'   `"response"`, or for numeric responses `"pearson"` or `"deviance"` as in [glm()].
#' @param offset The offset of the new rows, if the formula does not find it in `newdata`.
#' @param y The responses of the new rows, if the formula does not find them in `newdata`.
#' @param weights,trials Those of the new rows, if `newdata` lacks the columns that the fit used.
#' @param standardized Whether to give slopes per standard deviation of each term, with the
#'   intercepts at the mean of the terms.
#' @param matrix Which matrix to tidy: the `"coefficients"`, or the `"basis"` as
#'   [tidy.pydimred()] does.
#' @param conf.int,conf.level Whether to add the limits of [confint.rrglm()], and their level.
#' @param ... For `tidy()`, passed to [bootstrap_subspace()].
#' @return `predict()` returns a matrix with a column for each response, a vector for one response,
#'   or a factor of classes. `coef()` returns a matrix with a column for each response, and `tidy()`
#'   a data frame of `response`, `term`, `estimate` and `standardized`. `deviance()` is summed over
#'   the responses. `logLik()` has the effective number of parameters as its degrees of freedom.
#' @examplesIf engine_status()$ready
#' fit <- rrglm(cbind(gear, carb) ~ wt + hp, data = mtcars[1:24, ], family = poisson, d = 1)
#' predict(fit, mtcars[25:27, ])
#' deviance(fit, mtcars[25:32, ])
#' tidy(fit)
#' @export
predict.rrglm <- function(object, newdata = NULL,
                          type = c("response", "link", "scores", "class", "prob"),
                          offset = NULL, ...) {
  check_no_dots(...)
  type <- choose_one(type, c("response", "link", "scores", "class", "prob"), "type")
  if (type == "scores") {
    if (!is.null(offset)) warn_ignored("offset", "scores have none")
    return(predict.pydimred(object, newdata, "scores"))
  }
  rows <- rows_with_offset(object, newdata, offset)
  result <- if (type == "link") {
    linear_predictor(object, rows)
  } else if (object$response == "classes" || type == "response") {
    predict_response(object, rows$x, probabilities = type == "prob", offset = rows$offset)
  } else {
    predict_labels(object, rows, type)
  }
  restore_rows(result, rows)
}

rows_with_offset <- function(fit, newdata, offset) {
  if (!is.null(offset)) fit$terms <- without_offsets(fit[["terms"]])
  rows <- read_new_rows(fit, newdata, if (length(offset) != 1) offset)
  if (length(offset) == 1) rows$offset <- rep(offset, nrow(rows$x))
  if (is.null(rows$offset) && !is.null(fit[["offset"]])) {
    stop_input("The fit has an offset. Give `offset` for the new rows, or `offset = 0` for none.")
  }
  m <- nrow(fit$loadings)
  if (!is.null(rows$offset) && !(is.numeric(rows$offset) && NCOL(rows$offset) %in% c(1, m))) {
    stop_input("`offset` must be numeric, with one column or one for each response.")
  }
  check_cell_columns(rows$offset, fit$output_names)
  rows
}

# An offset that is given replaces the formula's, whose variables the new rows then need not have.
without_offsets <- function(terms) {
  at <- 1 + attr(terms, "offset")
  if (length(at) == 0) {
    return(terms)
  }
  variables <- as.list(attr(terms, "variables"))
  others <- unlist(lapply(variables[-c(1, 2, at)], all.vars))
  attr(terms, "per_row") <- intersect(attr(terms, "per_row"), others)
  # Any predictor has the right number of rows to stand in for an offset.
  first <- attr(terms, "predvars")[[setdiff(seq_along(variables), c(1, 2, at))[1]]]
  attr(terms, "predvars")[at] <- list(call("numeric", call("NROW", first)))
  terms
}

linear_predictor <- function(fit, rows) {
  slopes <- tcrossprod(scores_of(fit, rows$x), fit$loadings)
  linear <- sweep(slopes, 2, fit$centred_intercept, "+") + c(rows$offset %||% 0)
  if (ncol(linear) == 1) c(linear) else linear
}

# Each binomial response is a label of its own.
predict_labels <- function(fit, rows, type) {
  if (!all(fit$family == "binomial")) {
    stop_input(
      "`type = \"", type, "\"` is for classes and binomial responses. Use `type = \"response\"`."
    )
  }
  probabilities <- predict_response(fit, rows$x, offset = rows$offset)
  if (type == "prob") probabilities else (probabilities > 0.5) + 0L
}

#' @rdname predict.rrglm
#' @export
residuals.rrglm <- function(object, type = c("response", "pearson", "deviance"), ...) {
  type <- choose_one(type, c("response", "pearson", "deviance"), "type")
  trials <- trials_by_cell(object)
  if (!is.null(object[["trials"]])) object$y <- object$y / c(trials)
  residuals <- residuals.pydimred(object, ...)
  if (type == "response") {
    return(residuals)
  }
  if (object$response == "classes") {
    stop_input("Classes have only residuals of `type = \"response\"`.")
  }
  mean <- as.matrix(fitted(object))
  y <- as.matrix(stats::naresid(object$na.action, object$y))
  counts <- stats::naresid(object$na.action, trials * (object[["weights"]] %||% 1))
  sizes <- vapply(seq_along(object$family), function(k) {
    family <- getExportedValue("stats", object$family[[k]])()
    if (type == "deviance") {
      sqrt(pmax(family$dev.resids(y[, k], mean[, k], counts[, k]), 0))
    } else {
      abs(y[, k] - mean[, k]) * sqrt(counts[, k] / family$variance(mean[, k]))
    }
  }, numeric(nrow(y)))
  sign(residuals) * c(sizes)
}

# Only binomial responses have more than one.
trials_by_cell <- function(fit) {
  trials <- matrix(fit[["trials"]] %||% 1, nrow(fit$x), length(fit$family))
  trials[, fit$family != "binomial"] <- 1
  trials
}

#' @rdname predict.rrglm
#' @export
coef.rrglm <- function(object, standardized = FALSE, ...) {
  check_no_dots(...)
  coefficients <- object$coefficients
  if (standardized) {
    coefficients <- coefficients * c(1, object$scale)
    coefficients[1, ] <- object$centred_intercept
  }
  coefficients
}

#' @rdname predict.rrglm
#' @importFrom stats deviance
#' @export
deviance.rrglm <- function(object, newdata = NULL, y = NULL, offset = NULL, ..., weights = NULL,
                           trials = NULL) {
  check_no_dots(...)
  if (all(lengths(list(newdata, y, offset, weights, trials)) == 0)) {
    return(object$deviance)
  }
  rows <- rows_with_offset(object, newdata, offset)
  y <- y %||% if (is.null(newdata)) object$y else response_in(newdata, object)
  if (is.null(y)) stop_input("`newdata` lacks the responses. Add them, or give them as `y`.")
  if (!is.null(newdata) && !is.null(rows$omitted)) y <- take_rows(y, -rows$omitted)
  call_method(object, "deviance",
    X = as_design(rows$x, object$recipe), y = as_table(y, object$response_name),
    offset = rows$offset, sample_weight = for_new_rows(weights, "weights", object, newdata, rows),
    trials = for_new_rows(trials, "trials", object, newdata, rows)
  )
}

# The weights or trials of new rows: as given, or else found in `newdata` as the fit found its own.
for_new_rows <- function(value, argument, fit, newdata, rows) {
  if (is.null(newdata)) {
    return(value %||% fit[[argument]])
  }
  code <- fit$call[[argument]]
  names_columns <- length(all.vars(code)) > 0 && all(all.vars(code) %in% colnames(newdata))
  if (is.null(value) && (names_columns || (is.numeric(code) && length(code) == 1))) {
    value <- evaluate(code, as.data.frame(newdata), environment(fit$formula), " on `newdata`")
  }
  check_cell_columns(value, fit$output_names, argument)
  if (length(value) > 1 && !is.null(rows$omitted)) take_rows(value, -rows$omitted) else value
}

#' @rdname predict.rrglm
#' @importFrom stats logLik
#' @export
logLik.rrglm <- function(object, ...) {
  check_no_dots(...)
  # Gaussian responses share one variance, unless they are scaled or among other families.
  is_gaussian <- object$family == "gaussian"
  shares_one <- all(is_gaussian) && all(object[["output_scale"]] == 1)
  df <- object$degrees_of_freedom + if (shares_one) 1 else sum(is_gaussian)
  structure(object$log_likelihood, df = df, nobs = nobs(object), class = "logLik")
}

#' @rdname predict.rrglm
#' @export
tidy.rrglm <- function(x, matrix = c("coefficients", "basis"), conf.int = FALSE, conf.level = 0.95,
                       ...) {
  check_flag(conf.int, "conf.int")
  if (choose_one(matrix, c("coefficients", "basis"), "matrix") == "basis") {
    return(tidy.pydimred(x, conf.int, conf.level, ...))
  }
  estimates <- coef(x)
  table <- data.frame(
    response = colnames(estimates)[col(estimates)],
    term = rownames(estimates)[row(estimates)],
    estimate = c(estimates),
    standardized = c(coef(x, standardized = TRUE))
  )
  if (conf.int) {
    resamples <- bootstrap_subspace(x, level = conf.level, ...)
    table[c("conf.low", "conf.high")] <- lapply(resamples[c("coef_lower", "coef_upper")], c)
  } else {
    warn_no_limits(conf.level, ...)
  }
  table
}

#' Confidence limits for a reduced-rank model
#'
#' A reduced-rank model has two matrices, and the bootstrap gives limits for either.
#' `matrix = "coefficients"` is for the intercepts and slopes of each response, as [coef()] has
#' them. `matrix = "basis"`, the default as for every other fit, is for the directions that the
#' responses share, as `fit$basis` has them.
#'
#' The rank stays at the fit's in every resample. The limits do not allow for the bias of a ridge,
#' a penalty or too low a rank.
#'
#' @param object A fit from [rrglm()].
#' @param parm The names of the terms to show, or their positions among the matrix's rows.
#' @param level The confidence level of each interval, taken singly.
#' @param ... Passed to [bootstrap_subspace()].
#' @param matrix `"basis"` or `"coefficients"`.
#' @return Two columns of limits. The rows run down one column of the matrix after another, with
#'   names such as `"mpg:wt"` for a coefficient and `"dir1:wt"` for the basis.
#' @examplesIf engine_status()$ready
#' fit <- rrglm(cbind(mpg, qsec) ~ wt + hp, data = mtcars, d = 1, ridge = 0)
#' set.seed(1)
#' cbind(estimate = c(coef(fit)), confint(fit, matrix = "coefficients", n_resamples = 50))
#' @export
confint.rrglm <- function(object, parm, level = 0.95, ..., matrix = c("basis", "coefficients")) {
  is_basis <- choose_one(matrix, c("basis", "coefficients"), "matrix") == "basis"
  estimates <- if (is_basis) object$basis else coef(object)
  terms <- chosen_terms(estimates, if (!missing(parm)) parm)
  resamples <- bootstrap_subspace(object, level = level, ...)
  if (!is_basis) {
    resamples[c("lower", "upper")] <- resamples[c("coef_lower", "coef_upper")]
    resamples$basis <- estimates
  }
  confint(resamples, terms)
}
