# Passing new rows through the recipe of the training data. None of this needs Python.

# Gives the matrix `x` and the `offset` of the rows that are complete, and what `restore_rows()`
# needs to put the others back. Without `newdata`, these are the rows that were fitted.
read_new_rows <- function(fit, newdata = NULL, offset = NULL) {
  check_fit(fit)
  if (is.null(newdata)) {
    if (!is.null(offset)) check_same_length(fit$x, offset, "x", "offset")
    offset <- offset %||% fit[["offset"]]
    return(list(x = fit$x, offset = offset, names = rownames(fit$x), omitted = fit$na.action))
  }
  rows <- if (is.null(fit[["terms"]])) new_columns(fit$recipe, newdata) else new_terms(fit, newdata)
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
  if (is.null(dim(result))) names(result) <- rows$names else rownames(result) <- rows$names
  stats::napredict(rows$omitted, result)
}

new_terms <- function(fit, newdata) {
  if (is.atomic(newdata) && is.null(dim(newdata))) newdata <- as.list(newdata)
  newdata <- as_data_frame(newdata, "newdata")
  check_has_columns(attr(fit$terms, "per_row"), names(newdata))
  terms <- stats::delete.response(fit$terms)
  frame <- tryCatch(
    stats::model.frame(terms, newdata, na.action = stats::na.pass),
    error = function(error) {
      stop_input("The formula could not be evaluated on `newdata`: ", conditionMessage(error), ".")
    }
  )
  predictors <- conform(frame[fit$recipe$variables], fit$recipe)
  list(x = expand(predictors, fit$recipe, fit$terms)$x, offset = stats::model.offset(frame))
}

new_columns <- function(recipe, newdata) {
  wanted <- recipe$variables
  if (is.atomic(newdata) && is.null(dim(newdata))) {
    newdata <- if (length(wanted) > 1) t(newdata) else stats::setNames(data.frame(newdata), wanted)
  }
  if (!is.matrix(newdata)) {
    newdata <- as.data.frame(as_data_frame(newdata, "newdata"), check.names = FALSE)
  }
  newdata <- matched_columns(newdata, recipe)
  if (is.numeric(newdata) && identical(wanted, recipe$term_names) && !length(recipe$levels)) {
    return(list(x = newdata))
  }
  frame <- stats::setNames(as.data.frame(newdata), wanted)
  list(x = expand(conform(frame, recipe), recipe, NULL)$x)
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

check_has_columns <- function(wanted, names) {
  absent <- setdiff(wanted, names)
  if (length(absent)) {
    stop_input("`newdata` lacks ", quoted(absent), ", which the fit uses. Add or rename columns.")
  }
  check_distinct(names[names %in% wanted], "newdata")
}

# Give each column the type that it had in the fit.
conform <- function(frame, recipe) {
  frame <- read_predictors(frame, "newdata")
  for (name in names(recipe$levels)) check_levels_seen(frame[[name]], recipe$levels[[name]], name)
  is_logical <- names(frame) %in% recipe$logicals
  is_plain <- vapply(frame, is.numeric, NA) & !is_logical
  for (j in which(!is_plain & !names(frame) %in% names(recipe$levels))) {
    frame[[j]] <- conform_column(frame[[j]], names(frame)[j], is_logical[j])
  }
  frame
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
