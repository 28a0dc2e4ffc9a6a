# From a fitting function's data arguments to a model: the matrix `x` with its `recipe`, the
# response `y`, any `offset`, `groups`, `weights` and `trials`, and which rows are kept.

# `env` is the fitting function's frame, with formula, data, subset, na.action, x and y. Only a
# function that also has `offset` takes one. With `partial`, a response of several columns
# keeps its missing cells, and `na.action` looks at the rest.
read_model <- function(call, env, partial = FALSE) {
  first <- as_formula(given("formula", env))
  if (inherits(first, "formula")) {
    if (any(c("x", "y") %in% names(call))) stop_input("Give a formula or `x` and `y`, not both.")
    data <- given("data", env)
    if (!is.null(data) && !is.environment(data)) data <- as_data_frame(data, "data")
    scope <- environment(first)
    model <- read_formula(first, data, unevaluated("offset", env))
    model <- take_subset(model, eval(unevaluated("subset", env), data, scope))
  } else {
    # By position, x and y land in the first two arguments.
    if (!is_given("x", env)) names(call)[names(call) == "formula"] <- "x"
    if (!is_given("y", env)) names(call)[names(call) == "data"] <- "y"
    x <- given("x", env) %||% first
    y <- given("y", env) %||% given("data", env)
    model <- take_subset(read_xy(x, y, given("offset", env)), given("subset", env))
    data <- NULL
    scope <- emptyenv()
  }
  na_action <- if (is_given("na.action", env)) env$na.action else getOption("na.action")
  model <- finish_model(model, call, na_action, partial, exists("offset", env, inherits = FALSE))
  add_row_arguments(model, env, data, scope)
}

finish_model <- function(model, call, na_action, partial, takes_offset) {
  if (!takes_offset && !is.null(model$offset)) {
    stop_input("This method takes no offset. Remove `offset()` from the formula.")
  }
  is_labels <- !is.numeric(model$y) && !is.matrix(model$y)
  model <- apply_na_action(model, na_action, keep_response = partial && !is_labels)
  if (is.factor(model$y)) model$y <- droplevels(model$y)
  design <- make_design(model$predictors, model[["terms"]])
  model$predictors <- NULL
  c(design, model, call = call)
}

is_given <- function(name, env) {
  exists(name, env, inherits = FALSE) && !eval(call("missing", as.name(name)), env)
}

given <- function(name, env) {
  if (is_given(name, env)) get(name, env)
}

unevaluated <- function(name, env) {
  if (is_given(name, env)) eval(call("substitute", as.name(name)), env)
}

read_xy <- function(x, y, offset) {
  if (inherits(y, "formula")) {
    stop_input("The formula comes first. After a pipe, name it: `formula = ", deparse1(y), "`.")
  }
  if (is.null(x) || is.null(y)) stop_input("Give a formula and `data`, or both `x` and `y`.")
  name <- if (is.data.frame(y) && ncol(y) == 1) names(y) else "y"
  model <- list(predictors = read_predictors(x, "x"), y = read_response(y, name), offset = offset)
  for (part in c("y", if (!is.null(offset)) "offset")) {
    check_same_length(model$predictors, model[[part]], "x", part)
  }
  check_same_order(x, y)
  c(model, response_name = name)
}
