# Evaluating terms that are computed from the data, such as poly(a, 2), where the data have gaps.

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

# The name of the function that `code` calls, without its package, or else "".
function_name <- function(code) {
  head <- if (is.call(code)) code[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.name(head)) as.character(head) else ""
}
