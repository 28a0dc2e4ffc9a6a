# Every problem is a condition with a class, such as "pydimred_input_error", and without a call,
# which would only name one of this package's insides.

new_condition <- function(message, kind, severity, ...) {
  classes <- c(paste("pydimred", kind, severity, sep = "_"), paste0("pydimred_", severity))
  structure(list(message = message, call = NULL, ...), class = c(classes, severity, "condition"))
}

stop_input <- function(...) {
  stop(new_condition(paste0(...), "input", "error"))
}

stop_setup <- function(...) {
  stop(new_condition(paste0(...), "setup", "error"))
}

warn_data <- function(...) {
  warning(new_condition(paste0(...), "data", "warning"))
}

# Do what R does on Ctrl-C: tell the handlers, then go back to the prompt.
interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}

# List names for a message: 'a', 'b' and 3 more.
quoted <- function(names, limit = 6) {
  items <- paste0("'", names, "'")
  if (length(items) > limit) {
    items <- c(items[seq_len(limit - 1)], paste(length(items) - limit + 1, "more"))
  }
  last <- length(items)
  if (last == 1) items else paste(toString(items[-last]), "and", items[last])
}

counted <- function(count, noun) {
  paste0(count, " ", noun, if (count != 1) "s")
}

# Like match.arg(), with a message that names the argument.
choose_one <- function(value, options, argument) {
  if (identical(value, options)) {
    return(options[1])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, options) else NA
  if (is.na(found)) {
    listed <- toString(dQuote(options, FALSE))
    seen <- if (is.function(value)) "a function" else paste0("`", deparse1(value), "`")
    stop_input("`", argument, "` must be one of ", listed, ", not ", seen, ".")
  }
  options[found]
}

check_flag <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) {
    stop_input("`", argument, "` must be TRUE or FALSE, not `", deparse1(value), "`.")
  }
}

# A misspelt argument, such as `new_data`, must not vanish into the dots.
check_no_dots <- function(...) {
  if (...length() > 0) {
    given <- setdiff(...names(), c("", NA))
    what <- if (length(given)) paste0("`", given, "`", collapse = ", ") else "one without a name"
    stop_input("Unknown argument: ", what, ". Check its spelling against the help page.")
  }
}

warn_ignored <- function(arguments, reason) {
  for (name in arguments) warn_data("`", name, "` was ignored, because ", reason, ". Leave it out.")
}

`%||%` <- function(value, fallback) {
  if (is.null(value)) fallback else value
}
