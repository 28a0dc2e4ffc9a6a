# Reading a formula as lm() does. model.frame() is not used, since it refuses a data frame or
# distances on the left, and takes missing codes for numbers.

# terms() takes memory in the square of the number of columns, and overflows R's stack near 16,000.
wide_columns <- 1000
most_formula_columns <- 10000

as_formula <- function(formula) {
  is_text <- is.character(formula) && length(formula) == 1 && grepl("~", formula, fixed = TRUE)
  if (is_text) stats::as.formula(formula, globalenv()) else formula
}

read_formula <- function(formula, data, offset, kind) {
  if (length(formula) != 3) stop_input("The formula needs a response on its left, as in `y ~ .`.")
  check_variables_exist(formula, data)
  name <- variable_name(formula[[2]])
  left <- evaluate(with_checked_cbind(formula[[2]]), data, environment(formula))
  y <- read_response(left, name, formula[[2]], kind)
  check_special_terms(formula, y)
  check_no_bars(formula[[3]], data, environment(formula))
  dotted <- if (is.list(data)) without_responses(data, left)
  is_wide <- is.data.frame(data) && ncol(data) > wide_columns
  model <- if (is_wide && is.null(offset) && is_all_columns(formula[[3]])) {
    predictors <- read_predictors(dotted[!names(dotted) %in% all.vars(formula)], "data")
    list(predictors = predictors, formula = formula)
  } else {
    read_terms(formula, data, dotted, offset, left)
  }
  check_same_length(y, model$predictors, name, names(model$predictors)[1])
  if (is.data.frame(left) || inherits(y, "dist")) check_same_order(data, left, "data", name)
  c(model, list(y = y, response_name = name))
}

# A dot does not stand for the columns that a data frame on the left was taken from.
without_responses <- function(data, left) {
  shared <- if (is.data.frame(left)) intersect(names(left), names(data))
  same <- Filter(function(name) identical(left[[name]], data[[name]]), shared)
  if (length(same)) data[!names(data) %in% same] else data
}

# Whether the right side is `.`, less any columns.
is_all_columns <- function(right) {
  is_removal <- is.call(right) && identical(right[[1]], quote(`-`)) && length(right) == 3
  if (is_removal) is.name(right[[3]]) && is_all_columns(right[[2]]) else identical(right, quote(.))
}

read_terms <- function(formula, data, dotted, offset, left) {
  if (length(data) > most_formula_columns && "." %in% all.vars(formula)) {
    stop_input("R cannot expand this formula over ", length(data), " columns. Give `x` and `y`.")
  }
  expanded <- stats::terms(formula, data = dotted)
  terms <- used_terms(expanded, offset)
  variables <- attr(terms, "variables")
  scope <- environment(terms)
  values <- evaluate_variables(variables[-2], data, scope)
  frame <- as_model_frame(values, variables[-2], data, row_labels(left))
  terms <- with_fitted_constants(terms, c(list(left), values), data)
  inputs <- per_row_inputs(variables[-2], data, scope, nrow(frame))
  attr(terms, "per_row") <- names(inputs)
  offsets <- attr(terms, "offset") - 1
  list(
    predictors = read_predictors(if (length(offsets)) frame[-offsets] else frame, "data"),
    offset = total_offset(values[offsets]),
    terms = terms,
    formula = stats::formula(expanded),
    matrix_columns = matrix_columns(inputs)
  )
}

