# Passing new rows through the recipe of the training data. None of this needs Python.

# Gives the matrix `x` and the `offset` of the rows that are complete, and what `restore_rows()`
# needs to put the others back. Without `newdata`, these are the rows that were fitted.
read_new_rows <- function(fit, newdata = NULL, offset = NULL) {
  check_fit(fit)
  offset <- without_codes(offset)
  if (is.null(newdata)) {
    if (!is.null(offset)) check_same_length(fit$x, offset, "x", "offset")
    offset <- offset %||% fit[["offset"]]
    return(list(x = fit$x, offset = offset, names = rownames(fit$x), omitted = fit$na.action))
  }
  newdata <- matched_matrices(as_plain(newdata, "newdata"), fit[["matrix_columns"]])
  rows <- if (is.null(fit[["terms"]])) new_columns(fit, newdata) else new_terms(fit, newdata)
  rows$offset <- offset %||% rows$offset
  check_new_rows(rows, fit)
  rows$names <- rownames(rows$x)
  complete <- stats::complete.cases(rows$x, rows$offset)
  if (!all(complete)) {
    rows$omitted <- structure(which(!complete), names = rows$names[!complete], class = "exclude")
    for (part in c("x", "offset", "names")) rows[[part]] <- take_rows(rows[[part]], complete)
  }
  rows
}

# Name the rows of a result, and give NA to those that were left out.
restore_rows <- function(result, rows) {
  result <- stats::napredict(rows$omitted, with_row_names(result, rows$names))
  # napredict() gives no names if every row was left out.
  if (nrow(rows$x) == 0) with_row_names(result, names(rows$omitted)) else result
}

with_row_names <- function(result, names) {
  if (is.null(dim(result))) `names<-`(result, names) else `rownames<-`(result, names)
}

new_terms <- function(fit, newdata) {
  if (is.atomic(newdata) && is.null(dim(newdata))) newdata <- as.list(newdata)
  newdata <- as_data_frame(newdata, "newdata")
  inputs <- attr(fit$terms, "per_row")
  check_has_columns(inputs, names(newdata))
  variables <- attr(fit$terms, "predvars")[-2]
  # poly() of several variables takes a lone second value for its degree, so it gets the row twice.
  is_doubled <- any(c("poly", "polym") %in% all.names(variables)) &&
    all(vapply(newdata[inputs], n_rows, 0) == 1)
  source <- as.list(newdata)
  if (is_doubled) source[inputs] <- lapply(source[inputs], take_rows, c(1, 1))
  scope <- environment(fit$terms)
  values <- evaluate_variables(variables, source, scope, "The formula on `newdata`")
  if (is_doubled) values <- lapply(values, take_rows, 1)
  frame <- as_model_frame(values, attr(fit$terms, "variables")[-2], newdata)
  warn_if_pooled(frame, fit$terms)
  predictors <- conform(frame[fit$recipe$variables], fit)
  offset <- total_offset(values[attr(fit$terms, "offset") - 1])
  list(x = expand(predictors, fit$recipe, fit$terms)$x, offset = offset)
}

new_columns <- function(fit, newdata) {
  recipe <- fit$recipe
  wanted <- recipe$variables
  if (is.atomic(newdata) && is.null(dim(newdata))) {
    newdata <- if (length(wanted) > 1) t(newdata) else stats::setNames(data.frame(newdata), wanted)
  }
  if (!is.matrix(newdata)) {
    newdata <- as.data.frame(as_data_frame(newdata, "newdata"), check.names = FALSE)
  }
  newdata <- matched_columns(newdata, recipe)
  if (is.numeric(newdata) && identical(wanted, recipe$term_names) && !length(recipe$levels)) {
    return(list(x = with_gaps_filled(newdata, fit)))
  }
  frame <- stats::setNames(as.data.frame(newdata), wanted)
  list(x = expand(conform(frame, fit), recipe, NULL)$x)
}

with_gaps_filled <- function(predictors, fit) {
  if (is.null(fit[["imputation"]])) predictors else filled(predictors, fit$imputation$values)
}

