#' Sparse gradient learning
#'
#' Selects variables without a model, by learning the gradient of the regression function, or of the
#' log odds for classes. A penalty sets whole partial derivatives to zero, and the directions are
#' the eigenvectors of the matrix of the derivatives' inner products. It finds effects that have no
#' linear trend. The levels of a factor enter or leave together, and there may be more predictors
#' than rows.
#'
#' @inheritParams pydimred-fit
#' @inheritParams dcovsdr
#' @param lambda The penalty, on the paper's scale. `NULL` chooses it by cross-validation, and so
#'   does a vector of values to try.
#' @param n_features_to_select Instead of `lambda`: find a penalty that keeps this many predictors.
#' @param kernel What a partial derivative may be. `"affine"` is 1 + x'u, which allows a + b'x.
#'   `"balanced"` is c + x'u, where c rises from 1 as the terms pass 100, to keep linear effects in
#'   sight. `"rbf"` allows any smooth function, and `"linear"` only b'x. `"auto"` is `"balanced"`
#'   for standardised terms, and otherwise `"rbf"`. `"affine_or_rbf"` is `"affine"` for standardised
#'   terms that are fewer than the rows and than 300, and otherwise `"rbf"`. A function is any
#'   Mercer kernel: from matrices of m and k rows on the scale fitted, it makes an m x k matrix. The
#'   fit keeps it, and all work that calls it runs on one core.
#' @param kernel_width,bandwidth The standard deviations of the Gaussian kernel and of the Gaussian
#'   weights of pairs of rows, on the scale fitted. `NULL` is half the median distance between rows.
#' @param ridge For classes, the penalty on the squared norm of the log odds. With `NULL` it weighs
#'   as much as one row.
#' @param n_neighbors Pair each row with only this many nearest rows, or with `Inf` with all. `NULL`
#'   uses all pairs up to 300 rows (fewer with many classes or responses), and beyond that draws 32
#'   neighbours for each row by their weights.
#' @param n_landmarks The most rows that a Gaussian or balanced kernel is built on. `NULL` is 300.
#' @param adaptive Whether to recompute the weights and the kernel from the predictors that survive.
#'   It helps when many irrelevant predictors blur the distances.
#' @param standardize Whether to centre the predictors and give them unit variance.
#' @param rule Take the fewest predictors and directions within this many standard errors of the
#'   least cross-validated error: `"min"`, `"1se"` or a number. `"auto"` is 1, and asks 1.5 of
#'   the first direction.
#' @param tol,max_iter At each penalty, stop when the optimality conditions hold to `tol` times the
#'   penalty, or after `max_iter` iterations.
#' @return A [fit][pydimred-fit] with `support`, `feature_importances` (the norm of each predictor's
#'   partial derivatives, on the scale fitted), `eigenvalues`, `lambda`, `lambda_max`, `path`,
#'   `coefficient_path`, `objective` and `history`, and the `kernel`, `kernel_width`, `bandwidth`
#'   and `ridge` that were used. A tuned fit also has `lambda_min`, `lambda_1se` and `held_out`.
#'
#'   `predict(type = "gradient")` gives a matrix with a column for each term, in the units of the
#'   data. For two classes it is the gradient of the log odds of the second. With several responses
#'   or more classes, it is an array with a slice for each.
#'
#'   The gradient is the penalised estimate. The defaults are made for selecting, and flatten it: a
#'   curved effect can come out at a fifth of its size or less. For the values themselves, fit again
#'   to the selected predictors, with `n_neighbors = 10` and `lambda = fit$lambda_max / 1e5`.
#' @references Ye, G.-B. and Xie, X. Learning sparse gradients for variable selection and dimension
#'   reduction.
#' @seealso [dcovsvs()], which also sees effects on the spread of the response.
#' @examplesIf engine_status()$ready
#' set.seed(1)
#' data <- as.data.frame(matrix(runif(1000), 100, 10))
#' data$y <- with(data, (2 * V1 - 1)^2 + V2 + V3 + rnorm(100, sd = 0.2))
#' fit <- gradlearn(y ~ ., data = data)
#' names(which(fit$support))
#' predict(fit, data[1:3, ], type = "gradient")
#' plot(fit, which = "importances")
#' @export
gradlearn <- function(formula, data, subset, na.action, d = NULL, lambda = NULL,
                      n_features_to_select = NULL, kernel = "auto", kernel_width = NULL,
                      bandwidth = NULL, ridge = NULL, n_neighbors = NULL, n_landmarks = NULL,
                      adaptive = FALSE, standardize = TRUE, rule = "auto", cv = 5,
                      response = "auto", scale_y = TRUE, tol = 1e-4, max_iter = 10000,
                      random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y, groups = NULL,
                      weights = NULL) {
  model <- read_model(match.call(), environment())
  fit <- fit_model(model, "SparseGradientLearning", "gradlearn", list(
    n_components = tuned(d), alpha = tuned(lambda), n_features_to_select = n_features_to_select,
    kernel = kernel, kernel_width = tuned(kernel_width), bandwidth = tuned(bandwidth),
    ridge = tuned(ridge), n_neighbors = if (!identical(n_neighbors, Inf)) tuned(n_neighbors),
    n_landmarks = tuned(n_landmarks), adaptive = adaptive, standardize = standardize, rule = rule,
    cv = as_folds(cv, model), response = response, scale_y = scale_y, tol = tol,
    max_iter = max_iter, random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose
  ))
  names(fit$feature_importances) <- names(fit$support)
  if (is.function(kernel)) fit$kernel <- kernel
  fit
}

#' @rdname gradlearn
#' @inheritParams predict.pydimred
#' @param type `"gradient"`, or any type of [predict.pydimred()].
#' @export
predict.gradlearn <- function(object, newdata = NULL,
                              type = c("scores", "response", "class", "prob", "gradient"), ...) {
  type <- choose_one(type, c("scores", "response", "class", "prob", "gradient"), "type")
  if (!any(object$support) && !type %in% c("scores", "gradient")) {
    stop_input(
      "The fit selected no predictor to predict from. Give `n_features_to_select` or a smaller ",
      "`lambda`."
    )
  }
  if (type != "gradient") {
    return(predict.pydimred(object, newdata, type, ...))
  }
  check_no_dots(...)
  rows <- read_new_rows(object, newdata)
  classes <- as.character(object[["classes"]])
  outputs <- if (length(classes) > 2) classes else object$response_names
  labels <- c(list(NULL, rownames(object$basis)), if (length(outputs) > 1) list(outputs))
  n <- nrow(rows$x)
  values <- if (n > 0) call_method(object, "gradient", X = as_design(rows$x, object$recipe))
  restore_rows(array(as.double(values), c(n, lengths(labels[-1])), labels), rows)
}
