#' Plot a fit
#'
#' One set of plots serves every method. The graphical parameters are left as they were, and a
#' layout set with `par(mfrow = )` is filled in turn. Of large data, about 5000 rows are shown.
#' A row's area follows its weight. A response of distances is shown by its first principal
#' coordinate, and a binomial one as a share of its trials.
#'
#' \describe{
#'   \item{`"response"`}{The response against each direction, with a curve: the model's own if it
#'     predicts from one direction, and otherwise a local linear smooth. Each class gets a band, in
#'     which the curve is its probability, from 0 at the bottom to 1 at the top. For censored
#'     times it is the restricted mean. This curve and the link are all that need Python.}
#'   \item{`"scores"`}{Two directions against each other, coloured by the response.}
#'   \item{`"link"`}{The link of a [multiindex()] fit with one or two directions, and the rows.
#'     Over two directions it is a map of the fitted mean, or of the likeliest class.}
#'   \item{`"survival"`}{For censored times, Kaplan-Meier curves of the rows in the low, middle and
#'     high thirds of each score.}
#'   \item{`"loadings"`}{The loadings per standard deviation of each term, the largest first, with
#'     intervals if `bootstrap` is given.}
#'   \item{`"dimension"`}{The criterion for each number of directions, after `d = NULL`. A bar
#'     is one standard error of the gap to the best.}
#'   \item{`"path"`}{The standardised coefficients as the penalty falls, with the choices marked.
#'     With several directions, a term's line is the length of its loadings. For `gradlearn()` it is
#'     the norm of its partial derivative. For `rrglm()` with no penalty, this is `"dimension"`.}
#'   \item{`"criterion"`}{The criterion that chose the penalty or the ridge.}
#'   \item{`"convergence"`}{The objective at the start and after each iteration.}
#'   \item{`"importances"`}{The importance of each predictor that `gradlearn()` kept.}
#'   \item{`"selection"`}{The share of the resamples in `bootstrap` that kept each predictor.}
#'   \item{`"biplot"`}{The rows, responses and predictors of an `rrglm()` fit. A response's linear
#'     predictor rises along its arrow. Scores and Gaussian responses are in standard deviations,
#'     and each set of arrows is stretched to fill the plot.}
#' }
#'
#' @param x A [fit][pydimred-fit], or the result of [select_dimension()], [sufficiency()] or
#'   [bootstrap_subspace()].
#' @param which The name of a plot. The default is `"response"`, or `"survival"` for censored times.
#'   With two directions it is `"link"` for `multiindex()`. With two or more it is `"biplot"` for
#'   `rrglm()`, and otherwise `"scores"` for classes.
#' @param directions Which directions. The default is the first four for `"response"`, three for
#'   `"loadings"`, two for `"scores"` and `"biplot"`, and one for `"survival"`.
#' @param response The name or position of one of several responses.
#' @param bootstrap The result of [bootstrap_subspace()] for this fit.
#' @param max_terms The most terms to show: 20 by default, 10 named lines on a path, and 8 arrows
#'   of each kind in a biplot. Terms at zero are never shown.
#' @param singular_values Whether `"path"` shows the singular values of the coefficients instead.
#'   By default it does for `rrglm()`.
#' @param parameter `"lambda"` or `"ridge"`: which penalty `"criterion"` shows. The default is the
#'   first of these two and the rank that was tuned.
#' @param ... Any of `main`, `xlab`, `ylab`, `xlim` and `ylim`.
#' @return `x`, invisibly.
#' @seealso [autoplot.pydimred()] for the same pictures from ggplot2.
#' @examplesIf engine_status()$ready
#' fit <- invreg(mpg ~ wt + hp + disp + qsec, data = mtcars, d = 1, n_slices = 4)
#' plot(fit)
#' plot(fit, which = "loadings", bootstrap = bootstrap_subspace(fit, n_resamples = 50))
#'
#' flowers <- invreg(Species ~ ., data = iris, d = 2)
#' plot(flowers, main = "Iris")
#' plot(select_dimension(flowers))
#' @export
plot.pydimred <- function(x, which = NULL, directions = NULL, response = 1, bootstrap = NULL,
                          max_terms = NULL, singular_values = NULL, parameter = NULL, ...) {
  frame <- read_frame(...)
  picture <- picture_of(
    x, which, directions, response, bootstrap, max_terms, singular_values, parameter
  )
  draw_picture(picture, frame)
  invisible(x)
}

#' @rdname plot.pydimred
#' @export
plot.pydimred_dimension <- function(x, ...) {
  draw_picture(dimension_picture(x$path, x$d), read_frame(...))
  invisible(x)
}

