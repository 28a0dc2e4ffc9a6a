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
#' @param criterion How to choose the penalty. `"auto"` is a BIC of the distance correlation, which
#'   held-out rows may overrule when `d` is chosen too. With `groups` or a ridge, or if `cv` or
#'   `rule` has no other use, it is `"cv"`, which cross-validates. `"bic"` is a BIC of the distance
#'   covariance, and `"paper_bic"` is Wu and Chen's own.
#' @param screen Whether to select from short lists of candidates: `TRUE`, `FALSE`, or `"auto"` to
#'   do so when there are few rows to a term.
#' @param ridge As in [dcovsdr()]. It lets many correlated predictors share the work. `NULL` tunes
#'   it along with `d` and `lambda` if there are fewer than two rows to a term (five if the terms
#'   are as collinear as spectra), and is otherwise 0. `"cv"` always tunes it.
#' @param keep The names of predictors that are never dropped, as `names(fit$support)` has them.
#' @return A [fit][pydimred-fit] with `support`, `lambda`, `ridge`, `screened`, `path`,
#'   `coefficient_path` and `objective`, and `held_out` after any cross-validation.
#' @inherit dcovsdr references
#' @examplesIf engine_status()$ready && requireNamespace("MASS")
#' fit <- dcovsvs(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
#' names(which(fit$support))
#' summary(fit)
#' @export
dcovsvs <- function(formula, data, subset, na.action, d = NULL, lambda = NULL, criterion = "auto",
                    cv = 5, keep = NULL, solver = "auto", init = "auto", n_init = 1, exponent = 1,
                    response = "auto", scale_y = TRUE, tol = 1e-7, max_iter = 1000,
                    random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y, screen = "auto",
                    ridge = NULL, rule = "auto", groups = NULL, weights = NULL) {
  # The engine would count positions from zero.
  if (!is.null(keep) && !is.character(keep)) stop_input("`keep` must hold the names of predictors.")
  model <- read_model(match.call(), environment())
  fit_model(model, "DCovSVS", "dcovsvs", list(
    n_components = tuned(d), alpha = tuned(lambda), criterion = criterion, cv = as_folds(cv, model),
    keep = text_list(keep), solver = solver, init = as_start(init, model), n_init = n_init,
    exponent = exponent, response = response, scale_y = scale_y, tol = tol, max_iter = max_iter,
    random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose, rule = rule,
    screen = screen, ridge = tuned(ridge)
  ))
}
