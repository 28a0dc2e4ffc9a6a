#' Variable selection by distance covariance
#'
#' Finds the directions of [dcovsdr()] under an adaptive group-lasso penalty, which gives whole
#' predictors a loading of exactly zero in every direction. The levels of a factor enter or leave
#' together, and there may be more predictors than rows.
#'
#' @inheritParams pydimred-fit
#' @inheritParams dcovsdr
#' @param lambda The penalty, relative to the unpenalised objective. `NULL` chooses it on a path,
#'   and a vector is the grid to choose from.
#' @param criterion How to choose the penalty: `"bic"` or `"cv"`.
#' @param keep The names of predictors that are never dropped, as `names(fit$support)` has them.
#' @return A [fit][pydimred-fit] with `support`, `lambda`, `path`, `coefficient_path` and
#'   `objective`.
#' @inherit dcovsdr references
#' @examplesIf engine_status()$ready && requireNamespace("MASS")
#' fit <- dcovsvs(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
#' names(which(fit$support))
#' summary(fit)
#' @export
dcovsvs <- function(formula, data, subset, na.action, d = NULL, lambda = NULL, criterion = "bic",
                    cv = 5, keep = NULL, solver = "auto", init = "auto", n_init = 1, exponent = 1,
                    response = "auto", scale_y = TRUE, tol = 1e-7, max_iter = 1000,
                    random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y, rule = "auto",
                    groups) {
  # The engine would count positions from zero.
  if (!is.null(keep) && !is.character(keep)) stop_input("`keep` must hold the names of predictors.")
  model <- read_model(match.call(), environment())
  fit_model(model, "DCovSVS", "dcovsvs", list(
    n_components = tuned(d), alpha = tuned(lambda), criterion = criterion, cv = as_folds(cv, model),
    keep = text_list(keep), solver = solver, init = as_start(init, model), n_init = n_init,
    exponent = exponent, response = response, scale_y = scale_y, tol = tol, max_iter = max_iter,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose, rule = rule
  ))
}
