# Starting the engine on first use, and calling it.

engine <- new.env(parent = emptyenv())

# Whatever touches reticulate calls this first, or reticulate would pick a Python by itself.
ensure_engine <- function() {
  if (is.null(engine$run)) {
    bridge <- start_engine()
    # Looking up an attribute through reticulate takes longer than a small task.
    engine$close <- bridge$close
    engine$run <- bridge$run
  }
}

start_engine <- function() {
  status <- engine_status()
  if (!status$ready) stop_setup(status$advice)
  tryCatch(
    {
      sys <- with_python(status$python, reticulate::import("sys", convert = FALSE))
      # The folder stays on the path, since worker processes import from it too.
      sys$path$insert(0L, engine_home())
      bridge <- reticulate::import("pydimred.bridge", convert = FALSE)
    },
    error = function(error) {
      stop_setup(
        "The engine could not start in ", status$python, ": ", trimws(conditionMessage(error)),
        "\n", setup_advice(status$chosen_by)
      )
    }
  )
  found <- normalizePath(reticulate::py_to_r(bridge$`__file__`))
  if (found != normalizePath(file.path(engine_home(), "pydimred", "bridge", "__init__.py"))) {
    stop_setup(
      "Python has already imported another 'pydimred', from ", dirname(dirname(found)),
      ". Restart R, and fit a model before importing it."
    )
  }
  reg.finalizer(engine, close_engine, onexit = TRUE)
  bridge
}

# Newer versions of reticulate may have finalised Python already.
close_engine <- function(engine) {
  if (reticulate::py_available()) try(engine$close(), silent = TRUE)
}

# Run one of the tasks in pydimred/bridge/tasks.py, and signal what happened as R would.
run_engine <- function(task, ..., .scheduler = NULL) {
  arguments <- list(...)
  ensure_engine()
  engine$held_condition <- engine$held_warnings <- NULL
  is_watched <- interactive() && !isTRUE(getOption("knitr.in.progress"))
  reply <- reticulate::py_to_r(engine$run(task, encode(arguments), .scheduler, is_watched))
  for (condition in engine$held_warnings) warning(condition)
  for (problem in reply$warnings) {
    warning(new_condition(problem$message, problem$kind, "warning"))
  }
  if (isTRUE(reply$stopped)) {
    if (inherits(engine$held_condition, "error")) stop(engine$held_condition) else interrupt()
  }
  if (!is.null(reply$error)) {
    problem <- reply$error
    stop(new_condition(problem$message, problem$kind, "error", details = problem$details))
  }
  decode(reply$value)
}

# Call one of the engine's public functions, with arguments under their Python names.
call_function <- function(.name, ...) {
  # Work that can go to a cluster always draws seeds. Anything else is spared the connection.
  scheduler <- if ("random_state" %in% ...names()) dask_scheduler()
  in_r_names(run_engine("function", name = .name, arguments = list(...), .scheduler = scheduler))
}

# Call a method of the estimator behind a fit.
call_method <- function(.fit, .name, ...) {
  run_engine("method", estimator = as_estimator(.fit), name = .name, arguments = list(...))
}

# Call a function that refits the estimator behind a fit on its data.
call_on_fit <- function(.name, .fit, ...) {
  data <- list(
    estimator = as_estimator(.fit), X = as_design(.fit$x, .fit$recipe), y = as_response(.fit)
  )
  do.call(call_function, c(.name, data, row_arguments(.fit), list(...)))
}

as_estimator <- function(fit) {
  check_fit(fit)
  # A pickle cannot hold an R function, so the fit does.
  kernel <- fit[["kernel"]]
  node("estimator", data = fit$estimator, callback = if (is.function(kernel)) encode(kernel))
}

dask_scheduler <- function() {
  getOption("pydimred.scheduler")
}

# NULL asks for an argument to be tuned, and several values are the grid to tune it over.
tuned <- function(value) {
  if (is.numeric(value) && length(value) > 1) as.list(unname(value)) else value %||% "auto"
}

# Drawing the engine's seed in R lets set.seed() decide it.
seeded <- function(random_state) {
  random_state %||% sample.int(.Machine$integer.max, 1)
}
