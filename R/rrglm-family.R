# From the ways that R users name a family to the engine's names.

canonical_links <- c(gaussian = "identity", binomial = "logit", poisson = "log")

family_names <- function(family) {
  if (is.null(family)) {
    return(NULL)
  }
  is_several <- is.character(family) || (is.list(family) && !inherits(family, "family"))
  vapply(if (is_several) as.list(family) else list(family), family_name, "")
}

family_name <- function(family) {
  if (is.function(family)) family <- tryCatch(family(), error = function(error) NULL)
  name <- if (inherits(family, "family")) family$family else family
  known <- c(names(canonical_links), "multinomial")
  if (!is.character(name) || length(name) != 1 || !name %in% known) {
    stop_input(
      "`family` must be `gaussian`, `binomial`, `poisson` or `\"multinomial\"`",
      if (is.character(name)) paste0(", not ", quoted(name)), "."
    )
  }
  if (inherits(family, "family") && family$link != canonical_links[[name]]) {
    stop_input(
      "The ", name, " family is fitted with the ", canonical_links[[name]], " link, not '",
      family$link, "'. Leave out `link`."
    )
  }
  name
}

# Whether the response is one column of classes, which the family must then agree with.
is_classification <- function(model, family) {
  if (NCOL(model$y) > 1 && "multinomial" %in% family) {
    stop_input(
      "The multinomial family takes one column of classes. Give that column, or use ",
      "`family = binomial` for a 0/1 column for each label."
    )
  }
  if (identical(unname(family), "multinomial")) {
    return(TRUE)
  }
  is_labels <- !is.numeric(model$y) && !is.matrix(model$y)
  if (is_labels && !is.null(family)) check_two_classes(model, family)
  is_labels
}

# glm() would set the first level against all the others, which is seldom meant.
check_two_classes <- function(model, family) {
  n_classes <- length(unique(model$y))
  if (!identical(unname(family), "binomial") || n_classes > 2) {
    stop_input(
      "The response '", model$response_name, "' has ", n_classes, " classes, which `family = ",
      family[1], "` cannot fit. Leave out `family`, or give numbers."
    )
  }
}

check_fits_classes <- function(model, scale_y) {
  unused <- c("trials", "scale_y")[c(!is.null(model[["trials"]]), !isFALSE(scale_y))]
  if (length(unused) > 0) {
    stop_input(
      "`", unused[1], "` has no effect, because the response '", model$response_name,
      "' is classes. Leave it out. To count a row several times, give `weights`."
    )
  }
}

# A list keeps the names, by which the engine matches families to responses.
family_setting <- function(family, model) {
  if (is.null(family)) {
    return(if (is.logical(model$y) || !is.null(model[["trials"]])) "binomial" else "gaussian")
  }
  if (length(family) == 1 && is.null(names(family))) family else as.list(family)
}
