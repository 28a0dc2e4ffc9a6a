test_that("without a penalty it finds the leading eigenvector, with the matrix's names", {
  leading <- eigen(cor(USArrests))
  result <- great_circle_descent(list(-cor(USArrests), 0), start = rep(1, 4))
  expect_named(result, c("x", "objective", "n_iter", "converged", "is_local_minimum"))
  expect_equal(result$x, setNames(abs(leading$vectors[, 1]), names(USArrests)), tolerance = 1e-6)
  expect_equal(result$objective, -leading$values[1] / 2)
  expect_true(result$is_local_minimum)
})

test_that("a list in either order and an R function give the soft-thresholded direction", {
  r <- c(a = 4, b = -5, c = 0.5)
  start <- c(a = 1, b = 1, c = 1)
  losses <- list(
    list(S = diag(3), r = r), list(r = r, S = diag(3)), function(x) -sum(r * x[c("a", "b", "c")])
  )
  for (loss in losses) {
    x <- great_circle_descent(loss, start, lambda = c(1, 1, 2))$x
    expect_equal(x, c(a = 0.6, b = -0.8, c = 0), tolerance = 1e-6)
    expect_identical(x[["c"]], 0)
  }
})

test_that("SCAD leaves large coordinates unshrunk, and one coordinate chooses its sign", {
  result <- great_circle_descent(list(diag(3), c(0.8, -0.6, 0.05)), rep(1, 3), 0.1, "scad")
  expect_equal(result$x, c(0.8, -0.6, 0), tolerance = 1e-6)
  expect_equal(great_circle_descent(list(2, -1), start = 1)$x, -1)
})

test_that("problems are reported in R's words, and the function's own error comes through", {
  expect_refusal(great_circle_descent(diag(2), c(1, 1)), "`list(S, r)`")
  expect_refusal(great_circle_descent(list(diag(2), 0), c(1, 1), lambda = -1), "`lambda`")
  expect_refusal(great_circle_descent(list(diag(2), 0), c(1, NA)), "`start` has missing")
  expect_refusal(great_circle_descent(sum, c(a = 1, b = 1), c(b = 0, a = 1)), "different orders")
  expect_refusal(great_circle_descent(function(x) x, c(1, 1)), "one number")
  expect_error(great_circle_descent(function(x) stop("my own"), c(1, 1)), "my own")
  expect_warning(
    great_circle_descent(list(cor(mtcars), 0), rep(1, 11), max_iter = 1),
    class = "pydimred_convergence_warning"
  )
})
