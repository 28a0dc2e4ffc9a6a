#' Scores and predictions
#'
#' Scores are the centred predictors times the basis, and need no Python. A method with no model of
#' its own for the response predicts it by a local linear smoother of the scores, with a
#' cross-validated bandwidth. The smoother uses the fit's weights and groups. It is made when a fit
#' first predicts, and kept for the rest of the session.
#'
#' For a `Surv()` response, the prediction is the restricted mean survival time, and there are no
#' residuals. A response of distances has only scores.
#'
#' @param object A [fit][pydimred-fit].
#' @param newdata A data frame or matrix with the predictors, which are matched by name. A row with
#'   a missing value gets `NA`, unless the fit used [na_impute()]. The default is the data that was
#'   fitted, rows of zero weight included.
#' @param type `"scores"`, or `"response"` to predict `y`. For classes, `"class"` is the same as
#'   `"response"`, and `"prob"` gives the probability of each.
#' @param ... Not used.
#' @return Scores, probabilities and several responses are matrices with a row for each row of the
#'   data. One response is a vector, and classes are a factor. For classes, `residuals()` gives each
#'   class's indicator minus its probability.
#' @examplesIf engine_status()$ready
#' fit <- invreg(Species ~ ., data = iris, d = 2)
#' predict(fit, iris[c(1, 51, 101), ])
#' predict(fit, iris[c(1, 51, 101), ], type = "prob")
#' table(fitted(fit), iris$Species)
#' @importFrom stats predict
#' @export
predict.pydimred <- function(object, newdata = NULL,
                             type = c("scores", "response", "class", "prob"), ...) {
  if ("interval" %in% ...names()) {
    stop_input("This method gives no intervals. For prediction intervals, fit `multiindex()`.")
  }
  check_no_dots(...)
  type <- choose_one(type, c("scores", "response", "class", "prob"), "type")
  rows <- read_new_rows(object, newdata)
  if (type == "scores") {
    return(restore_rows(scores_of(object, rows$x), rows))
  }
  if (object$response == "distances") {
    stop_input("A response of distances has no values to predict. Use `type = \"scores\"`.")
  }
  if (type != "response" && object$response != "classes") {
    stop_input(
      "`type = \"", type, "\"` is for classes, and this response is ", object$response, ". Use ",
      "`type = \"response\"`."
    )
  }
  restore_rows(predict_response(object, rows$x, probabilities = type == "prob"), rows)
}

#' @rdname predict.pydimred
#' @importFrom stats fitted
#' @export
fitted.pydimred <- function(object, ...) {
  check_no_dots(...)
  predict(object, type = "response")
}

#' @rdname predict.pydimred
#' @importFrom stats residuals
#' @export
residuals.pydimred <- function(object, ...) {
  check_no_dots(...)
  if (object$response == "censored") {
    stop_input("A censored time has no residual. `fitted()` gives restricted mean survival times.")
  }
  if (object$response == "classes") {
    indicators <- outer(paste(object$y), paste(object$classes), "==")
    return(-predict(object, type = "prob") + stats::naresid(object$na.action, indicators))
  }
  -fitted(object) + stats::naresid(object$na.action, object$y)
}

# Centring comes first, or a large offset would swamp the digits. Blocks keep the copy small.
scores_of <- function(fit, x = fit$x) {
  scores <- matrix(0, nrow(x), ncol(fit$basis), dimnames = list(NULL, colnames(fit$basis)))
  size <- ceiling(2^20 / ncol(x))
  for (first in seq.int(1, by = size, length.out = ceiling(nrow(x) / size))) {
    rows <- first:min(first + size - 1, nrow(x))
    scores[rows, ] <- crossprod(t(x[rows, , drop = FALSE]) - fit$center, fit$basis)
  }
  scores
}

# Predict y for a model matrix. The dots go to the estimator's own method, if it has one.
predict_response <- function(fit, x, probabilities = FALSE, ...) {
  method <- if (probabilities) "predict_proba" else "predict"
  labels <- if (probabilities) as.character(fit$classes) else fit$response_names
  if (fit$response == "censored") labels <- NULL
  values <- if (nrow(x) == 0) {
    numeric()
  } else if (fit$predicts) {
    call_method(fit, method, X = as_design(x, fit$recipe), ...)
  } else {
    smooth_scores(fit, scores_of(fit, x), method)
  }
  if (length(labels) > 1) {
    matrix(values, nrow(x), length(labels), dimnames = list(NULL, labels))
  } else if (fit$response == "classes") {
    factor(values, fit$classes, ordered = is.ordered(fit$y))
  } else {
    as.vector(values)
  }
}

# Call `method` of the smoother of y on the fit's scores, at the scores `at`.
smooth_scores <- function(fit, at, method = "predict") {
  smoother <- node("estimator", data = smoother_of(fit))
  run_engine("method", estimator = smoother, name = method, arguments = list(X = at))
}

# A fit is a plain list, so the session remembers the smoothers of the last few that predicted.
# identical() takes no time on parts that are the same object in memory.
smoother_of <- function(fit, most_kept = 16) {
  key <- .subset(fit, c("estimator", "basis", "center", "y", "weights", "groups", "format_version"))
  found <- Position(function(kept) identical(kept$key, key), engine$smoothers, nomatch = 0)
  smoother <- if (found) {
    engine$smoothers[[found]]$smoother
  } else {
    run_engine("smoother",
      scores = scores_of(fit), y = as_response(fit), kind = fit$response,
      arguments = row_arguments(key)
    )
  }
  others <- engine$smoothers[seq_along(engine$smoothers) != found]
  engine$smoothers <- c(list(list(key = key, smoother = smoother)), utils::head(others, most_kept))
  smoother
}
