#' The distance between two subspaces
#'
#' The spectral norm of the difference of the two projections, which is the sine of the largest
#' principal angle. It is 0 for the same space, and 1 when one has a direction orthogonal to the
#' other, as it always does if their dimensions differ.
#'
#' @param a,b Two [fits][pydimred-fit], or vectors or p x d matrices whose columns span each space.
#'   If both name their rows, the rows are matched by name.
#' @return A number from 0 to 1. It depends on the units of the predictors.
#' @examplesIf engine_status()$ready
#' subspace_distance(c(1, 0, 0), c(1, 1, 0))
#' @export
subspace_distance <- function(a, b) {
  a <- as_basis(a, "a")
  b <- as_basis(b, "b")
  if (!is.null(rownames(a)) && !is.null(rownames(b)) && !identical(rownames(a), rownames(b))) {
    unshared <- setdiff(union(rownames(a), rownames(b)), intersect(rownames(a), rownames(b)))
    if (length(unshared)) {
      stop_input("Only one of `a` and `b` has ", quoted(unshared), ". Give the same terms.")
    }
    b <- b[rownames(a), , drop = FALSE]
  }
  call_function("subspace_distance", A = t(a), B = t(b))
}

as_basis <- function(value, argument) {
  basis <- if (inherits(value, "pydimred")) value$basis else value
  if (is.data.frame(basis)) basis <- as.matrix(basis)
  if (!is.numeric(basis)) stop_input("`", argument, "` must be a fit or a numeric matrix.")
  as.matrix(basis)
}
