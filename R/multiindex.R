#' Multi-index models
#'
#' Fits \eqn{y = g(B'x)}{y = g(B'x)}: the few directions that predict the response best, together
#' with a smooth link \eqn{g}. It keeps the linear fit, ridge or logistic regression, when no smooth
#' link predicts held-out rows clearly better. There may be more predictors than rows. It describes
#' only the mean, so use [dcovsdr()] for a direction that changes only the spread.
#'
#' @inheritParams pydimred-fit
#' @param ridge The penalty on the directions. For a straight link it is ridge regression's, added
#'   to the correlations of the terms. `NULL` estimates it, and a vector is the grid to try.
#' @param n_centers The most rows that the link has a kernel about, or a grid of such numbers.
#'   `NULL` is `30 * d^2`, up to 300.
#' @param response `"auto"` takes numbers as quantities, and factors, text and logical values as
#'   classes. `"numeric"` and `"classes"` overrule that.
#' @param tol,max_iter Stop when a round of steps takes less than the share `tol` off the error, or
#'   after `max_iter` rounds.
#' @return A [fit][pydimred-fit] with `is_linear`, whether the linear fit was kept, the `ridge` and
#'   `n_centers` in use, `held_out`, and `model_path`, a data frame of the models tried.
#'
#'   With `interval = "prediction"`, `predict()` gives a matrix with the columns `fit`, `lwr` and
#'   `upr`, or for several responses an array of rows by responses by those three. The limits are
#'   quantiles of the held-out residuals, scaled by how their size varies with the scores.
#' @references Xia, Y., Tong, H., Li, W. K. and Zhu, L.-X. (2002). An adaptive estimation of
#'   dimension reduction space. Journal of the Royal Statistical Society B, 64, 363-410.
#' @examplesIf engine_status()$ready
#' fit <- multiindex(Ozone ~ Solar.R + Wind + Temp, data = airquality)
#' summary(fit)
#' predict(fit, airquality[1:3, ], interval = "prediction")
#' @export
multiindex <- function(formula, data, subset, na.action, d = NULL, ridge = NULL, n_centers = NULL,
                       response = c("auto", "numeric", "classes"), cv = 5, rule = "auto",
                       groups = NULL, weights = NULL, tol = 0.05, max_iter = 50,
                       random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y) {
  response <- choose_one(response, c("auto", "numeric", "classes"), "response")
  model <- read_model(match.call(), environment())
  is_labels <- is.factor(model$y) || (is.null(dim(model$y)) && !is.numeric(model$y))
  has_classes <- response == "classes" || (response == "auto" && is_labels)
  estimator <- if (has_classes) "MultiIndexClassifier" else "MultiIndexRegressor"
  fit_model(model, estimator, "multiindex", list(
    n_components = tuned(d), ridge = tuned(ridge), n_centers = tuned(n_centers),
    cv = as_folds(cv, model), rule = rule, tol = tol, max_iter = max_iter,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose
  ))
}

#' @rdname multiindex
#' @inheritParams predict.pydimred
#' @param type `"response"` predicts `y`, and `"scores"` gives the scores. For classes, `"class"` is
#'   the same as `"response"`, and `"prob"` gives the probability of each.
#' @param interval `"prediction"` adds limits for a new numeric response.
#' @param level The chance that those limits hold it.
#' @export
predict.multiindex <- function(object, newdata = NULL,
                               type = c("response", "scores", "class", "prob"),
                               interval = c("none", "prediction"), level = 0.9, ...) {
  type <- choose_one(type, c("response", "scores", "class", "prob"), "type")
  if (choose_one(interval, c("none", "prediction"), "interval") == "none") {
    if (!missing(level)) stop_input("`level` has no effect without `interval = \"prediction\"`.")
    return(predict.pydimred(object, newdata, type, ...))
  }
  check_no_dots(...)
  if (type != "response" || object$response != "numeric") {
    stop_input(
      "Prediction intervals are for a numeric response, with `type = \"response\"`. For classes, ",
      "use `type = \"prob\"`."
    )
  }
  rows <- read_new_rows(object, newdata)
  limits <- if (nrow(rows$x)) {
    call_method(object, "predict_interval", X = as_design(rows$x, object$recipe), level = level)
  }
  responses <- object$response_names
  columns <- c("fit", "lwr", "upr")
  values <- c(predict_response(object, rows$x), limits)
  values <- restore_rows(matrix(values, nrow(rows$x), 3 * length(responses)), rows)
  if (length(responses) == 1) {
    return(`colnames<-`(values, columns))
  }
  array(values, c(nrow(values), length(responses), 3), list(rownames(values), responses, columns))
}

# The default method takes `fit$model` for a stored frame, and would find `model_path`.
#' @importFrom stats model.frame
#' @export
model.frame.multiindex <- function(formula, ...) {
  stats::model.frame.default(`[[<-`(formula, "model_path", NULL), ...)
}

# The fitted link at some scores: a column for each response, or for each class's probability.
multiindex_link <- function(fit, scores) {
  labels <- if (fit$response == "classes") as.character(fit$classes) else fit$response_names
  matrix(call_method(fit, "link", scores = scores), nrow(scores), dimnames = list(NULL, labels))
}
