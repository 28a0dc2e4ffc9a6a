# Which rows of the data are fitted, and the arguments that have an entry for each of them.
#
# A model has `rows`, the position in the data of each row that it keeps, out of `n_data`.

# As for lm(), `subset` is sought in `data` and the formula's `scope`. Failing that it is an
# ordinary argument, so that a function can pass on its own.
find_subset <- function(env, data, scope) {
  found <- tryCatch(evaluate(unevaluated("subset", env), data, scope, "`subset`"), error = identity)
  if (!inherits(found, c("error", "function"))) {
    return(found)
  }
  tryCatch(get("subset", env), error = function(error) {
    if (is.function(found)) found else stop(found)
  })
}

take_subset <- function(model, subset) {
  n <- model$n_data <- nrow(model$predictors)
  model$rows <- seq_len(n)
  if (is.null(subset)) {
    return(model)
  }
  check_subset(subset, n)
  if (is.character(subset)) subset <- match(subset, rownames(model$predictors))
  rows <- if (is.logical(subset)) which(subset) else seq_len(n)[subset]
  if (anyNA(rows)) stop_input("`subset` asks for rows that the data does not have.")
  for (part in c("predictors", "y", "offset", "rows")) {
    model[[part]] <- take_rows(model[[part]], rows)
  }
  model
}

# As an index, a factor or a column of 0 and 1 would repeat the first few rows without a word.
check_subset <- function(subset, n) {
  if (is.logical(subset) && length(subset) != n) {
    stop_input("`subset` has ", counted(length(subset), "value"), " for ", counted(n, "row"), ".")
  }
  is_usable <- if (is.numeric(subset)) {
    !(length(subset) == n && all(subset %in% c(0, 1, NA))) && !all(c(-1, 1) %in% sign(subset))
  } else {
    is.logical(subset) || is.character(subset)
  }
  if (!is_usable) {
    stop_input(
      "`subset` must be a condition, such as `used == 1`, or the names or positions of the rows ",
      "to keep, or the negative positions of those to drop."
    )
  }
}

take_rows <- function(value, rows) {
  if (inherits(value, "dist")) {
    take_distances(value, rows)
  } else if (inherits(value, "Surv")) {
    as_censored(unclass(value)[rows, , drop = FALSE])
  } else if (length(dim(value)) == 2) {
    value[rows, , drop = FALSE]
  } else {
    value[rows]
  }
}

n_rows <- function(value) {
  if (inherits(value, "dist")) attr(value, "Size") else NROW(value)
}

row_labels <- function(value) {
  if (inherits(value, "dist")) {
    attr(value, "Labels")
  } else if (is.null(dim(value))) {
    names(value)
  } else {
    rownames(value)
  }
}

# Add the `groups`, `weights` and `trials` that the fitting function with frame `env` was given.
add_row_arguments <- function(model, env, data, scope) {
  readers <- list(groups = read_groups, weights = read_weights, trials = read_trials)
  for (name in names(readers)) {
    value <- look_up(name, env, data, scope)
    if (!is.null(value)) model[[name]] <- readers[[name]](value, model)
  }
  # The fitting function goes on to call as_folds(), which then finds the column too.
  if (is_given("cv", env)) env$cv <- look_up("cv", env, data, scope, data_first = FALSE)
  model
}

# As for lm(), a name is sought in `data` and then in the formula's `scope`. Code that names no
# column is an ordinary argument first, so that a function can pass on its own weights.
look_up <- function(name, env, data, scope, data_first = TRUE) {
  code <- unevaluated(name, env)
  if (!is.language(code)) {
    return(code)
  }
  ways <- list(function() get(name, env), function() eval(code, data, scope))
  if (data_first && any(all.vars(code) %in% names(data))) ways <- rev(ways)
  tryCatch(ways[[1]](), error = function(first) {
    tryCatch(ways[[2]](), error = function(second) {
      stop_input("`", name, "` could not be evaluated: ", conditionMessage(first), ".")
    })
  })
}

# `value` has an entry for each row of the data, or else for each row that is fitted.
on_fitted_rows <- function(value, argument, model, one_column = TRUE) {
  value <- as_plain(value, argument)
  if (is.data.frame(value)) value <- if (ncol(value) == 1) value[[1]] else as.matrix(value)
  counts <- unique(c(model[["n_data"]], nrow(model[["x"]] %||% model$predictors)))
  if (!is.atomic(value) || !NROW(value) %in% counts || (one_column && NCOL(value) > 1)) {
    refuse_entries(value, argument, counts)
  }
  if (identical(NROW(value), model[["n_data"]])) take_rows(value, model$rows) else value
}

refuse_entries <- function(value, argument, counts) {
  stop_input(
    "`", argument, "` must have one entry for each of the ", counts[1], " rows of the data",
    if (length(counts) > 1) paste(", or for each of the", counts[2], "that are fitted"),
    if (is.atomic(value)) paste(", and it has", length(value)), ".",
    if (is.character(value) && length(value) == 1) " Write a column's name without quotes."
  )
}

read_groups <- function(groups, model, argument = "groups") {
  groups <- on_fitted_rows(groups, argument, model)
  if (anyNA(groups)) {
    stop_input(
      "`", argument, "` is missing in ", counted(sum(is.na(groups)), "row"),
      ". Fill it in, or leave those rows out with `subset`."
    )
  }
  groups
}

read_weights <- function(weights, model) {
  weights <- as.double(read_counts(weights, "weights", model))
  faults <- c(
    missing = sum(is.na(weights)), negative = sum(weights < 0, na.rm = TRUE),
    infinite = sum(is.infinite(weights))
  )
  for (fault in names(which(faults > 0))) {
    stop_input(
      "`weights` is ", fault, " in ", counted(faults[[fault]], "row"), ". Correct it there, or ",
      "give those rows a weight of 0, which leaves them out."
    )
  }
  if (!any(weights > 0)) stop_input("`weights` is zero in every row, which leaves nothing to fit.")
  weights
}

read_trials <- function(trials, model) {
  if (is.atomic(trials) && length(trials) == 1) trials <- rep(trials, length(model$rows))
  read_counts(trials, "trials", model, one_column = FALSE)
}

read_counts <- function(value, argument, model, ...) {
  check_counts(read_column(on_fitted_rows(value, argument, model, ...), argument), argument)
}

check_counts <- function(value, argument) {
  if (is_categorical(value)) stop_input("`", argument, "` must be numbers, not text or a factor.")
  value
}

# What a model has for each row, under the names of the engine's arguments.
row_arguments <- function(model) {
  groups <- model[["groups"]]
  parts <- list(
    groups = if (!is.null(groups)) match(groups, unique(groups)),
    sample_weight = model[["weights"]], trials = model[["trials"]], offset = model[["offset"]]
  )
  lapply(parts[lengths(parts) > 0], as.array)
}

# A number of folds stays as it is. Each row's fold becomes the engine's (train, test) pairs.
as_folds <- function(cv, model) {
  if (length(cv) == 0 || (is.list(cv) && !is.data.frame(cv))) {
    stop_input(
      "`cv` must be a number of folds, or a vector with the fold of each row, as ",
      "`caret::createFolds(y, list = FALSE)` gives."
    )
  }
  if (is.atomic(cv) && length(cv) == 1 && !is.character(cv)) {
    return(cv)
  }
  cv <- read_groups(cv, model, "cv")
  if (length(unique(cv)) == 1) stop_input("`cv` puts every row in one fold. Give at least two.")
  node("folds", fold_of_row = encode(match(cv, unique(cv))))
}
