# Reading a formula as lm() does.

# terms() takes memory in the square of the number of columns, and overflows R's stack near 16,000.
wide_columns <- 1000
most_formula_columns <- 10000

as_formula <- function(formula) {
  is_text <- is.character(formula) && length(formula) == 1 && grepl("~", formula, fixed = TRUE)
  if (is_text) stats::as.formula(formula, globalenv()) else formula
}

read_formula <- function(formula, data, offset) {
  if (length(formula) != 3) stop_input("The formula needs a response on its left, as in `y ~ .`.")
  check_variables_exist(formula, data)
  check_bound_responses(formula, data)
  is_wide <- is.data.frame(data) && ncol(data) > wide_columns
  if (is_wide && is.null(offset) && is_all_columns(formula[[3]])) {
    read_all_columns(formula, data)
  } else {
    read_terms(formula, data, offset)
  }
}

# Whether the right side is `.`, less any columns.
is_all_columns <- function(right) {
  is_removal <- is.call(right) && identical(right[[1]], quote(`-`)) && length(right) == 3
  if (is_removal) is.name(right[[3]]) && is_all_columns(right[[2]]) else identical(right, quote(.))
}

read_all_columns <- function(formula, data) {
  response <- formula
  response[[3]] <- 1
  frame <- model_frame(stats::terms(response), data)
  list(
    predictors = read_predictors(data[!names(data) %in% all.vars(formula)], "data"),
    y = read_response(frame[[1]], names(frame), formula[[2]]),
    response_name = names(frame),
    formula = formula
  )
}

read_terms <- function(formula, data, offset) {
  if (length(data) > most_formula_columns && "." %in% all.vars(formula)) {
    stop_input("R cannot expand this formula over ", length(data), " columns. Give `x` and `y`.")
  }
  terms <- used_terms(formula, data, offset)
  frame <- model_frame(terms, data)
  terms <- attr(frame, "terms")
  attr(terms, "per_row") <- per_row_variables(terms, data, nrow(frame))
  list(
    predictors = read_predictors(frame[-c(1, attr(terms, "offset"))], "data"),
    y = read_response(frame[[1]], names(frame)[1], formula[[2]]),
    offset = stats::model.offset(frame),
    response_name = names(frame)[1],
    terms = terms,
    formula = stats::formula(stats::terms(formula, data = if (is.list(data)) data))
  )
}

# With `y ~ . - id`, model.frame() would still read `id`, and so would prediction.
used_terms <- function(formula, data, offset) {
  terms <- stats::terms(formula, data = if (is.list(data)) data)
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0) stop_input("There are no predictors. Give at least one.")
  variables <- as.list(attr(terms, "variables"))[-1]
  is_used <- rowSums(attr(terms, "factors")) > 0
  if (is_used[1]) {
    stop_input("The response '", deparse1(formula[[2]]), "' is also a predictor. Leave it out.")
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

# cbind() would turn a factor into its codes without a word.
check_bound_responses <- function(formula, data) {
  left <- formula[[2]]
  if (is.call(left) && identical(left[[1]], quote(cbind))) {
    names <- vapply(Filter(is.name, as.list(left)[-1]), as.character, "")
    columns <- lapply(names, function(name) eval(as.name(name), data, environment(formula)))
    check_all_numeric(stats::setNames(Map(read_column, columns, names), names))
  }
}
