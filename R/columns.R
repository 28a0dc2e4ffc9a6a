# From whatever holds a user's data to plain numbers, logicals, text and factors.

# Arrow's tables and arrays and Matrix's matrices become R's own, and missing codes become NA.
as_plain <- function(value, argument) {
  if (inherits(value, c("ArrowDatum", "sparseVector"))) {
    value <- as.vector(value)
  } else if (is_arrow(value)) {
    value <- as.data.frame(value)
  } else if (isS4(value) && inherits(value, "Matrix")) {
    # A small one is spared the engine, so that its scores need no Python.
    if (prod(dim(value)) > 2^24) {
      run_engine("check_dense", n_rows = nrow(value), n_columns = ncol(value), name = argument)
    }
    value <- as.matrix(value)
  }
  without_codes(value)
}

is_arrow <- function(value) {
  inherits(value, c("ArrowObject", "ArrowTabular", "arrow_dplyr_query"))
}

# haven keeps SPSS's missing codes as numbers, which only its own is.na() method knows about.
without_codes <- function(value) {
  if (inherits(value, "haven_labelled_spss")) {
    codes <- unclass(value)
    range <- attr(value, "na_range") %||% c(NA, NA)
    is_code <- codes %in% attr(value, "na_values") | (codes >= range[1] & codes <= range[2])
    codes[which(is_code)] <- NA
    return(`class<-`(codes, class(value)))
  }
  if (is.data.frame(value) || (is.list(value) && !is.object(value))) {
    columns <- unclass(value)
    coded <- vapply(columns, is.object, NA)
    if (any(coded)) {
      columns[coded] <- lapply(columns[coded], without_codes)
      value <- `class<-`(columns, oldClass(value))
    }
  }
  value
}

as_data_frame <- function(value, argument) {
  value <- as_plain(value, argument)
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
  x <- as_plain(x, argument)
  check_not_response(x, argument)
  if (is.atomic(x) && length(dim(x)) < 2) x <- list2DF(list(x = unname(x)))
  if (is.matrix(x)) {
    check_distinct(column_names(x, "x"), argument)
    if (mode(x) %in% c("numeric", "logical")) {
      return(if (is.object(x)) unclass(x) else x)
    }
    colnames(x) <- column_names(x, "x")
  }
  if (!identical(class(x), "data.frame")) {
    x <- as.data.frame(as_data_frame(x, argument), check.names = FALSE)
  }
  check_distinct(names(x), argument)
  columns <- unclass(x)
  for (j in which(vapply(columns, is.object, NA) | !vapply(columns, is_numbers, NA))) {
    column <- read_column(columns[[j]], names(x)[j])
    columns[[j]] <- if (is.matrix(column)) marked_if_separate(column) else column
  }
  `class<-`(columns, "data.frame")
}

is_numbers <- function(column) {
  is.numeric(column) && is.null(dim(column))
}

# The columns of a plain matrix are separate predictors, unlike those of poly() or a spline. The
# class "AsIs" says so, because it is the one that survives taking rows.
marked_if_separate <- function(matrix) {
  oldClass(matrix) <- if (all(oldClass(matrix) == "AsIs")) "AsIs"
  matrix
}

read_column <- function(column, name) {
  column <- as_plain(column, name)
  check_not_response(column, name)
  if (inherits(column, c("Date", "POSIXt", "difftime"))) {
    stop_input(
      "Column '", name, "' holds dates or times. Leave it out, or make it a number in a unit of ",
      "your choice with `as.numeric()`."
    )
  }
  if (inherits(column, "haven_labelled")) {
    return(as.vector(unclass(column)))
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

# The column names of each matrix among `columns`, by which new data is matched.
matrix_columns <- function(columns) {
  is_matrix <- function(column) length(dim(column)) == 2 && !is.data.frame(column)
  names <- lapply(columns[vapply(columns, is_matrix, NA)], colnames)
  Filter(function(own) length(own) > 1 && all(nzchar(own)) && !anyDuplicated(own), names)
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