#' @rdname plot.pydimred
#' @export
plot.pydimred_bootstrap <- function(x, max_terms = NULL, ...) {
  draw_picture(selection_picture(x, read_most(max_terms, 20)), read_frame(...))
  invisible(x)
}

#' @rdname plot.pydimred
#' @export
plot.pydimred_sufficiency <- function(x, ...) {
  draw_picture(sufficiency_picture(x), read_frame(...))
  invisible(x)
}

# The plots, and the arguments that each of them uses.
plot_arguments <- list(
  response = c("directions", "response"), scores = c("directions", "response"),
  loadings = c("bootstrap", "directions", "max_terms"), dimension = NULL,
  path = c("singular_values", "max_terms"), criterion = "parameter", convergence = NULL,
  importances = "max_terms", selection = c("bootstrap", "max_terms"),
  biplot = c("directions", "max_terms"), link = "response", survival = "directions"
)

picture_of <- function(fit, which, directions, response, bootstrap, max_terms, singular_values,
                       parameter) {
  check_fit(fit)
  usual <- if (is.null(bootstrap)) usual_plot(fit, directions) else "loadings"
  # This abbreviation was in use before "link" was.
  if (identical(which, "l")) which <- "loadings"
  which <- choose_one(which %||% usual, names(plot_arguments), "which")
  given <- names(Filter(Negate(is.null), mget(unique(unlist(plot_arguments)))))
  unused <- setdiff(given, c(plot_arguments[[which]], if (isTRUE(response == 1)) "response"))
  picture <- switch(which,
    response = response_picture(fit, directions, response),
    scores = scores_picture(fit, directions, response),
    link = link_picture(fit, response),
    survival = survival_picture(fit, directions),
    loadings = loadings_picture(fit, bootstrap, directions, read_most(max_terms, 20)),
    dimension = dimension_picture(fit[["dimension_path"]], fit$d),
    path = path_picture(fit, singular_values, read_most(max_terms, 10, least = 0)),
    criterion = criterion_picture(fit, parameter),
    convergence = convergence_picture(fit),
    importances = importances_picture(fit, read_most(max_terms, 20)),
    selection = selection_picture(bootstrap, read_most(max_terms, 20)),
    biplot = biplot_picture(fit, directions, read_most(max_terms, 8))
  )
  warn_ignored(unused, paste0("the \"", which, "\" plot has no use for it"))
  picture
}

usual_plot <- function(fit, directions) {
  if (fit$response == "censored") {
    "survival"
  } else if (fit$d < 2 || !length(directions) %in% c(0, 2)) {
    "response"
  } else if (inherits(fit, "multiindex") && fit$d == 2 && is.null(directions)) {
    "link"
  } else if (inherits(fit, "rrglm")) {
    "biplot"
  } else if (fit$response == "classes") {
    "scores"
  } else {
    "response"
  }
}

read_frame <- function(main = NULL, xlab = NULL, ylab = NULL, xlim = NULL, ylim = NULL, ...) {
  check_no_dots(...)
  Filter(Negate(is.null), list(main = main, xlab = xlab, ylab = ylab, xlim = xlim, ylim = ylim))
}

read_most <- function(max_terms, usual, least = 1) {
  most <- max_terms %||% usual
  if (!is.numeric(most) || !isTRUE(most >= least & most == round(most))) {
    stop_input("`max_terms` must be a whole number of at least ", least, ".")
  }
  most
}

read_directions <- function(fit, directions, usual) {
  if (fit$d == 0) {
    stop_input(
      "This fit kept no direction, so there is none to draw. Refit with a number for `d`, or with ",
      "a smaller `lambda`."
    )
  }
  directions <- directions %||% seq_len(min(fit$d, usual))
  if (!is.numeric(directions) || !length(directions) || !all(directions %in% seq_len(fit$d))) {
    stop_input(
      "This fit has ", counted(fit$d, "direction"), ", so `directions` cannot be `",
      deparse1(directions), "`. Choose from 1 to ", fit$d, ", or refit with a larger `d`."
    )
  }
  directions
}

read_pair <- function(fit, directions) {
  if (fit$d == 1) {
    stop_input("This plot needs two directions, and the fit has one. Use `which = \"response\"`.")
  }
  pair <- read_directions(fit, directions, 2)
  if (length(pair) != 2 || pair[1] == pair[2]) {
    stop_input("`directions` must be two different numbers, such as `c(1, 2)`.")
  }
  pair
}
