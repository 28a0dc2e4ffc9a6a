#' A model for caret's train()
#'
#' Describes one of this package's methods to `caret::train()`, which then tunes the number of
#' directions `d`, for a numeric outcome or for classes. A method that has no model of its own
#' predicts with a local linear smoother of its scores.
#'
#' @inheritParams step_sdr
#' @return A list to give as the `method` of `caret::train()`. Further arguments of `train()`, and
#'   its `weights`, go to the fitting function. The result's `finalModel` is a [fit][pydimred-fit].
#' @seealso [step_sdr()]
#' @examplesIf engine_status()$ready && requireNamespace("caret")
#' caret::train(
#'   Species ~ ., data = iris, method = caret_model("sir"), tuneLength = 2,
#'   trControl = caret::trainControl("cv", number = 3)
#' )
#' @export
caret_model <- function(method = "dcovsdr") {
  method <- read_method(method)
  list(
    label = paste0("Supervised dimension reduction (", method, ")"),
    library = "pydimred",
    type = c("Regression", if (method != "simlasso") "Classification"),
    parameters = data.frame(parameter = "d", class = "numeric", label = "Directions"),
    grid = function(x, y, len = 3, search = "grid") {
      most <- min(ncol(x), most_directions(method, y))
      count <- min(len, most)
      data.frame(d = if (search == "grid") seq_len(count) else sample.int(most, count))
    },
    # caret names these arguments.
    # nolint start: object_name_linter.
    fit = function(x, y, wts, param, lev, last, classProbs, ...) {
      fit_method(method, x, y, param$d, wts, list(...))
    },
    predict = function(modelFit, newdata, submodels = NULL) {
      predict(modelFit, newdata, type = if (modelFit$response == "classes") "class" else "response")
    },
    prob = function(modelFit, newdata, submodels = NULL) {
      chances <- as.data.frame(predict(modelFit, newdata, type = "prob"))
      # A resample may lack a rare class.
      chances[setdiff(modelFit$obsLevels, names(chances))] <- 0
      chances[as.vector(modelFit$obsLevels)]
    },
    # nolint end
    levels = function(x) x$obsLevels,
    sort = function(x) x[order(x$d), , drop = FALSE]
  )
}

# The methods that rest on the mean of the outcome, or of each class, can find only so many.
most_directions <- function(method, y) {
  by_means <- max(nlevels(y) - 1, 1)
  switch(method,
    simlasso = 1,
    rrglm = by_means,
    sir = ,
    invreg = if (is.factor(y)) by_means else 7,
    10
  )
}
