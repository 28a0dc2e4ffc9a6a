# Applying `na.action`, and naming the columns to blame when it leaves too little.

apply_na_action <- function(model, na_action, keep_response) {
  n <- nrow(model$predictors)
  if (n == 0) stop_input("The data has no rows. Check `subset` or the file that gave it.")
  # A lone response is no matrix with missing cells, so it is treated as lm() would.
  keep_response <- keep_response && NCOL(model$y) > 1
  parts <- model[c("predictors", if (!keep_response) "y", if (!is.null(model$offset)) "offset")]
  if (is.null(na_action) || !any(vapply(parts, anyNA, NA))) {
    return(model)
  }
  counts <- count_missing(parts, model$response_name)
  check_not_empty(counts, n)
  na_action <- match.fun(na_action)
  frame <- tryCatch(na_action(as_one_frame(parts)), error = function(error) {
    stop_input("`na.action` refused the missing values in ", listed(counts), ". Use `na.omit`.")
  })
  check_rows_remain(counts, n, nrow(frame))
  model$predictors <- frame[["(predictors)"]] %||% frame[names(model$predictors)]
  model$y <- frame[["(y)"]] %||% take_rows(model$y, frame[["(row)"]])
  model$offset <- frame[["(offset)"]]
  model$rows <- model$rows[frame[["(row)"]]]
  model$na.action <- attr(frame, "na.action")
  model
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
  counts <- unlist(unname(Map(count, parts, names)))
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

check_rows_remain <- function(counts, n, n_left) {
  cause <- paste0(
    " Values are missing in ", listed(counts), ". Fill them in, or leave out the sparsest columns."
  )
  if (n_left == 0) stop_input("No row is complete.", cause)
  if (2 * n_left < n) warn_data("Only ", n_left, " of ", n, " rows are complete.", cause)
}
