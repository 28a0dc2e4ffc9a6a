# Recognising what went wrong with a data set, and saying how to put it right.

# The engine decides whether text really is categories, so that both languages agree.
check_categories <- function(frame, n_others = 0) {
  if (length(frame) == 0) {
    return(invisible())
  }
  columns <- lapply(names(frame), function(name) {
    column <- as.character(frame[[name]])
    labels <- unique(column[!is.na(column)])
    check_encoding(labels, name)
    counts <- array(tabulate(match(column, labels), length(labels)))
    list(name = name, labels = as.list(labels), counts = counts, declared = is.factor(frame[[name]]))
  })
  n_terms <- n_others + sum(vapply(columns, function(column) length(column$labels) - 1, 0))
  run_engine("check_categories", columns = columns, n_rows = NROW(frame[[1]]), n_terms = n_terms)
}

check_encoding <- function(labels, name) {
  if (!all(validEnc(labels))) {
    stop_input(
      "Column '", name, "' has text in another encoding. Read the file with that one, as in ",
      "`read.csv(..., fileEncoding = \"windows-1252\")`."
    )
  }
}

check_variables_exist <- function(names, formula, data) {
  is_found <- function(name) {
    value <- get0(name, environment(formula))
    !is.null(value) && !is.function(value)
  }
  # Names that are not looked up, as in `d$price`, belong to calls and are left to model.frame().
  absent <- Filter(Negate(is_found), setdiff(names, names(data)))
  if (length(absent) == 0 || !is.data.frame(data) || any(c("$", "function", "::") %in% all.names(formula))) {
    return(invisible())
  }
  start <- paste0("`data` has no column ", quoted(absent))
  if (ncol(data) == 1) check_separator(data, start)
  check_title(data, absent, start)
  stop_input(start, ". Its columns are ", quoted(names(data), 12), ".")
}

check_separator <- function(data, start) {
  lines <- paste(utils::tail(row.names(data), 5), utils::tail(data[[1]], 5))
  for (separator in c(";", "\t", "|", " ")) {
    if (all(grepl(separator, trimws(lines), fixed = TRUE, useBytes = TRUE)) && separator != " ") {
      stop_input(
        start, ", and only one column in all: the file was read with the wrong separator. Read it ",
        "with `read.csv(..., sep = ", deparse(separator), ")`."
      )
    }
  }
}

check_title <- function(data, absent, start) {
  top <- utils::head(data, 10)
  cells <- cbind(row.names(top), as.matrix(top))
  row <- which(rowSums(matrix(cells %in% absent, nrow(cells))) > 0)
  if (length(row)) {
    stop_input(
      start, ", but row ", row[1], " holds that name, as when a file has a title above its ",
      "header. Read it with `read.csv(..., skip = ", row[1], ")`, or as many lines as come before the header."
    )
  }
}

check_dense <- function(value, argument) {
  if (inherits(value, "sparseMatrix")) {
    stop_input(
      "`", argument, "` is a sparse matrix, and these methods need dense data. Pass `as.matrix(",
      argument, ")`, which takes ", signif(8 * prod(dim(value)) / 1e9, 2), " GB."
    )
  }
  if (inherits(value, "dist")) {
    stop_input("`", argument, "` holds distances. Give the data that they were computed from.")
  }
}

check_distinct <- function(names, argument) {
  if (anyDuplicated(names)) {
    stop_input(
      "`", argument, "` has more than one column named ", quoted(unique(names[duplicated(names)])),
      ". Rename or drop the repeats."
    )
  }
}

check_all_numeric <- function(responses) {
  categorical <- Filter(is_categorical, responses)
  if (length(categorical)) {
    check_categories(Filter(is.character, categorical))
    stop_input(
      "A response of several columns must be numeric, unlike ", quoted(names(categorical)),
      ". Give classes as the only response."
    )
  }
}

check_same_order <- function(x, y) {
  labels <- lapply(list(x, y), function(side) {
    if (is.data.frame(side) && .row_names_info(side) < 0) NULL else rownames(side) %||% names(side)
  })
  if (length(labels[[1]]) && !identical(labels[[1]], labels[[2]]) && setequal(labels[[1]], labels[[2]])) {
    stop_input(
      "`x` and `y` have the same row names in a different order. Sort `y` by `rownames(x)`, or ",
      "remove its names if the rows already correspond."
    )
  }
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

list_counts <- function(counts) {
  listed <- paste0("'", names(counts), "' (", counts, ")")
  paste0(toString(utils::head(listed, 5)), if (length(listed) > 5) " and others")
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
  cause <- paste0(" Values are missing in ", list_counts(counts), ". Fill them in, or leave out the sparsest columns.")
  if (n_left == 0) stop_input("No row is complete.", cause)
  if (2 * n_left < n) warn_data("Only ", n_left, " of ", n, " rows are complete and were used.", cause)
}
