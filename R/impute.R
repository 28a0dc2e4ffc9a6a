#' Keep the rows that have missing predictors
#'
#' With `na.action = na_impute`, a missing number is filled with the mean of its predictor, and a
#' missing level or logical value with the most common one. Both come from the rows that are fitted,
#' with their weights. The fit keeps them, [predict()][predict.pydimred] fills new rows with the
#' same values, and the summary counts what was filled. Rows with no response are still left out.
#'
#' A term such as `log(income)` gets the mean of the logarithms. Filling comes before any
#' cross-validation or resampling, and never looks at the response. It suits scattered gaps: where
#' much of a predictor is missing, its loading shrinks and its intervals are too narrow.
#'
#' @param object A data frame, or the model frame that a function such as [lm()] hands over.
#' @param ... Not used.
#' @return The data frame with its gaps filled.
#' @examplesIf engine_status()$ready
#' fit <- invreg(Temp ~ Ozone + Solar.R + Wind, airquality, na.action = na_impute, d = 1)
#' fit
#' fit$imputation$values
#' predict(fit, data.frame(Ozone = 40, Solar.R = NA, Wind = 8))
#' @export
na_impute <- function(object, ...) {
  if (!is.data.frame(object)) stop_input("Give a data frame, or use `na.action = na_impute`.")
  object <- omit_unfillable(without_codes(object))
  fillable <- is_fillable(object)
  object[fillable] <- filled(object[fillable], fill_values(object[fillable], object[["(weights)"]]))
  object
}

is_fillable <- function(frame) {
  terms <- attr(frame, "terms")
  is_fixed <- seq_along(frame) %in% c(attr(terms, "response"), attr(terms, "offset"))
  !is_fixed & !names(frame) %in% c("(y)", "(offset)", "(weights)")
}

omit_unfillable <- function(frame) {
  omitted <- attr(stats::na.omit(frame[!is_fillable(frame)]), "na.action")
  if (is.null(omitted)) frame else structure(frame[-omitted, , drop = FALSE], na.action = omitted)
}

# Fill a model's predictors, and keep the values and counts as its `imputation`.
impute <- function(model) {
  gaps <- is.na(model$predictors)
  values <- fill_values(model$predictors, model[["weights"]])
  model$predictors <- filled(model$predictors, values)
  model$imputation <- list(values = values, n_values = sum(gaps), n_rows = sum(rowSums(gaps) > 0))
  model
}

# A value for each column of a matrix or data frame, and a list of them for a matrix within it.
fill_values <- function(table, weights) {
  weights <- weights %||% rep(1, nrow(table))
  names <- column_names(table, "x")
  values <- lapply(seq_along(names), function(j) {
    column <- if (is.matrix(table)) as.double(table[, j]) else table[[j]]
    if (is.matrix(column)) fill_values(column, weights) else typical(column, weights, names[j])
  })
  stats::setNames(values, names)
}

typical <- function(column, weights, name) {
  # An infinite value is refused later, by name.
  known <- weights > 0 & if (is.numeric(column)) is.finite(column) else !is.na(column)
  if (!any(known)) stop_input("'", name, "' has no values to fill its gaps from. Leave it out.")
  if (is.numeric(column)) {
    return(stats::weighted.mean(column[known], weights[known]))
  }
  commonest <- names(which.max(tapply(weights[known], column[known], sum)))
  if (is.logical(column)) as.logical(commonest) else commonest
}

filled <- function(table, values) {
  if (is.matrix(table)) {
    gaps <- which(is.na(table), arr.ind = TRUE)
    table[gaps] <- unlist(values)[gaps[, 2]]
    return(table)
  }
  gappy <- which(vapply(table, anyNA, NA))
  table[gappy] <- Map(filled_column, table[gappy], values[gappy])
  table
}

filled_column <- function(column, value) {
  if (is.matrix(column)) {
    return(filled(column, value))
  }
  # New data may lack the level, or hold the levels as numbers.
  if (is.character(value) && !value %in% levels(column)) column <- as.character(column)
  replace(column, is.na(column), value)
}
