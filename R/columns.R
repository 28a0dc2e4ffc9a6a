# From whatever holds a user's data to plain numbers, logicals, text and factors.

as_data_frame <- function(value, argument) {
  check_dense(value, argument)
  # A plain list may hold matrices, and constants for the formula.
  if (is.list(value) && !is.object(value)) {
    return(value)
  }
  if (length(dim(value)) != 2) {
    stop_input("`", argument, "` must be a data frame, not of class '", class(value)[1], "'.")
  }
  as.data.frame(value, stringsAsFactors = FALSE)
}

# Gives a numeric matrix, which is the user's own wherever possible, or a data frame.
read_predictors <- function(x, argument) {
  check_dense(x, argument)
  if (inherits(x, "Matrix")) x <- as.matrix(x)
  if (is.atomic(x) && length(dim(x)) < 2) x <- list2DF(list(x = unname(x)))
  if (is.matrix(x)) {
    check_distinct(column_names(x, "x"), argument)
    if (mode(x) %in% c("numeric", "logical")) {
      return(if (is.object(x)) unclass(x) else x)
    }
    colnames(x) <- column_names(x, "x")
  }
  x <- as.data.frame(as_data_frame(x, argument), check.names = FALSE)
  check_distinct(names(x), argument)
  odd <- which(vapply(x, function(column) is.object(column) || !is.numeric(column), NA))
  x[odd] <- Map(read_column, x[odd], names(x)[odd])
  matrices <- which(vapply(x, is.matrix, NA))
  for (j in matrices) x[[j]] <- marked_if_separate(x[[j]])
  x
}

# The columns of a plain matrix are separate predictors, unlike those of poly() or a spline. The
# class "AsIs" says so, because it is the one that survives taking rows.
marked_if_separate <- function(matrix) {
  oldClass(matrix) <- if (all(oldClass(matrix) == "AsIs")) "AsIs"
  matrix
}

# Gives a vector, or a matrix with column names. `expression` is the left side of a formula.
read_response <- function(y, name, expression = NULL) {
  check_dense(y, name)
  if (is.data.frame(y)) {
    y <- read_predictors(y, name)
    if (ncol(y) == 1) {
      return(read_response(y[[1]], name))
    }
    check_all_numeric(y)
    y <- as.matrix(y)
  }
  y <- read_column(y, name)
  if (NCOL(y) == 1) {
    return(if (is.null(dim(y))) unname(y) else as.vector(y))
  }
  parts <- if (is.call(expression)) as.list(expression) else list(NULL)
  if (identical(parts[[1]], quote(cbind)) && length(parts) == ncol(y) + 1) {
    colnames(y) <- column_names(y, fallback = vapply(parts[-1], deparse1, ""))
  }
  matrix(y, nrow(y), dimnames = list(NULL, column_names(y, name)))
}

read_column <- function(column, name) {
  if (inherits(column, c("Date", "POSIXt", "difftime"))) {
    stop_input(
      "Column '", name, "' holds dates or times. Leave it out, or make it a number in a unit of ",
      "your choice with `as.numeric()`."
    )
  }
  if (inherits(column, "Surv")) {
    stop_input("'", name, "' holds censored times, which these methods do not model.")
  }
  if (inherits(column, "integer64")) {
    return(as.double(column))
  }
  is_usable <- typeof(column) %in% c("double", "integer", "logical", "character")
  if (!is_usable || length(dim(column)) > 2) {
    stop_input(
      "Column '", name, "' is of type '", typeof(column), "'. Give one number, logical value or ",
      "label for each row."
    )
  }
  column
}

column_names <- function(value, prefix, fallback = numbered(prefix, NCOL(value))) {
  names <- colnames(value) %||% fallback
  ifelse(is.na(names) | names == "", fallback, names)
}

numbered <- function(prefix, count) {
  if (count == 1) prefix else paste0(prefix, seq_len(count), recycle0 = TRUE)
}

is_categorical <- function(column) {
  is.factor(column) || is.character(column)
}
