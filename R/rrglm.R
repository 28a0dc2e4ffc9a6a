#' Reduced-rank generalised linear models
#'
#' Fits a generalised linear model to several responses, or to the classes of a factor, that depend
#' on the predictors through the same few directions. There may be more predictors than rows.
#'
#' The fit minimises half the deviance plus `ridge / 2` times the sum of squared slopes, with the
#' rank of the slopes either limited to `d` or penalised. Penalties act on standardised predictors,
#' and never on the intercepts.
#'
#' The columns of `cbind()` are separate responses, never successes and failures as in [glm()]: give
#' the successes and their `trials`. Missing cells are left out of the likelihood, so `na.action`
#' looks only at the predictors and the offset. Among mixed families, each Gaussian response is
#' weighted by its dispersion.
#'
#' @inheritParams pydimred-fit
#' @param family `gaussian`, `binomial` or `poisson`, as a name, a function or a family object with
#'   its canonical link. A vector or list gives one for each response, in order or by name.
#'   `"multinomial"` takes the response as classes. The default is multinomial for a factor or
#'   text, binomial for logical values or with `trials`, and otherwise Gaussian.
#' @param d The rank. `NULL` chooses it. With a `penalty`, a number is only a cap.
#' @param penalty A penalty on the singular values of the slopes: `"nuclear"`, `"ridge"`, `"rank"`,
#'   `"hard_ridge"`, `"berhu"`, `"schatten"` or `"scad"`. `NULL` is the rank constraint.
#' @param lambda The strength of `penalty`. `NULL` tunes it, and a vector is the grid to try.
#' @param penalty_shape Berhu's knot (by default set from the data), Schatten's power (0.5) or
#'   SCAD's a (3.7).
#' @param ridge The paper's eta. `NULL` tunes it by ordinary cross-validation for the rank
#'   constraint and for `"hard_ridge"`, and is 0 for the other penalties. A vector is the grid.
#' @param criterion How `d` or `lambda` is tuned. `"cv"` is ordinary cross-validation, and `"auto"`
#'   a quicker search by the same criterion. `"pcv"` is the paper's projective cross-validation, and
#'   `"pcv_bic"` adds the BIC correction to it.
#' @param reduce_to First reduce the predictors to at most this many features, learnt from the
#'   responses.
#' @param decorrelate Whether the scores are the paper's uncorrelated type-II features instead of
#'   type I.
#' @param offset A known part of the linear predictor, such as the logarithm of an exposure: a
#'   vector, or a matrix with a column for each response. It may also be an [offset()] term.
#' @param tol,max_iter The fit ends when the objective can fall by less than `tol^2` of its size, or
#'   after `max_iter` iterations.
#' @param trials The totals of binomial responses, which then count successes: a number, a column of
#'   `data`, or a matrix with a column for each response. Predictions are still probabilities.
#' @param scale_y Whether Gaussian responses are divided by their standard deviations, so that they
#'   count equally whatever their units.
#' @return A [fit][pydimred-fit], which also has:
#' \describe{
#'   \item{`coefficients`}{The intercepts and slopes, with a column for each response or class. Two
#'     classes have one column, the log-odds of the second.}
#'   \item{`loadings`, `centred_intercept`}{The coefficients of each response on the scores.}
#'   \item{`singular_values`}{Those of the slopes of the standardised predictors.}
#'   \item{`family`, `dispersion`}{One for each response.}
#'   \item{`deviance`, `null_deviance`, `log_likelihood`, `degrees_of_freedom`}{The last is the
#'     effective number of coefficients.}
#'   \item{`ridge`, `ridge_path`}{The ridge, and those tried if it was tuned.}
#'   \item{`singular_value_path`}{The singular values at each row of `path`.}
#' }
#' @references She, Y. (2013). Reduced rank vector generalized linear models for feature extraction.
#'   *Statistics and Its Interface*, 6.
#' @seealso [predict.rrglm()], [confint.rrglm()]
#' @examplesIf engine_status()$ready
#' fit <- rrglm(cbind(mpg, qsec, carb) ~ wt + hp + disp,
#'   data = mtcars, d = 2, family = c("gaussian", "gaussian", "poisson")
#' )
#' coef(fit)
#' rrglm(Species ~ ., data = iris)
#' rrglm(ncases ~ agegp + alcgp, data = esoph, trials = ncases + ncontrols)
#' @export
rrglm <- function(formula, data, subset, na.action, family = NULL, d = NULL, penalty = NULL,
                  lambda = NULL, penalty_shape = NULL, ridge = NULL, criterion = "auto", cv = 5,
                  reduce_to = NULL, decorrelate = FALSE, offset, tol = 1e-7, max_iter = 2000,
                  random_state = NULL, n_jobs = NULL, verbose = FALSE, x, y, rule = "auto",
                  groups = NULL, weights = NULL, trials = NULL, scale_y = FALSE) {
  family <- family_names(family)
  model <- read_model(match.call(), environment(), partial = !identical(family, "multinomial"))
  if (!missing(formula)) warn_if_no_intercept(as_formula(formula))
  settings <- list(
    n_components = tuned(d), penalty = penalty, alpha = tuned(lambda),
    penalty_shape = penalty_shape, ridge = tuned(ridge), criterion = criterion,
    cv = as_folds(cv, model), reduce_to = reduce_to, decorrelate = decorrelate, tol = tol,
    max_iter = max_iter, random_state = seeded(random_state), n_jobs = n_jobs, verbose = verbose,
    rule = rule
  )
  # Without a family, text is classes only if it is not numbers with a stray word among them.
  if (is.null(family) && is.character(model$y) && !is.matrix(model$y)) {
    check_categories(stats::setNames(list(model$y), model$response_name), is_response = TRUE)
  }
  estimator <- "ReducedRankClassifier"
  if (is_classification(model, family)) {
    check_fits_classes(model, scale_y)
  } else {
    estimator <- "ReducedRankRegressor"
    settings[c("family", "scale_y")] <- list(family_setting(family, model), scale_y)
    storage.mode(model$y) <- "double"
  }
  fit <- name_responses(fit_model(model, estimator, "rrglm", settings))
  check_cell_columns(model[["trials"]], fit$output_names, "trials")
  check_cell_columns(model[["offset"]], fit$output_names)
  fit
}

