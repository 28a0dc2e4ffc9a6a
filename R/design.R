# The model matrix, and the recipe that repeats it for new data.
#
# A recipe has the `term_names` of the matrix's columns, the `columns` as the user counts them (a
# factor or a poly() is one), each term's `column_of_term`, the `variables` that were read, the
# `levels` and own `contrasts` of those that are categorical, and the names of the `logicals`.

make_design <- function(predictors, terms) {
  if (ncol(predictors) == 0) stop_input("There are no predictors. Give at least one.")
  if (is.matrix(predictors)) {
    names <- column_names(predictors, "x")
    recipe <- list(
      term_names = names, columns = names, column_of_term = seq_along(names), variables = names,
      levels = list(), named = !is.null(colnames(predictors))
    )
    return(list(x = predictors, recipe = recipe))
  }
  others <- unclass(predictors)[!vapply(predictors, is.numeric, NA)]
  categorical <- others[vapply(others, is_categorical, NA)]
  check_categories(categorical, n_others = ncol(predictors) - length(categorical))
  recipe <- list(
    variables = names(predictors),
    levels = lapply(categorical, used_levels),
    contrasts = lapply(categorical, attr, "contrasts"),
    logicals = names(others)[vapply(others, is.logical, NA)],
    named = TRUE
  )
  expansion <- expand(predictors, recipe, terms)
  columns <- unique(expansion$source)
  recipe$term_names <- colnames(expansion$x)
  recipe$columns <- columns
  recipe$column_of_term <- match(expansion$source, columns)
  list(x = expansion$x, recipe = recipe)
}

# NA counts as a level only where addNA() has made it one.
used_levels <- function(column) {
  levels(factor(column, exclude = if (anyNA(column)) NA))
}

# Gives the matrix `x`, and for each of its terms the column that is its `source`.
expand <- function(frame, recipe, terms) {
  for (name in names(recipe$levels)) {
    frame[[name]] <- coded(frame[[name]], recipe$levels[[name]], recipe$contrasts[[name]])
  }
  # model.matrix() is slow, and has nothing to do for a sum of plain numbers.
  is_plain <- vapply(frame, is_numbers, NA)
  is_sum <- is.null(terms) || (all(is_plain) && identical(attr(terms, "term.labels"), names(frame)))
  expansion <- if (is_sum) expand_columns(frame, is_plain) else expand_terms(frame, terms)
  names <- make.unique(colnames(expansion$x))
  if (!identical(names, colnames(expansion$x))) colnames(expansion$x) <- names
  is_separate <- function(column) is.matrix(column) && inherits(column, "AsIs")
  others <- unclass(frame)[!is_plain]
  separate <- expansion$source %in% names(others)[vapply(others, is_separate, NA)]
  expansion$source[separate] <- names[separate]
  expansion
}

# Treatment coding, as in Python, whatever the options and even for an ordered factor.
coded <- function(column, levels, contrasts) {
  codes <- match(as.character(column), levels)
  if (length(levels) == 1) {
    # A term of zeros is reported like any other constant.
    return(codes - 1)
  }
  if (is.null(contrasts) || (is.matrix(contrasts) && nrow(contrasts) != length(levels))) {
    contrasts <- "contr.treatment"
  }
  structure(codes, levels = levels, class = "factor", contrasts = contrasts)
}

expand_terms <- function(frame, terms) {
  terms <- stats::delete.response(terms)
  # model.matrix() looks for the offsets too, though it does not use them.
  for (offset in as.list(attr(terms, "variables"))[1 + attr(terms, "offset")]) {
    frame[[variable_name(offset)]] <- numeric(nrow(frame))
  }
  attr(frame, "terms") <- terms
  previous <- options(contrasts = c("contr.treatment", "contr.treatment"))
  on.exit(options(previous))
  x <- stats::model.matrix(terms, frame)
  source <- attr(terms, "term.labels")[attr(x, "assign")]
  x <- x[, -1, drop = FALSE]
  colnames(x) <- without_backticks(colnames(x), terms)
  list(x = x, source = without_backticks(source, terms))
}

without_backticks <- function(labels, terms) {
  names <- vapply(Filter(is.name, as.list(attr(terms, "variables"))), as.character, "")
  for (name in names[make.names(names) != names]) {
    labels <- gsub(deparse(as.name(name), backtick = TRUE), name, labels, fixed = TRUE)
  }
  labels
}

# No formula is made of a data frame, since that takes memory in the square of its width.
expand_columns <- function(frame, is_plain) {
  blocks <- as.list(frame)
  names <- as.list(names(frame))
  for (j in which(!is_plain)) {
    block <- expand_terms(stats::setNames(frame[j], "v"), stats::terms(~v))$x
    blocks[[j]] <- block
    names[[j]] <- paste0(names[[j]], substring(colnames(block), 2))
  }
  x <- as.double(unlist(blocks, use.names = FALSE))
  dim(x) <- c(nrow(frame), sum(lengths(names)))
  dimnames(x) <- list(row.names(frame), unlist(names))
  list(x = x, source = rep(names(frame), lengths(names)))
}
