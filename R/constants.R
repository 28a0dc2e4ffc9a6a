# What a term learns from the fitted rows, and new rows must share: the centre of scale(), the knots
# of a spline, the mean in a - mean(a), the order of a factor's levels.

# These treat each row of numbers by itself, so a term that calls no others has nothing to learn.
row_functions <- c(
  "(", "+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "I", "cbind",
  "abs", "sqrt", "exp", "log", "log2", "log10", "log1p", "pmin", "pmax", "factor", "offset"
)

# Give `terms` the `predvars` that compute its `values` for new rows. Those that go on depending on
# the other rows, as rank(a) does, are kept with their values as `pooled`.
with_fitted_constants <- function(terms, values, data) {
  predvars <- attr(terms, "variables")
  for (j in which(vapply(predvars, is.call, NA)[-1])) {
    code <- predvars[[j + 1]]
    value <- values[[j]]
    if (!is_plain_columns(value)) next
    rows <- trial_rows(code, data, environment(terms), NROW(value))
    if (has_nothing_to_learn(code, rows)) next
    predvars[[j + 1]] <- with_constants(code, value, rows)
    if (is_by_row(predvars[[j + 1]], value, rows)) next
    predvars[[j + 1]] <- with_own_constants(code, value)
    if (j > 1 && !is_by_row(predvars[[j + 1]], value, rows)) {
      attr(terms, "pooled")[[variable_name(code)]] <- value
    }
  }
  `attr<-`(terms, "predvars", predvars)
}

is_plain_columns <- function(value) is.atomic(value) && !inherits(value, c("dist", "Surv"))

has_nothing_to_learn <- function(code, rows) {
  !rows$has_order && all(called_functions(code) %in% row_functions)
}

# The `n` fitted rows of the `inputs` of a term, and a way to `try` code on some of them. A trial
# gives NULL if it fails, and leaves the random numbers as they were.
trial_rows <- function(code, data, scope, n) {
  inputs <- without_codes(inputs_of(code, data, scope))
  per_row <- names(inputs)[vapply(inputs, n_rows, 0) == n]
  try <- function(code, rows = NULL) {
    seed <- globalenv()$.Random.seed
    on.exit(if (!is.null(seed)) assign(".Random.seed", seed, globalenv()))
    if (!is.null(rows)) inputs[per_row] <- lapply(inputs[per_row], take_rows, rows)
    tryCatch(
      suppressWarnings(evaluate_variables(call("list", code), inputs, scope)[[1]]),
      error = function(error) NULL
    )
  }
  list(n = n, inputs = per_row, try = try, has_order = any(vapply(inputs, is.ordered, NA)))
}

# A part of a term that is computed from the rows, and is not one value for each, is a constant.
with_constants <- function(code, value, rows) {
  if (!is.call(code)) {
    return(code)
  }
  for (j in which(vapply(code, function(part) any(all.vars(part) %in% rows$inputs), NA))) {
    own <- if (!function_name(code[[j]]) %in% c("function", "~")) rows$try(code[[j]])
    if (is.null(own)) next
    code[[j]] <- if (n_rows(own) == rows$n) with_constants(code[[j]], own, rows) else own
    if (is.factor(own)) code[[j]] <- as.call(list(with_fitted_levels, code[[j]], own[0]))
  }
  with_own_constants(code, value)
}

with_fitted_levels <- function(column, fitted) {
  levels <- union(levels(fitted), levels(as.factor(column)))
  factor(column, levels, exclude = if (!anyNA(levels)) NA, ordered = is.ordered(fitted))
}

with_own_constants <- function(code, value) {
  name <- function_name(code)
  coefs <- if (name %in% c("poly", "polym")) attr(value, "coefs")
  if (name == "scale" && is.matrix(value)) {
    code <- match.call(scale, code)
    code$center <- attr(value, "scaled:center") %||% FALSE
    code$scale <- attr(value, "scaled:scale") %||% FALSE
  } else if (!is.null(coefs$alpha)) {
    # poly() cannot repeat itself for a matrix of one column, such as scale() gives.
    x <- match.call(stats::poly, code)$x
    code <- bquote(stats::poly(as.vector(.(x)), degree = .(ncol(value)), coefs = .(coefs)))
  } else if (name == "polym") {
    code$coefs <- coefs
  } else {
    code <- stats::makepredictcall(value, code)
  }
  code
}

# Whether `code` gives the rows their `value`, and some of them without the others. The two extremes
# are the likeliest not to. Code that stops for want of rows will say so to new ones too.
is_by_row <- function(code, value, rows) {
  first <- .subset(value, seq_len(rows$n))
  if (is.character(first)) first <- match(first, first)
  trials <- list(rep(which.min(first), 2), rep(which.max(first), 2), seq_len(min(rows$n / 2, 100)))
  is_same_term(rows$try(code), value) && all(vapply(trials, function(some) {
    again <- rows$try(code, some)
    is.null(again) || is_same_term(again, take_rows(value, some))
  }, NA))
}

# A gap may blank a whole row of the fitted term, and only part of it once the constants are known.
is_same_term <- function(again, fitted) {
  known <- which(!is.na(fitted))
  length(again) == length(fitted) &&
    isTRUE(all.equal(as.vector(again)[known], as.vector(fitted)[known]))
}

warn_if_pooled <- function(frame, terms) {
  pooled <- attr(terms, "pooled")
  for (name in intersect(names(pooled), names(frame))) {
    if (is_same_term(frame[[name]], pooled[[name]])) next
    warn_data(
      "`", name, "` depends on which other rows are present, and was computed from `newdata` ",
      "alone, so it may not mean what it did in the fit. Make it a column of both data sets."
    )
  }
}
