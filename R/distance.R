#' Distance covariance, correlation and the test of independence
#'
#' Both measures are zero only when `x` and `y` are independent. They agree with `dcov()` and
#' `dcor()` of the package energy, and keep no n x n matrix. One column against one takes time in
#' n log n, and anything else in the square of n. Scores that were fitted to `y` depend on it by
#' construction, so test those on other rows.
#'
#' `partial_distance_correlation()` takes `z` out of both, and agrees with `energy::pdcor()`. It is
#' on the scale of the bias-corrected squared correlation, and is not a test of independence given
#' `z`.
#'
#' @inheritParams pydimred-fit
#' @param x,y,z Vectors, matrices, data frames or [dist()] objects, with the same rows and no
#'   missing values. Any two levels of a factor or of text are a distance 1 apart.
#' @param exponent The power of the distances, between 0 and 2.
#' @param squared Whether to give the square.
#' @param unbiased Whether to give the unbiased estimate of the square, which can be negative. It
#'   needs `squared = TRUE`.
#' @param method `"permutation"`, `"approximate"` for large n, or `"auto"` to pick by size.
#' @param n_permutations The number of permutations.
#' @param weights How many times each row was observed. Their scale matters to the unbiased
#'   estimates and to the test, which can permute only if they are whole numbers.
#' @return A number, or from `distance_covariance_test()` an `"htest"` with the `statistic` and the
#'   `p.value`, which is also there under its Python name `p_value`.
#' @examplesIf engine_status()$ready
#' x <- seq(-1, 1, length.out = 101)
#' c(pearson = cor(x, x^2), distance = distance_correlation(x, x^2))
#' distance_covariance_test(iris[1:2], iris$Species)
#' distance_correlation(dist(iris[1:4], "manhattan"), iris$Species)
#' with(mtcars, partial_distance_correlation(mpg, hp, wt))
#' cells <- as.data.frame(HairEyeColor)
#' distance_correlation(cells$Hair, cells$Eye, weights = cells$Freq)
#' @export
distance_covariance <- function(x, y, exponent = 1, squared = FALSE, unbiased = FALSE,
                                n_jobs = NULL, verbose = FALSE, weights = NULL) {
  call_on_samples("distance_covariance", list(x = x, y = y), weights,
    exponent = exponent, squared = squared, unbiased = unbiased, n_jobs = n_jobs, verbose = verbose
  )
}

#' @rdname distance_covariance
#' @export
distance_correlation <- function(x, y, exponent = 1, squared = FALSE, unbiased = FALSE,
                                 n_jobs = NULL, verbose = FALSE, weights = NULL) {
  call_on_samples("distance_correlation", list(x = x, y = y), weights,
    exponent = exponent, squared = squared, unbiased = unbiased, n_jobs = n_jobs, verbose = verbose
  )
}

#' @rdname distance_covariance
#' @export
partial_distance_correlation <- function(x, y, z, exponent = 1, n_jobs = NULL, verbose = FALSE,
                                         weights = NULL) {
  call_on_samples("partial_distance_correlation", list(x = x, y = y, z = z), weights,
    exponent = exponent, n_jobs = n_jobs, verbose = verbose
  )
}

#' @rdname distance_covariance
#' @export
distance_covariance_test <- function(x, y, method = "auto", n_permutations = 999, exponent = 1,
                                     random_state = NULL, n_jobs = NULL, verbose = FALSE,
                                     weights = NULL) {
  name <- function(expression) deparse(expression, nlines = 1)
  data_name <- paste(name(substitute(x)), "and", name(substitute(y)))
  result <- call_on_samples("distance_covariance_test", list(x = x, y = y), weights,
    method = method, n_permutations = n_permutations, exponent = exponent,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose
  )
  structure(
    list(
      statistic = c("nV^2" = result$statistic), p.value = result$p_value, p_value = result$p_value,
      method = paste0("Distance covariance test of independence (", result$method, ")"),
      data.name = data_name
    ),
    class = "htest"
  )
}

call_on_samples <- function(name, samples, weights, ...) {
  for (other in names(samples)[-1]) {
    check_same_order(samples$x, samples[[other]], y_name = other)
  }
  arguments <- Map(as_sample, samples, names(samples))
  is_dist <- vapply(samples, inherits, NA, "dist")
  if (any(is_dist)) {
    arguments$precomputed <- as.list(names(samples)[is_dist])
  }
  if (!is.null(weights)) {
    arguments$sample_weight <- as_sample(check_counts(weights, "weights"), "weights")
  }
  do.call(call_function, c(name, arguments, list(...)))
}

as_sample <- function(value, argument) {
  if (inherits(value, "dist")) {
    return(array(as.double(value)))
  }
  value <- as_plain(value, argument)
  if (!is.list(value)) {
    return(as_table(read_column(value, argument), argument))
  }
  frame <- read_predictors(value, argument)
  # This gives each column of a matrix within the frame a place of its own.
  as_table(do.call(data.frame, c(frame, check.names = FALSE)), argument)
}
