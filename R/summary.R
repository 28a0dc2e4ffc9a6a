#' Describe a fit
#'
#' `summary()` gives the facts of a fit, its basis, the standardised loadings, and the method's own
#' tables. `coef()` gives the basis. None of these needs Python.
#'
#' @param object,x A [fit][pydimred-fit].
#' @param digits The number of significant digits to print.
#' @param standardized Whether to give loadings per standard deviation of each term, which can be
#'   compared with each other, instead of in the units of the predictors.
#' @param ... Not used.
#' @return `summary()` returns a list with the `title`, the `call`, labelled `facts`, `tables` as
#'   data frames, and `notes`. `coef()` returns a p x d matrix. `nobs()` counts the rows that were
#'   fitted with a weight above zero, and `weights()` gives their weights, or `NULL`.
#' @examplesIf engine_status()$ready
#' fit <- invreg(mpg ~ wt + hp + disp, data = mtcars, d = 1)
#' summary(fit)
#' coef(fit, standardized = TRUE)
#' @export
summary.pydimred <- function(object, ...) {
  check_fit(object)
  summary <- as_summary(object$description)
  summary$call <- object$call
  if (!is.null(object$na.action)) {
    dropped <- stats::naprint(object$na.action)
    summary$facts[["Rows"]] <- sprintf("%s (%s)", summary$facts[["Rows"]], dropped)
  }
  if (!is.null(imputation <- object[["imputation"]])) {
    count <- paste(counted(imputation$n_values, "value"), "in", counted(imputation$n_rows, "row"))
    fact <- c(Imputed = paste0(count, ", by means or commonest levels"))
    summary$facts <- append(summary$facts, fact, match("Rows", names(summary$facts)))
  }
  summary
}

# The engine writes the description, so that both languages say the same.
as_summary <- function(description) {
  description$facts <- unlist(description$facts)
  description$notes <- as.character(description$notes)
  structure(description, class = "summary.pydimred")
}

#' @export
print.summary.pydimred <- function(x, digits = 4, ...) {
  print_heading(x)
  for (caption in names(x$tables)) {
    cat("\n", caption, ":\n", sep = "")
    print_table(x$tables[[caption]], digits)
  }
  for (note in x$notes) cat("", strwrap(note), sep = "\n")
  invisible(x)
}

#' @rdname summary.pydimred
#' @export
print.pydimred <- function(x, digits = 4, ...) {
  print_heading(summary(x))
  shown <- is.null(x[["support"]]) | rowSums(x$basis != 0) > 0
  if (any(shown) && x$d > 0) {
    cat("\nBasis:\n")
    print_table(as.data.frame(utils::head(x$basis[shown, , drop = FALSE], 30)), digits)
    if (sum(shown) > 30) cat("... and", counted(sum(shown) - 30, "more term"), "\n")
  }
  invisible(x)
}

print_heading <- function(summary) {
  # A call made by do.call() holds the data itself.
  call <- deparse(summary$call, nlines = 6)
  if (length(call) == 6) call[6] <- "    ..."
  cat(c(summary$title, "", if (!is.null(summary$call)) c("Call:", call, "")), sep = "\n")
  cat(paste(format(paste0(names(summary$facts), ":")), summary$facts), sep = "\n")
}

# Each number gets its own digits, since loadings in raw units span many orders of magnitude.
print_table <- function(table, digits) {
  table[] <- lapply(table, function(column) {
    text <- if (is.double(column)) formatC(column, digits = digits, format = "g") else column
    replace(format(text, justify = "right"), is.na(column), "")
  })
  print(table, row.names = .row_names_info(table) > 0)
}

#' @rdname summary.pydimred
#' @importFrom stats coef
#' @export
coef.pydimred <- function(object, standardized = FALSE, ...) {
  check_no_dots(...)
  check_flag(standardized, "standardized")
  if (standardized) object$basis * object$scale else object$basis
}

#' @rdname summary.pydimred
#' @importFrom stats nobs
#' @export
nobs.pydimred <- function(object, ...) {
  nrow(object$x) - sum(object[["weights"]] == 0)
}

#' @rdname summary.pydimred
#' @importFrom stats weights
#' @export
weights.pydimred <- function(object, ...) {
  check_no_dots(...)
  if (!is.null(object[["weights"]])) stats::napredict(object$na.action, object$weights)
}

#' @importFrom stats formula
#' @export
formula.pydimred <- function(x, ...) {
  x[["formula"]] %||% stop_input("This fit was made from `x` and `y`, so it has no formula.")
}

#' @importFrom stats model.matrix
#' @export
model.matrix.pydimred <- function(object, ...) {
  check_no_dots(...)
  `colnames<-`(object$x, object$recipe$term_names)
}
