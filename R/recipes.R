#' Supervised dimension reduction as a step of a recipe
#'
#' Replaces some predictors with their scores along the directions that one of this package's
#' methods finds. The directions are fitted when the recipe is prepared. Baking needs no outcome.
#'
#' @param recipe A recipe of the recipes package.
#' @param ... Selectors of the predictors to reduce. Factors need no dummy variables.
#' @param outcome The outcome's name, with or without quotes, or a selection in `vars()`. `NULL`
#'   takes the recipe's.
#' @param method `"dcovsdr"`, `"dcovsvs"`, `"multiindex"`, `"simlasso"`, `"gradlearn"`, `"rrglm"`,
#'   `"invreg"` or one of its methods: `"sir"`, `"save"`, `"dr"` or `"phd"`.
#' @param num_comp The number of directions, which can be tuned. `NULL` lets the method choose, and
#'   0 leaves the predictors as they are.
#' @param options A list of further arguments for the method, such as `list(ridge = 0.1)`.
#' @param prefix What the names of the scores begin with.
#' @param keep_original_cols Whether the predictors stay beside their scores.
#' @param role,skip,id As for any step.
#' @param x A step.
#' @return `step_sdr()` gives the recipe with the step added. Once that is prepared, the step's
#'   `res` is the [fit][pydimred-fit], and `tidy()` has a row for each term and component, whose
#'   `value` is the coefficient in the units of the data. The recipe's case weights are used.
#' @seealso [caret_model()]
#' @examplesIf engine_status()$ready && requireNamespace("recipes")
#' reduction <- recipes::recipe(mpg ~ wt + hp + disp + qsec, data = mtcars) |>
#'   step_sdr(recipes::all_predictors(), num_comp = 1) |>
#'   recipes::prep()
#' recipes::bake(reduction, head(mtcars))
#' tidy(reduction, number = 1)
#' @export
step_sdr <- function(recipe, ..., outcome = NULL, method = "dcovsdr", num_comp = NULL,
                     options = list(), prefix = "SDR", keep_original_cols = FALSE,
                     role = "predictor", skip = FALSE, id = recipes::rand_id("sdr")) {
  bare <- substitute(outcome)
  if (is.name(bare) && as.character(bare) %in% recipe$term_info$variable) {
    is_text <- is.character(tryCatch(outcome, error = function(error) NULL))
    if (!is_text || !all(outcome %in% recipe$term_info$variable)) outcome <- as.character(bare)
  }
  recipes::add_step(recipe, recipes::step(
    subclass = "sdr", terms = recipes::ellipse_check(...), role = role, trained = FALSE,
    outcome = outcome, method = read_method(method), num_comp = num_comp, options = options,
    prefix = prefix, keep_original_cols = keep_original_cols, res = NULL, columns = NULL,
    case_weights = NULL, skip = skip, id = id
  ))
}

#' @exportS3Method recipes::prep
prep.step_sdr <- function(x, training, info = NULL, ...) { # nolint: object_name_linter.
  outcome <- x$outcome %||% info$variable[info$role %in% "outcome"]
  if (!is.character(outcome)) outcome <- recipes::recipes_eval_select(outcome, training, info)
  if (length(outcome) == 0 || !all(outcome %in% names(training))) {
    stop_input("`outcome` must name a column of the data, unless the recipe has an outcome.")
  }
  columns <- setdiff(recipes::recipes_eval_select(x$terms, training, info), outcome)
  weights <- recipes::get_case_weights(info, training)
  if (length(columns) > 0 && !isTRUE(x$num_comp == 0)) {
    y <- if (length(outcome) == 1) training[[outcome]] else as.data.frame(training[outcome])
    x$res <- fit_method(x$method, training[columns], y, x$num_comp, weights, x$options)
  }
  x[c("columns", "case_weights", "trained")] <- list(columns, if (!is.null(weights)) TRUE, TRUE)
  x
}

#' @exportS3Method recipes::bake
bake.step_sdr <- function(object, new_data, ...) { # nolint: object_name_linter.
  if (is.null(object$res)) {
    return(new_data)
  }
  scores <- predict(object$res, new_data[intersect(object$columns, names(new_data))], "scores")
  colnames(scores) <- recipes::names0(ncol(scores), object$prefix)
  if (!object$keep_original_cols) new_data <- new_data[setdiff(names(new_data), object$columns)]
  if (any(colnames(scores) %in% names(new_data))) {
    stop_input("The data already have a column with a score's name. Choose another `prefix`.")
  }
  new_data[colnames(scores)] <- as.data.frame(scores)
  new_data
}

#' @export
print.step_sdr <- function(x, width = max(20, getOption("width") - 30), ...) {
  title <- paste0("Dimension reduction (", x$method, ") of ")
  recipes::print_step(x$columns, x$terms, x$trained, title, width, case_weights = x$case_weights)
  invisible(x)
}

#' @rdname step_sdr
#' @export
tidy.step_sdr <- function(x, ...) {
  if (is.null(x$res)) {
    terms <- if (x$trained) x$columns else recipes::sel2char(x$terms)
    return(tibble::tibble(terms = terms, value = NA_real_, component = NA_character_, id = x$id))
  }
  basis <- x$res$basis
  tibble::tibble(
    terms = rownames(basis)[row(basis)], value = as.vector(basis),
    component = recipes::names0(ncol(basis), x$prefix)[col(basis)], id = x$id
  )
}

#' @exportS3Method generics::tunable
tunable.step_sdr <- function(x, ...) { # nolint: object_name_linter.
  tibble::tibble(
    name = "num_comp", call_info = list(list(pkg = "dials", fun = "num_comp", range = c(1L, 4L))),
    source = "recipe", component = "step_sdr", component_id = x$id
  )
}

#' @exportS3Method generics::required_pkgs
required_pkgs.step_sdr <- function(x, ...) { # nolint: object_name_linter.
  "pydimred"
}

inverse_methods <- c("sir", "save", "dr", "phd")

read_method <- function(method) {
  fitters <- c("dcovsdr", "dcovsvs", "multiindex", "simlasso", "gradlearn", "rrglm", "invreg")
  choose_one(method, c(fitters, inverse_methods), "method")
}

# The data go by name, so that the fit's call stays short.
fit_method <- function(method, x, y, d, weights, options) {
  if (length(options) > sum(nzchar(names(options)))) {
    stop_input("Name every further argument of the method, as in `list(ridge = 0.1)`.")
  }
  settled <- c(
    "formula", "data", "x", "y", if (!is.null(d)) "d", if (!is.null(weights)) "weights",
    if (method %in% inverse_methods) "method"
  )
  for (name in intersect(names(options), settled)) {
    stop_input("`", name, "` is set already, so it cannot be a further argument of the method.")
  }
  if (method %in% inverse_methods) {
    options$method <- method
    method <- "invreg"
  }
  if (!is.null(weights)) {
    weights <- as.double(unclass(weights))
    options$weights <- quote(weights)
  }
  eval(as.call(c(as.name(method), x = quote(x), y = quote(y), d = d, options)))
}
