# Recognising what went wrong with a data set, and saying how to put it right.

# The engine decides whether text really is categories, so that both languages agree.
check_categories <- function(frame, n_others = 0, is_response = FALSE) {
  if (length(frame) == 0) {
    return(invisible())
  }
  columns <- lapply(names(frame), function(name) {
    column <- as.character(frame[[name]])
    labels <- unique(column[!is.na(column)])
    check_encoding(labels, name)
    counts <- array(tabulate(match(column, labels), length(labels)))
    declared <- is.factor(frame[[name]])
    list(
      name = name, labels = as.list(labels), counts = counts, declared = declared,
      is_response = is_response
    )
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

check_variables_exist <- function(formula, data) {
  # In `d$price` or `stats::poly()`, not every name is a variable, so model.frame() must judge.
  if (!is.data.frame(data) || any(c("$", "@", "::", "function") %in% all.names(formula))) {
    return(invisible())
  }
  is_absent <- function(name) {
    value <- get0(name, environment(formula))
    is.null(value) || (is.function(value) && !is_argument(name, formula))
  }
  absent <- Filter(is_absent, setdiff(all.vars(formula), c(".", names(data))))
  if (length(absent)) {
    start <- paste0("`data` has no column ", quoted(absent))
    if (ncol(data) == 1) check_separator(data, start)
    check_title(data, absent, start)
    stop_input(start, ". Its columns are ", quoted(names(data), 12), ".")
  }
}

# A function may be an argument, as `contr.sum` is in `C(group, contr.sum)`, but not a term.
is_argument <- function(name, formula) {
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1]
  name %in% unlist(lapply(Filter(is.call, variables), all.vars))
}

check_separator <- function(data, start) {
  last <- utils::tail(data, 5)
  for (separator in c(";", "\t", "|", ",")) {
    if (all(grepl(separator, paste(row.names(last), last[[1]]), fixed = TRUE, useBytes = TRUE))) {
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
      "header. Read it with `read.csv(..., skip = ", row[1], ")`, or as many lines as come ",
      "before the header."
    )
  }
}

check_not_response <- function(value, name) {
  if (inherits(value, "Surv")) {
    stop_input("'", name, "' holds censored times, which can only be the response of a fit.")
  }
  if (inherits(value, "dist")) {
    stop_input("`", name, "` holds distances. Give the data that they were computed from.")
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

check_same_length <- function(first, second, first_name, second_name) {
  if (n_rows(first) != n_rows(second)) {
    stop_input(
      "`", first_name, "` has ", counted(n_rows(first), "row"), " but `", second_name, "` has ",
      n_rows(second), ". Take both from the same rows of the data."
    )
  }
}

check_same_order <- function(x, y, x_name = "x", y_name = "y") {
  first <- row_labels(x)
  second <- row_labels(y)
  if (length(first) && length(second) && !identical(first, second) && setequal(first, second)) {
    stop_input(
      "`", x_name, "` and `", y_name, "` have the same row names in a different order. Sort one ",
      "by the other's, or remove the names if the rows already correspond."
    )
  }
}