# Put the columns of each matrix within `newdata` in the order that the fit had them.
matched_matrices <- function(newdata, columns) {
  for (name in intersect(names(columns), names(newdata))) {
    wanted <- columns[[name]]
    given <- colnames(newdata[[name]])
    if (any(wanted %in% given)) {
      check_has_columns(wanted, given, paste0("The matrix '", name, "' of `newdata`"))
      newdata[[name]] <- newdata[[name]][, wanted, drop = FALSE]
    } else if (any(nzchar(given))) {
      warn_data("The columns of '", name, "' have other names now, and were matched by position.")
    }
  }
  newdata
}

# By name if both sides have names, and otherwise by position.
matched_columns <- function(newdata, recipe) {
  wanted <- recipe$variables
  if (recipe$named && !is.null(colnames(newdata))) {
    names <- column_names(newdata, "x")
    check_has_columns(wanted, names)
    return(if (identical(names, wanted)) newdata else newdata[, match(wanted, names), drop = FALSE])
  }
  if (ncol(newdata) != length(wanted)) {
    stop_input(
      "`newdata` has ", counted(ncol(newdata), "column"), ", but the fit has ", length(wanted),
      ". Give the columns that it was fitted on."
    )
  }
  if (recipe$named && length(wanted) > 1) {
    warn_data("`newdata` has no column names, so its columns were matched by position.")
  }
  newdata
}

check_has_columns <- function(wanted, names, holder = "`newdata`") {
  absent <- setdiff(wanted, names)
  if (length(absent)) {
    stop_input(holder, " lacks ", quoted(absent), ", which the fit uses. Add or rename columns.")
  }
  check_distinct(names[names %in% wanted], "newdata")
}

# Give each column the type that it had in the fit, and fill its gaps if the fit did.
conform <- function(frame, fit) {
  recipe <- fit$recipe
  frame <- read_predictors(frame, "newdata")
  for (name in names(recipe$levels)) check_levels_seen(frame[[name]], recipe$levels[[name]], name)
  is_logical <- names(frame) %in% recipe$logicals
  is_plain <- vapply(frame, is.numeric, NA) & !is_logical
  for (j in which(!is_plain & !names(frame) %in% names(recipe$levels))) {
    frame[[j]] <- conform_column(frame[[j]], names(frame)[j], is_logical[j])
  }
  with_gaps_filled(frame, fit)
}

conform_column <- function(column, name, was_logical) {
  values <- unique(as.vector(column[!is.na(column)]))
  if (length(values) && (is_categorical(column) || (was_logical && !all(values %in% 0:1)))) {
    stop_input(
      "Column '", name, "' of `newdata` holds ", quoted(values, 4), ", but it was ",
      if (was_logical) "logical" else "numeric", " in the fit. Convert it."
    )
  }
  if (is.factor(column)) column <- as.character(column)
  storage.mode(column) <- if (was_logical) "logical" else "double"
  column
}

check_levels_seen <- function(column, levels, name) {
  unseen <- setdiff(as.character(unique(column)), c(levels, NA))
  if (length(unseen)) {
    stop_input(
      "Column '", name, "' has ", quoted(unseen), ", which the fit never saw. Its levels are ",
      quoted(levels), ". Recode or drop those rows."
    )
  }
}

check_new_rows <- function(rows, fit) {
  names <- fit$recipe$term_names
  if (ncol(rows$x) != length(names)) {
    stop_input(
      "`newdata` gives ", counted(ncol(rows$x), "term"), ", but the fit has ", length(names),
      ". Give each matrix in it the columns that it had."
    )
  }
  infinite <- if (!is.finite(sum(colMeans(rows$x)))) colSums(is.infinite(rows$x)) > 0
  if (any(infinite)) {
    stop_input(
      "`newdata` has infinite values in ", quoted(names[infinite]), ", as log(0) or a division by ",
      "zero gives. Correct them or drop those rows."
    )
  }
  if (!is.null(rows$offset)) check_same_length(rows$x, rows$offset, "newdata", "offset")
}
