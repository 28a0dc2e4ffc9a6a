#' pydimred: fast supervised dimension reduction
#'
#' Finds the few linear combinations of many predictors that carry their information about a
#' response. Start with [dcovsdr()]. [Fits][pydimred-fit] says what all methods share, and
#' [install_engine()] sets up the Python that does the computing. If the package was installed with
#' its vignettes, `vignette("pydimred")` is a tour.
#'
#' @keywords internal
"_PACKAGE"