# With `y ~ . - id`, `id` is still a variable of the terms, and prediction would ask for it.
used_terms <- function(terms, offset) {
  labels <- attr(terms, "term.labels")
  if (length(labels) == 0) stop_input("There are no predictors. Give at least one.")
  is_used <- rowSums(attr(terms, "factors")) > 0
  if (is_used[1]) {
    stop_input("The response '", deparse1(terms[[2]]), "' is also a predictor. Leave it out.")
  }
  if (all(is_used[-1]) && is.null(offset) && attr(terms, "intercept") == 1) {
    return(terms)
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  offsets <- c(variables[attr(terms, "offset")], if (!is.null(offset)) call("offset", offset))
  formula <- stats::formula(terms)
  formula[[3]] <- Reduce(function(a, b) call("+", a, b), c(lapply(labels, str2lang), offsets))
  stats::terms(formula)
}

# The value of each variable in `code` that is in `data`, or else in `scope`.
inputs_of <- function(code, data, scope) {
  names <- all.vars(code)
  inside <- is.list(data) & names %in% names(data)
  if (length(names) && all(inside)) {
    return(.subset(data, names))
  }
  if (is.environment(data)) scope <- data
  outside <- lapply(stats::setNames(nm = names[!inside]), get0, scope)
  c(if (any(inside)) .subset(data, names[inside]), outside[!vapply(outside, is.null, NA)])
}

evaluate <- function(code, data, scope, what = "The formula") {
  if (is.environment(data)) scope <- data
  # Missing codes must go before any arithmetic, also from variables in the workspace.
  inputs <- without_codes(inputs_of(code, data, scope))
  tryCatch(eval(code, c(inputs, if (is.list(data)) data), scope), error = function(error) {
    if (inherits(error, "pydimred_error")) stop(error)
    # Arithmetic on text fails without naming the column.
    parts <- if (is.call(code) && identical(code[[1]], quote(list))) as.list(code) else list(code)
    computed <- unlist(lapply(Filter(is.call, parts), all.vars))
    if (is.data.frame(data) && what == "The formula") {
      check_categories(Filter(is.character, data[names(data) %in% computed]))
    }
    stop_input(what, " could not be evaluated: ", conditionMessage(error), ".")
  })
}

# A data frame of the `values` of the call `variables`, named as model.matrix() expects.
as_model_frame <- function(values, variables, data, labels = NULL) {
  names(values) <- vapply(as.list(variables)[-1], variable_name, "")
  sizes <- vapply(values, n_rows, 0)
  for (j in which(sizes != sizes[1])) {
    check_same_length(values[[1]], values[[j]], names(values)[1], names(values)[j])
  }
  if (is.data.frame(data)) labels <- attr(data, "row.names")
  if (length(labels) != sizes[1]) labels <- seq_len(sizes[1])
  structure(values, row.names = labels, class = "data.frame")
}

variable_name <- function(code) {
  if (is.name(code)) as.character(code) else deparse1(code, backtick = TRUE)
}

# New data must bring these itself, or the training rows would be found in the workspace.
per_row_inputs <- function(code, data, scope, n) {
  inputs <- inputs_of(code, data, scope)
  outside <- which(!names(inputs) %in% names(data))
  inputs[outside[vapply(inputs[outside], n_rows, 0) != n]] <- NULL
  inputs
}

total_offset <- function(offsets) {
  if (!all(vapply(offsets, is.numeric, NA))) stop_input("An offset must be numbers.")
  Reduce(`+`, lapply(offsets, read_column, "offset"))
}

# cbind() would turn a factor into its codes without a word.
with_checked_cbind <- function(left) {
  if (function_name(left) == "cbind") {
    left[[1]] <- function(...) {
      columns <- stats::setNames(list(...), vapply(substitute(list(...))[-1], variable_name, ""))
      columns <- columns[!vapply(columns, is.data.frame, NA) & lengths(columns) > 0]
      check_all_numeric(Map(read_column, columns, names(columns)))
      cbind(...)
    }
  }
  left
}

# Other packages give these terms a meaning. Here they would fail, or be ordinary predictors.
check_special_terms <- function(formula, y) {
  called <- called_functions(formula[[3]])
  if ("Condition" %in% called && !exists("Condition", environment(formula), mode = "function")) {
    stop_input(
      "`Condition()` is vegan's. To hold a predictor in while others are selected, name it in ",
      "`keep` of `dcovsvs()`. To measure dependence with its effect removed, use ",
      "`partial_distance_correlation()`."
    )
  }
  if (inherits(y, "Surv") && any(c("cluster", "strata", "frailty") %in% called)) {
    stop_input(
      "`cluster()`, `frailty()` and `strata()` belong to Cox models. Give clusters as `groups`, ",
      "and strata as an ordinary factor."
    )
  }
}

# R would read the `(1 | id)` of a mixed model as "1 or id".
check_no_bars <- function(code, data, scope) {
  name <- function_name(code)
  if (!name %in% c("+", "(", "|", "||") || !any(c("|", "||") %in% all.names(code))) {
    return(invisible())
  }
  for (part in as.list(code)[-1]) {
    check_no_bars(part, data, scope)
    if (name %in% c("+", "(")) next
    value <- if (!"." %in% all.vars(part)) suppressWarnings(evaluate(part, data, scope))
    if (length(value) < 2 || !all(value %in% c(0, 1, NA))) {
      stop_input(
        "`", deparse1(code), "` looks like a random effect or a condition, and there are none ",
        "here. Give rows that belong together as `groups`, or write `I()` around a logical \"or\"."
      )
    }
  }
}

# The names in `code`, less one use for each time that it is a variable.
called_functions <- function(code) {
  names <- all.names(code)
  names[!make.unique(names) %in% make.unique(all.vars(code, unique = FALSE))]
}
