# Terms that are computed from the data, such as poly(a, 2) or a - mean(a), for fitted and new rows.

# The values of the call `variables`. poly() stops at a missing value and a spline at nothing else,
# so a variable that fails is tried again without its incomplete rows, which get NA.
evaluate_variables <- function(variables, data, scope, what = "The formula") {
  one_by_one <- function(code) {
    tryCatch(evaluate(code, data, scope, what), pydimred_input_error = function(error) {
      tryCatch(around_gaps(code, data, scope), error = function(again) NULL) %||% stop(error)
    })
  }
  tryCatch(evaluate(variables, data, scope, what), pydimred_input_error = function(error) {
    lapply(as.list(variables)[-1], one_by_one)
  })
}

# NULL if there are no gaps to blame, or if leaving them out would change a summary such as mean().
around_gaps <- function(code, data, scope) {
  inputs <- without_codes(inputs_of(code, data, scope))
  sizes <- vapply(inputs, function(input) if (is.atomic(input)) NROW(input) else 0, 0)
  per_row <- sizes == max(sizes, 1)
  has_summary <- any(called_functions(code) %in% summary_functions)
  if (has_summary || !any(vapply(inputs[per_row], anyNA, NA))) {
    return(NULL)
  }
  complete <- which(do.call(stats::complete.cases, unname(inputs[per_row])))
  # With no complete row, any number serves to find the term's shape.
  inputs[per_row] <- lapply(inputs[per_row], function(input) {
    if (length(complete)) take_rows(input, complete) else replace(input, is.na(input), 1)
  })
  value <- evaluate(code, inputs, scope)
  whole <- take_rows(value, match(seq_len(max(sizes)), complete))
  kept <- setdiff(names(attributes(value)), c("dim", "dimnames", "names"))
  attributes(whole)[kept] <- attributes(value)[kept]
  whole
}

summary_functions <- c(
  "mean", "weighted.mean", "median", "quantile", "min", "max", "range", "sum", "sd", "var", "mad",
  "IQR"
)
fitted_functions <- c("scale", "poly", "polym", "ns", "bs")
# These evaluate their arguments as they stand, unlike with() or function().
plain_functions <- c(
  "(", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "I", "c", "cbind",
  "abs", "sqrt", "exp", "log", "log2", "log10", "log1p", "pmin", "pmax", "ifelse", "cut", "factor",
  "as.numeric", "as.vector", "offset", fitted_functions
)

# New rows must get the centre of scale(), the knots of a spline, the mean in a - mean(a) and so on
# from the fitted rows.
with_fitted_constants <- function(variables, values, data, scope) {
  for (j in which(vapply(as.list(variables)[-1], is.call, NA))) {
    code <- with_inner_constants(variables[[j + 1]], data, scope)
    variables[[j + 1]] <- with_own_constants(code, values[[j]])
  }
  variables
}

with_own_constants <- function(code, value) {
  name <- function_name(code)
  if (name == "scale" && is.matrix(value)) {
    code <- match.call(scale, code)
    code$center <- attr(value, "scaled:center") %||% FALSE
    code$scale <- attr(value, "scaled:scale") %||% FALSE
  } else if (name == "polym" && inherits(value, "poly")) {
    code$coefs <- attr(value, "coefs")
  } else {
    code <- stats::makepredictcall(value, code)
  }
  code
}

with_inner_constants <- function(code, data, scope) {
  if (!function_name(code) %in% plain_functions) {
    return(code)
  }
  for (j in which(vapply(as.list(code), is.call, NA))) {
    part <- with_inner_constants(code[[j]], data, scope)
    name <- function_name(part)
    if (name %in% c(summary_functions, fitted_functions)) {
      # The whole term has already given its warnings.
      value <- suppressWarnings(evaluate_variables(call("list", part), data, scope))[[1]]
      part <- if (name %in% summary_functions) value else with_own_constants(part, value)
    }
    code[[j]] <- part
  }
  code
}

# The name of the function that `code` calls, without its package, or else "".
function_name <- function(code) {
  head <- if (is.call(code)) code[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.name(head)) as.character(head) else ""
}
