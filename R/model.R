# From a fitting function's data arguments to a model: the matrix `x` with its `recipe`, the
# response `y`, any `offset`, and the rows that `na.action` dropped.

# `env` is the fitting function's frame, with formula, data, subset, na.action, x and y. Only a
# function that also has `offset` takes one. With `partial`, a numeric response keeps its missing
# cells, and `na.action` looks at the rest.
read_model <- function(call, env, partial = FALSE) {
  is_given <- function(name) exists(name, env, inherits = FALSE) && !eval(call("missing", as.name(name)), env)
  given <- function(name) if (is_given(name)) get(name, env)
  unevaluated <- function(name) if (is_given(name)) eval(call("substitute", as.name(name)), env)

  formula <- as_formula(given("formula"))
  if (inherits(formula, "formula")) {
    if (is_given("x") || is_given("y")) stop_input("Give either a formula or `x` and `y`, not both.")
    model <- read_formula(formula, given("data"), unevaluated("subset"), unevaluated("offset"))
  } else {
    # By position, x and y land in the first two arguments.
    if (!is_given("x")) names(call)[names(call) == "formula"] <- "x"
    if (!is_given("y")) names(call)[names(call) == "data"] <- "y"
    x <- given("x") %||% formula
    y <- given("y") %||% given("data")
    model <- read_xy(x, y, given("subset"), given("offset"))
  }
  if (!is.null(model$offset) && !exists("offset", env, inherits = FALSE)) {
    stop_input("This method takes no offset. Remove `offset()` from the formula.")
  }
  na_action <- if (is_given("na.action")) env$na.action else getOption("na.action")
  model <- apply_na_action(model, na_action, partial && is.numeric(as.matrix(utils::head(model$y))))
  if (is.factor(model$y)) model$y <- droplevels(model$y)
  c(model[setdiff(names(model), "predictors")], make_design(model$predictors, model$terms), call = call)
}

as_formula <- function(formula) {
  is_text <- is.character(formula) && length(formula) == 1 && grepl("~", formula, fixed = TRUE)
  if (is_text) stats::as.formula(formula, globalenv()) else formula
}

read_xy <- function(x, y, subset, offset) {
  if (inherits(y, "formula")) {
    stop_input("The formula comes first. After a pipe, name it: `formula = ", deparse1(y), "`.")
  }
  if (is.null(x) || is.null(y)) stop_input("Give a formula and `data`, or both `x` and `y`.")
  model <- list(predictors = read_predictors(x, "x"), y = read_response(y, "y"), offset = offset)
  for (part in c("y", if (!is.null(offset)) "offset")) {
    if (NROW(model[[part]]) != nrow(model$predictors)) {
      stop_input(
        "`x` has ", counted(nrow(model$predictors), "row"), " but `", part, "` has ",
        NROW(model[[part]]), ". Take both from the same rows of the data."
      )
    }
  }
  check_same_order(x, y)
  model$response_name <- if (is.data.frame(y) && ncol(y) == 1) names(y) else "y"
  take_subset(model, subset)
}

take_subset <- function(model, subset) {
  if (is.null(subset)) {
    return(model)
  }
  n <- nrow(model$predictors)
  if (is.logical(subset) && length(subset) != n) {
    stop_input("`subset` has ", counted(length(subset), "value"), " for ", counted(n, "row"), ".")
  }
  if (is.character(subset)) subset <- match(subset, rownames(model$predictors))
  rows <- if (is.logical(subset)) which(subset) else seq_len(n)[subset]
  if (anyNA(rows)) stop_input("`subset` asks for rows that the data does not have.")
  for (part in c("predictors", "y", "offset")) model[[part]] <- take_rows(model[[part]], rows)
  model
}

take_rows <- function(value, rows) {
  if (length(dim(value)) == 2) value[rows, , drop = FALSE] else value[rows]
}

apply_na_action <- function(model, na_action, keep_response) {
  n <- nrow(model$predictors)
  if (n == 0) stop_input("The data has no rows. Check `subset` or the file that gave it.")
  parts <- c("predictors", if (!keep_response) "y", if (!is.null(model$offset)) "offset")
  if (is.null(na_action) || !any(vapply(model[parts], anyNA, NA))) {
    return(model)
  }
  counts <- count_missing(model[parts], model$response_name)
  check_not_empty(counts, n)
  frame <- as_one_frame(model[parts])
  frame$`(row)` <- seq_len(n)
  frame <- tryCatch(match.fun(na_action)(frame), error = function(error) {
    stop_input("`na.action` refused the missing values in ", list_counts(counts), ". Fill them in, or use `na.omit`.")
  })
  check_rows_remain(counts, n, nrow(frame))
  model$predictors <- frame[["(predictors)"]] %||% frame[names(model$predictors)]
  model$y <- if (keep_response) take_rows(model$y, frame$`(row)`) else frame[["(y)"]]
  model$offset <- frame[["(offset)"]]
  model$na.action <- attr(frame, "na.action")
  model
}

# An `na.action` expects one data frame, as model.frame() would give it.
as_one_frame <- function(parts) {
  frame <- parts$predictors
  if (is.data.frame(frame)) {
    parts$predictors <- NULL
  } else {
    frame <- data.frame(row.names = seq_len(nrow(frame)))
    if (!is.null(rownames(parts$predictors))) row.names(frame) <- make.unique(rownames(parts$predictors))
  }
  for (part in names(parts)) frame[[paste0("(", part, ")")]] <- parts[[part]]
  frame
}
