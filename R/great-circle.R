#' Penalised minimisation on the unit sphere
#'
#' Minimises a loss plus a separable penalty over vectors of unit length. Each step moves to the
#' lowest point of the great circle through the current point and one coordinate axis, so the
#' objective never rises and zeros are exact. The problem is not convex, and another start may end
#' lower.
#'
#' @param loss `list(S, r)` for \eqn{x'Sx/2 - r'x}, where `S` is a symmetric matrix and `r` a vector
#'   or 0. Or a smooth function from a unit vector to a number. A list with the lasso is much the
#'   fastest.
#' @param start The first point, which is scaled to unit length. Its names, or else those of `S`,
#'   name the answer.
#' @param lambda The penalty's slope at zero: one number, or one for each coordinate.
#' @param penalty `"lasso"`, `"scad"` or `"mcp"`.
#' @param penalty_shape SCAD's a (above 2, by default 3.7) or MCP's gamma (above 1, by default 3).
#' @param tol,max_iter Stop when no step of a sweep through every coordinate is longer than `tol`,
#'   or after `max_iter` sweeps.
#' @return A list with the point `x`, the `objective` there, the number of sweeps `n_iter`,
#'   `converged`, and `is_local_minimum`: whether second derivatives show a strict local minimum.
#' @inherit simlasso references
#' @examplesIf engine_status()$ready
#' # A sparse first principal component
#' great_circle_descent(list(-cor(USArrests), 0), start = rep(1, 4), lambda = 0.7)
#'
#' great_circle_descent(function(x) sum((x - c(3, 4, 0.1))^2), start = c(1, 0, 0), lambda = 0.5)$x
#' @export
great_circle_descent <- function(loss, start, lambda = 0, penalty = c("lasso", "scad", "mcp"),
                                 penalty_shape = NULL, tol = 1e-8, max_iter = 10000) {
  labels <- names(drop(start))
  if (is.function(loss)) {
    given <- loss
    loss <- function(x) given(stats::setNames(x, labels))
  } else {
    loss <- as_quadratic(loss)
    labels <- labels %||% colnames(loss[[1]])
    check_coordinate_order(labels, colnames(loss[[1]]), names(drop(loss[[2]])))
  }
  check_coordinate_order(labels, names(lambda))
  result <- call_function("great_circle_descent",
    loss = loss, start = start, alpha = lambda,
    penalty = choose_one(penalty, c("lasso", "scad", "mcp"), "penalty"),
    penalty_shape = penalty_shape, tol = tol, max_iter = max_iter
  )
  names(result$x) <- labels
  result
}

# S and r in that order and without names, which the engine would take for a mapping.
as_quadratic <- function(loss) {
  if (!is.list(loss) || is.data.frame(loss) || length(loss) != 2) {
    stop_input("`loss` must be a function, or `list(S, r)` for x'Sx / 2 - r'x.")
  }
  if (setequal(names(loss), c("S", "r"))) loss <- loss[c("S", "r")]
  list(as.matrix(loss[[1]]), loss[[2]])
}

# Coordinates are paired by position, so the same names in another order are surely a mistake.
check_coordinate_order <- function(...) {
  orders <- unique(Filter(length, list(...)))
  if (anyDuplicated(lapply(orders, sort))) {
    stop_input("The arguments name the coordinates in different orders. Put them in one order.")
  }
}
