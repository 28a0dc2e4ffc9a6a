#' Inverse regression
#'
#' The classical moment methods, which take one pass over the data. They need more rows than
#' predictors, and work best when the predictors are roughly elliptical. All but `"phd"` take a
#' right-censored `Surv()` response.
#'
#' @inheritParams pydimred-fit
#' @inheritParams dcovsdr
#' @param method `"sir"`, sliced inverse regression, sees monotone trends. `"save"`, sliced average
#'   variance estimation, and `"phd"`, principal Hessian directions, see symmetric ones. `"dr"`,
#'   directional regression, sees both.
#' @param n_slices About how many slices to cut a numeric response into. `NULL` gives
#'   `max(8, p + 3)`, as in the package dr, or fewer for a `Surv()` response with few events.
#'   Classes are their own slices, and `"phd"` has none.
#' @param residuals For `"phd"`: whether to replace the response by its linear residuals.
#' @return A [fit][pydimred-fit], which also has the `eigenvalues` and, except for `"dr"`, the data
#'   frame `dimension_test` of chi-squared tests. That is empty for several responses, censored
#'   times or groups.
#' @examplesIf engine_status()$ready && requireNamespace("MASS")
#' fit <- invreg(medv ~ ., data = MASS::Boston, subset = crim <= 3.2, d = 2)
#' summary(fit)
#' subspace_distance(fit, update(fit, method = "dr"))
#' @export
invreg <- function(formula, data, subset, na.action, d = NULL,
                   method = c("sir", "save", "dr", "phd"), n_slices = NULL, residuals = TRUE,
                   response = "auto", scale_y = TRUE, random_state = NULL, n_jobs = NULL,
                   verbose = FALSE, x, y, cv = 5, rule = "auto", groups = NULL,
                   weights = NULL) {
  estimators <- c(sir = "SIR", save = "SAVE", dr = "DirectionalRegression", phd = "PHD")
  method <- choose_one(method, names(estimators), "method")
  if (method == "phd" && !is.null(n_slices)) {
    stop_input("`method = \"phd\"` makes no slices. Leave out `n_slices`.")
  }
  if (method != "phd" && !isTRUE(residuals)) {
    stop_input("`residuals` is only for `method = \"phd\"`. Leave it out.")
  }
  model <- read_model(match.call(), environment())
  fit_model(model, estimators[[method]], "invreg", c(
    if (method == "phd") list(residuals = residuals) else list(n_slices = tuned(n_slices)),
    list(
      n_components = tuned(d), response = response, scale_y = scale_y,
      random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose,
      cv = as_folds(cv, model), rule = rule
    )
  ))
}
