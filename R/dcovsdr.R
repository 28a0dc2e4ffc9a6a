#' Dimension reduction by distance covariance
#'
#' Finds the `d` linear combinations of the predictors that have the largest distance covariance
#' with the response. It assumes no model, and sees dependence in the variance as well as the mean.
#' With a `ridge` it takes any number of predictors, even more than there are rows.
#'
#' @inheritParams pydimred-fit
#' @param solver `"lbfgs"` is exact and takes time in the square of the rows. `"projection"` is for
#'   large data, in time near linear in the rows. `"mmrn"` is the paper's algorithm. `"auto"`
#'   picks between the first two.
#' @param init The start: `"auto"`, `"sir"`, `"save"`, `"dr"`, `"phd"`, `"random"`, a p x d
#'   matrix or another fit.
#' @param n_init The number of starts, of which the best is kept.
#' @param exponent The power of the distances, between 0 and 2. Smaller ones resist outliers.
#' @param response `"auto"` takes numbers as quantities, and factors, text and logical values as
#'   classes. `"numeric"` and `"classes"` overrule that.
#' @param scale_y Whether to give each of several responses unit variance.
#' @param refine `TRUE` polishes the directions by the error of a smoother, and keeps the result
#'   only if it helps on held-out rows. `"predict"` turns them to predict the mean of the response,
#'   as [multiindex()] does.
#' @param ridge Added to the diagonal of the terms' correlations in the constraint. `"cv"` and a
#'   vector tune it. `NULL` is 0 if `d` is given and there are more rows than terms, and otherwise
#'   tunes it wherever it can help.
#' @param tol,max_iter The relative change in the objective at which to stop, and the most
#'   iterations to take.
#' @return A [fit][pydimred-fit], which also has the `objective` (the squared distance covariance of
#'   the scores and the response), their distance correlation `dcor`, the `solver` that ran, and
#'   the `ridge`, with `ridge_path` if it was tuned.
#' @references Wu, R. and Chen, X. MM algorithms for distance covariance based sufficient dimension
#'   reduction and sufficient variable selection.
#' @examplesIf engine_status()$ready && requireNamespace("MASS")
#' fit <- dcovsdr(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
#' summary(fit)
#' head(predict(fit))
#' @export
dcovsdr <- function(formula, data, subset, na.action, d = NULL, solver = "auto", init = "auto",
                    n_init = 1, exponent = 1, response = "auto", scale_y = TRUE, refine = FALSE,
                    tol = 1e-7, max_iter = 1000, random_state = NULL, n_jobs = NULL,
                    verbose = FALSE, x, y, cv = 5, rule = "auto", groups = NULL,
                    weights = NULL, ridge = NULL) {
  model <- read_model(match.call(), environment())
  fit_model(model, "DCovSDR", "dcovsdr", list(
    n_components = tuned(d), solver = solver, init = as_start(init, model), n_init = n_init,
    exponent = exponent, response = response, scale_y = scale_y, refine = refine, tol = tol,
    max_iter = max_iter, random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose,
    cv = as_folds(cv, model), rule = rule, ridge = tuned(ridge)
  ))
}

# The engine has directions in rows.
as_start <- function(init, model) {
  if (is.character(init)) {
    return(init)
  }
  init <- as_basis(init, "init")
  terms <- model$recipe$term_names
  if (nrow(init) != length(terms)) {
    stop_input(
      "`init` has ", counted(nrow(init), "row"), ", and must have one for each of the ",
      counted(length(terms), "term"), ", with the directions in its columns."
    )
  }
  t(if (setequal(rownames(init), terms)) init[terms, , drop = FALSE] else init)
}