warn_if_no_intercept <- function(formula) {
  if (!inherits(formula, "formula")) {
    return()
  }
  if (attr(stats::terms(formula, allowDotAsName = TRUE), "intercept") == 0) {
    warn_data("Each response always has an intercept. Remove `- 1` or `+ 0` from the formula.")
  }
}

# Columns are paired by position, so a response's name in another place is surely a mistake.
check_cell_columns <- function(cells, responses, argument = "offset") {
  given <- if (is.matrix(cells)) colnames(cells)
  if (length(given) == length(responses) && any(given != responses & given %in% responses)) {
    stop_input(
      "`", argument, "` has the columns ", quoted(given), ", but the responses are ",
      quoted(responses), ". Put its columns in that order."
    )
  }
}

# The engine has the responses in rows, and no names.
name_responses <- function(fit) {
  responses <- fit$output_names
  # Python spells some classes differently, as it does TRUE.
  if (fit$response == "classes") {
    responses <- fit$output_names <- utils::tail(as.character(fit$classes), length(responses))
  }
  fit$coefficients <- rbind(fit$intercept, t(fit$coef))
  dimnames(fit$coefficients) <- list(c("(Intercept)", rownames(fit$basis)), responses)
  dimnames(fit$loadings) <- list(responses, colnames(fit$basis))
  for (part in c("family", "dispersion", "centred_intercept")) names(fit[[part]]) <- responses
  fit[c("coef", "intercept", "has_offset", "has_trials")] <- NULL
  fit
}
