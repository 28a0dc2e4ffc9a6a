#' The sparse single-index model
#'
#' Fits \eqn{y = m(\theta' x) + e}{y = m(theta'x) + e} for an unknown smooth link \eqn{m} and a
#' sparse unit vector \eqn{\theta}{theta}. Local linear fits along the index alternate with a lasso
#' on the unit sphere, which [great_circle_descent()] solves. There may be more predictors than
#' rows. Each level of a factor is selected on its own.
#'
#' @inheritParams pydimred-fit
#' @param d The number of directions, which is always 1.
#' @param lambda The penalty, on the paper's scale: in units of the response times units of the
#'   index. `NULL` cross-validates up to 30 falling values, until the error stops falling. A
#'   vector is tried in full.
#' @param bandwidth The standard deviation of the Gaussian kernel, in units of the index. With
#'   `NULL`, the index is fitted with the paper's rule of thumb, and the link chooses its own
#'   bandwidth. It does so by `cv` and `rule`, but takes the least leave-one-out error if they are
#'   left alone, under `"1se_unpaired"`, or if `lambda` is a number and there are no groups.
#' @param standardize Whether to give the predictors unit variance first, so that the penalty treats
#'   them alike.
#' @param rule Take the largest penalty within this many standard errors of the least
#'   cross-validated error. `"auto"` is `"min"`, which is best for estimation. `"1se"` selects fewer
#'   predictors, and `"1se_unpaired"`, which is glmnet's rule, fewer still.
#' @param tol,max_iter At each penalty, stop when no coordinate of the standardised index moves by
#'   more than `tol`, or after `max_iter` alternations.
#' @return A [fit][pydimred-fit] with `theta`, the index vector of unit length on the scale fitted,
#'   and `support`, `bandwidth`, `lambda`, `path`, `coefficient_path` and `objective`. [coef()]
#'   gives the same direction in the units of the predictors. A tuned fit also has `lambda_min`,
#'   `lambda_1se`, `held_out` and the cross-validated R-squared `cv_score`.
#'
#'   `predict()` gives the link at each row's index, or with `type = "scores"` the index itself.
#' @references Zeng, P. and Wu, Y. Coordinate great circle descent algorithm with application to
#'   single-index models.
#' @seealso [dcovsvs()] for more than one direction.
#' @examplesIf engine_status()$ready && requireNamespace("MASS")
#' fit <- simlasso(log(medv) ~ ., data = MASS::Boston, lambda = 0.01)
#' round(fit$theta, 3)
#' predict(fit, MASS::Boston[1:3, ])
#' plot(fit)
#' @export
simlasso <- function(formula, data, subset, na.action, d = 1, lambda = NULL, bandwidth = NULL,
                     standardize = TRUE, rule = "auto", cv = 10, tol = 1e-4,
                     max_iter = 200, random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y,
                     groups = NULL, weights = NULL) {
  if (!is.null(d) && !isTRUE(d == 1)) {
    stop_input("A single-index model has `d = 1`. For more directions, use `dcovsvs()`.")
  }
  model <- read_model(match.call(), environment())
  fit <- fit_model(model, "SimLasso", "simlasso", list(
    alpha = tuned(lambda), bandwidth = tuned(bandwidth), standardize = standardize, rule = rule,
    cv = as_folds(cv, model), tol = tol, max_iter = max_iter,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose
  ))
  names(fit$theta) <- rownames(fit$basis)
  fit
}

#' @rdname simlasso
#' @inheritParams predict.pydimred
#' @param type `"response"` or `"scores"`.
#' @export
predict.simlasso <- function(object, newdata = NULL, type = c("response", "scores"), ...) {
  predict.pydimred(object, newdata, choose_one(type, c("response", "scores"), "type"), ...)
}
