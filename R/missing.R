# Applying `na.action`, and naming the columns to blame when it leaves too little.

read_na_action <- function(env) {
  action <- if (is_given("na.action", env)) env$na.action else getOption("na.action")
  found <- if (is.character(action) && length(action) == 1) get0(action, env, "function")
  if (!is.null(action) && !is.function(found %||% action)) {
    stop_input("`na.action` must be a function, such as `na.omit` or `na_impute`, or its name.")
  }
  found %||% action
}

apply_na_action <- function(model, na_action, partial) {
  n <- nrow(model$predictors)
  if (n == 0) stop_input("The data has no rows. Check `subset` or the file that gave it.")
  parts <- c(model["predictors"], list(y = visible_response(model$y, partial)))
  parts$offset <- model$offset
  parts <- parts[!vapply(parts, is.null, NA)]
  if (is.null(na_action) || !any(vapply(parts, anyNA, NA))) {
    return(model)
  }
  counts <- count_missing(parts, model$response_name)
  check_not_empty(counts, n)
  can_fill <- anyNA(parts$predictors)
  # The filling itself waits for the weights.
  if (identical(na_action, na_impute)) {
    na_action <- omit_unfillable
    can_fill <- FALSE
    counts <- count_missing(parts[-1], model$response_name)
  }
  frame <- tryCatch(na_action(as_one_frame(parts)), error = function(error) {
    stop_input("`na.action` refused the missing values in ", listed(counts), ". Use `na.omit`.")
  })
  check_rows_remain(counts, n, nrow(frame), can_fill)
  model$predictors <- frame[["(predictors)"]] %||% frame[names(model$predictors)]
  is_seen_whole <- identical(parts$y, model$y)
  model$y <- if (is_seen_whole) frame[["(y)"]] else take_rows(model$y, frame[["(row)"]])
  model$offset <- frame[["(offset)"]]
  model$rows <- model$rows[frame[["(row)"]]]
  model$na.action <- attr(frame, "na.action")
  model
}

# What `na.action` sees of the response. With `partial`, several of them keep their missing cells.
visible_response <- function(y, partial) {
  if (inherits(y, c("Surv", "dist"))) missing_marks(y) else if (!partial || !is.matrix(y)) y
}

# An `na.action` expects one data frame, as model.frame() would give it.
as_one_frame <- function(parts) {
  frame <- parts$predictors
  parts$row <- seq_len(nrow(frame))
  if (is.data.frame(frame)) {
    parts$predictors <- NULL
  } else {
    labels <- if (is.null(rownames(frame))) parts$row else make.unique(rownames(frame))
    frame <- data.frame(row.names = labels)
  }
  for (part in names(parts)) frame[[paste0("(", part, ")")]] <- parts[[part]]
  frame
}

# The number of rows that each column lacks, for those that lack any.
count_missing <- function(parts, response_name) {
  count <- function(value, name) {
    if (is.data.frame(value)) {
      return(vapply(value, function(column) sum(!stats::complete.cases(column)), 0))
    }
    stats::setNames(colSums(is.na(as.matrix(value))), column_names(value, name))
  }
  names <- c(predictors = "x", y = response_name, offset = "offset")[names(parts)]
  counts <- c(numeric(), unlist(unname(Map(count, parts, names))))
  sort(counts[counts > 0], decreasing = TRUE)
}

listed <- function(counts) {
  items <- paste0("'", names(counts), "' (", counts, ")")
  paste0(toString(utils::head(items, 5)), if (length(items) > 5) " and others")
}

check_not_empty <- function(counts, n) {
  if (any(counts == n)) {
    stop_input(
      "There is nothing but missing values in ", quoted(names(counts)[counts == n]),
      ". Leave out empty columns."
    )
  }
}

check_rows_remain <- function(counts, n, n_left, can_fill) {
  if (2 * n_left >= n) {
    return(invisible())
  }
  cause <- paste0(
    " Values are missing in ", listed(counts), ". ",
    if (can_fill) "Use `na.action = na_impute` to fill the predictors with their means or ",
    if (can_fill) "commonest levels, " else "Fill them in, ", "or leave out the sparsest columns."
  )
  if (n_left < 2) stop_input(if (n_left) "Only one" else "No", " row is complete.", cause)
  warn_data("Only ", n_left, " of ", n, " rows are complete.", cause)
}
