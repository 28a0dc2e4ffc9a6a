# Reading a formula as lm() does.

read_formula <- function(formula, data, subset, offset) {
  if (length(formula) != 3) stop_input("The formula needs a response on its left, as in `y ~ .`.")
  if (!is.null(data) && !is.environment(data)) data <- as_data_frame(data, "data")
  check_variables_exist(setdiff(all.vars(formula), "."), formula, data)
  terms <- used_terms(formula, data, offset)
  frame <- model_frame(terms, data)
  terms <- attr(frame, "terms")
  attr(terms, "per_row") <- per_row_variables(terms, data, nrow(frame))
  model <- list(
    predictors = read_predictors(frame[-c(1, attr(terms, "offset"))], "data"),
    y = read_response(frame[[1]], names(frame)[1], formula[[2]]),
    offset = stats::model.offset(frame),
    response_name = names(frame)[1],
    terms = terms
  )
  take_subset(model, eval(subset, data, environment(formula)))
}

# With `y ~ . - id`, model.frame() would still read `id`, and so would prediction.
used_terms <- function(formula, data, offset) {
  terms <- stats::terms(formula, data = if (is.list(data)) data)
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0) stop_input("There are no predictors. Give at least one.")
  variables <- as.list(attr(terms, "variables"))[-1]
  is_used <- rowSums(attr(terms, "factors")) > 0
  if (is_used[1]) {
    stop_input("The response '", deparse1(formula[[2]]), "' is also a predictor. Leave it out of them.")
  }
  if (all(is_used[-1]) && is.null(offset) && attr(terms, "intercept") == 1) {
    return(terms)
  }
  offsets <- c(variables[attr(terms, "offset")], if (!is.null(offset)) call("offset", offset))
  formula[[3]] <- Reduce(function(a, b) call("+", a, b), c(lapply(labels, str2lang), offsets))
  stats::terms(formula)
}

model_frame <- function(terms, data) {
  tryCatch(
    stats::model.frame(terms, data, na.action = stats::na.pass),
    error = function(error) {
      # Arithmetic on text fails without naming the column.
      computed <- Filter(is.call, as.list(attr(terms, "variables"))[-1])
      inputs <- intersect(unlist(lapply(computed, all.vars)), names(data))
      if (is.data.frame(data)) check_categories(Filter(is.character, data[inputs]))
      stop_input("The formula could not be evaluated: ", conditionMessage(error), ".")
    }
  )
}

# New data must bring these itself, or the training rows would be found in the workspace.
per_row_variables <- function(terms, data, n) {
  names <- all.vars(stats::delete.response(terms))
  outside <- setdiff(names, names(data))
  is_constant <- vapply(outside, function(name) NROW(get0(name, environment(terms))) != n, NA)
  setdiff(names, outside[is_constant])
}
