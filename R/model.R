# From a fitting function's data arguments to a model: the matrix `x` with its `recipe`, the
# response `y`, any `offset`, `groups`, `weights` and `trials`, and which rows are kept.

# `env` is the fitting function's frame, with formula, data, subset, na.action, x and y. Only a
# function that also has `offset` takes one. With `partial`, a response of several columns
# keeps its missing cells, and `na.action` looks at the rest.
read_model <- function(call, env, partial = FALSE) {
  first <- as_formula(given("formula", env))
  kind <- given("response", env)
  if (inherits(first, "formula")) {
    if (any(c("x", "y") %in% names(call))) stop_input("Give a formula or `x` and `y`, not both.")
    data <- given("data", env)
    is_scope <- is.null(data) || (is.environment(data) && !is_arrow(data))
    if (!is_scope) data <- as_data_frame(data, "data")
    scope <- environment(first)
    model <- read_formula(first, data, unevaluated("offset", env), kind)
    subset <- if (is_given("subset", env)) find_subset(env, data, scope)
  } else {
    # By position, x and y land in the first two arguments.
    if (!is_given("x", env)) names(call)[names(call) == "formula"] <- "x"
    if (!is_given("y", env)) names(call)[names(call) == "data"] <- "y"
    x <- given("x", env) %||% first
    y <- given("y", env) %||% given("data", env)
    model <- read_xy(x, y, given("offset", env), kind)
    warn_if_unread(env)
    subset <- given("subset", env)
    data <- NULL
    scope <- emptyenv()
  }
  if (!is.null(model$offset) && !exists("offset", env, inherits = FALSE)) {
    stop_input("This method takes no offset. Remove `offset()` from the formula.")
  }
  na_action <- read_na_action(env)
  kept <- apply_na_action(take_subset(model, subset), na_action, partial)
  if (!identical(kept$rows, seq_len(kept$n_data)) && !identical(kind, "numeric")) {
    warn_if_distances(model$y, model$response_name)
  }
  finish_model(add_row_arguments(kept, env, data, scope), call, na_action)
}

warn_if_unread <- function(env) {
  if (is_given("formula", env) && !is.null(given("x", env))) {
    warn_data("The first argument was ignored, because `x` is given. Leave it out, or name it.")
  }
  if (is_given("data", env) && !is.null(given("y", env))) {
    warn_ignored("data", "there is no formula")
  }
}

finish_model <- function(model, call, na_action) {
  if (identical(na_action, na_impute)) model <- impute(model)
  if (is.factor(model$y)) model$y <- droplevels(model$y)
  design <- make_design(model$predictors, model[["terms"]])
  model$predictors <- NULL
  c(design, model[lengths(model) > 0], call = call)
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

read_xy <- function(x, y, offset, kind) {
  if (inherits(y, "formula")) {
    stop_input("The formula comes first. After a pipe, name it: `formula = ", deparse1(y), "`.")
  }
  if (is.null(x) || is.null(y)) stop_input("Give a formula and `data`, or both `x` and `y`.")
  x <- as_plain(x, "x")
  y <- as_plain(y, "y")
  name <- if (is.data.frame(y) && ncol(y) == 1) names(y) else "y"
  model <- list(predictors = read_predictors(x, "x"), y = read_response(y, name, kind = kind))
  model$offset <- without_codes(offset)
  for (part in c("y", if (!is.null(offset)) "offset")) {
    check_same_length(model$predictors, model[[part]], "x", part)
  }
  check_same_order(x, y)
  if (is.list(x)) model$matrix_columns <- matrix_columns(x)
  c(model, response_name = name)
}
