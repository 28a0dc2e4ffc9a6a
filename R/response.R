# A response is a vector, a matrix with column names, a right-censored `Surv` or a `dist`.

# `expression` is the left side of a formula, and `kind` the fitting function's `response`.
read_response <- function(y, name, expression = NULL, kind = NULL) {
  y <- as_plain(y, name)
  if (is.data.frame(y) && ncol(y) == 1) y <- y[[1]]
  if (inherits(y, c("Surv", "Surv2"))) {
    return(read_censored(y, name))
  }
  if (inherits(y, "dist")) {
    return(y)
  }
  y <- if (is.data.frame(y)) read_response_frame(y, name) else read_column(y, name)
  if (NCOL(y) == 1) {
    return(as_kind(if (is.null(dim(y))) unname(y) else as.vector(y), kind))
  }
  as_kind(with_response_names(y, name, expression), kind)
}

# An argument of cbind() that has no name is called by its code.
with_response_names <- function(y, name, expression) {
  parts <- if (is.call(expression)) as.list(expression) else list(NULL)
  if (function_name(expression) == "cbind" && length(parts) == ncol(y) + 1) {
    colnames(y) <- column_names(y, fallback = vapply(parts[-1], deparse1, ""))
  }
  matrix(y, nrow(y), dimnames = list(NULL, column_names(y, name)))
}

read_response_frame <- function(frame, name) {
  frame <- read_predictors(frame, name)
  check_all_numeric(frame)
  as.matrix(frame)
}

# Surv() has turned each of its codings into 0 and 1. A factor with one event is such a coding.
read_censored <- function(y, name) {
  type <- attr(y, "type") %||% "time course"
  if (type != "right" && !(type == "mright" && length(attr(y, "states")) == 1)) {
    stop_input(
      "'", name, "' is a Surv of type \"", type, "\", and only right censoring is modelled. Give ",
      "`Surv(time, event)` with one kind of event."
    )
  }
  as_censored(unclass(y))
}

as_censored <- function(columns) {
  columns <- cbind(time = as.double(columns[, 1]), status = as.double(columns[, 2]))
  structure(columns, type = "right", class = "Surv")
}

# Plain numbers that `response` declares to be of another kind get its class, so that their rows
# are taken rightly. Any that are not of that kind are left for the engine to refuse.
as_kind <- function(y, kind) {
  if (is.numeric(y) && identical(kind, "distances")) {
    return(declared_distances(y))
  }
  is_censored <- identical(kind, "censored") && NCOL(y) == 2 && all(y[, 2] %in% c(0, 1, NA))
  if (is_censored && is.numeric(y)) as_censored(y) else y
}

declared_distances <- function(y) {
  if (is.matrix(y)) {
    square <- unname(y)
    return(if (isSymmetric(square) && all(diag(y) %in% c(0, NA))) stats::as.dist(square) else y)
  }
  n <- (1 + sqrt(1 + 8 * length(y))) / 2
  if (n == round(n)) as_distances(y, n) else y
}

# The engine warns of this too, but cannot see it once rows have gone and the columns have stayed.
warn_if_distances <- function(y, name) {
  is_square <- is.numeric(y) && is.matrix(y) && nrow(y) > 2 && nrow(y) == ncol(y)
  if (is_square && all(y >= 0, na.rm = TRUE) && inherits(declared_distances(y), "dist")) {
    warn_data(
      "The response '", name, "' looks like a matrix of distances, but was read as ", ncol(y),
      " numeric responses. If it is, give `as.dist(", name, ")`."
    )
  }
}

as_distances <- function(values, n, labels = NULL) {
  structure(as.double(values), Size = as.integer(n), Labels = labels, class = "dist")
}

# The distances among some rows, which may repeat, without making the square matrix.
take_distances <- function(distances, rows) {
  n <- attr(distances, "Size")
  rows <- seq_len(n)[rows]
  columns <- lapply(seq_along(rows), function(k) {
    low <- pmin(rows[k], rows[-seq_len(k)])
    high <- pmax(rows[k], rows[-seq_len(k)])
    values <- numeric(length(low))
    apart <- low < high
    values[apart] <- .subset(distances, ((low - 1) * (n - low / 2) + high - low)[apart])
    values
  })
  as_distances(unlist(columns), length(rows), attr(distances, "Labels")[rows])
}

# What `na.action` sees of a `Surv` or a `dist`: NA in each row that is missing. A lone missing
# distance belongs to no one row, so the engine refuses it.
missing_marks <- function(y) {
  if (inherits(y, "Surv")) {
    return(rowSums(unclass(y)))
  }
  n <- attr(y, "Size")
  if (anyNA(y)) ifelse(rowSums(is.na(as.matrix(y))) == n - 1, NA, 0) else numeric(n)
}

as_response <- function(model) {
  as_table(model$y, model$response_name)
}
