#' Set up and inspect the Python behind the package
#'
#' The engine ships inside this package, and needs Python 3.10 or later with a few libraries.
#' `install_engine()` makes a private virtual environment that has them, which later sessions find
#' by themselves. `engine_status()` says which Python is in use and what it lacks.
#'
#' The Python is the first of these:
#'
#' 1. The one that reticulate has already started.
#' 2. The one that the environment variable `RETICULATE_PYTHON` names.
#' 3. The environment made by `install_engine()`.
#' 4. With reticulate 1.41 or later, one that reticulate sets up unaided.
#' 5. `python3` on the search path.
#'
#' @param python The Python to make the environment from. The default is the one on the search path.
#' @param extras Names of more Python packages to install, such as `"distributed"` for Dask.
#' @return `install_engine()` returns the path of the new environment's Python, invisibly.
#'   `engine_status()` returns a list: `ready`, the path of the `python`, the folder of the
#'   `engine`, a data frame of `packages` and, unless it is ready, `advice`.
#' @examples
#' engine_status()
#' \dontrun{
#' install_engine()
#' }
#' @export
install_engine <- function(python = NULL, extras = character()) {
  python <- python %||% python_on_path()
  needs <- requirements()
  if (!probe(python, needs[1, ])$ok) {
    stop_setup(
      "install_engine() needs Python ", needs$minimum[1], " or later. Install it from python.org ",
      "or with your system's package manager, or name one: `install_engine(python = \"...\")`."
    )
  }
  message("Making a Python environment in ", private_environment())
  if (run_python(python, c("-m", "venv", "--clear", private_environment())) != 0) {
    stop_setup(
      python, " could not make an environment in ", private_environment(), ". On Debian and ",
      "Ubuntu, run `sudo apt install python3-venv`. Set R_USER_DATA_DIR to use another folder."
    )
  }
  packages <- c(needs$specification[-1], extras)
  if (run_python(private_python(), c("-m", "pip", "install", "--quiet", packages)) != 0) {
    stop_setup("pip could not install ", quoted(packages, Inf), ". Check the network and retry.")
  }
  message(
    if (nzchar(Sys.getenv("RETICULATE_PYTHON")) || reticulate::py_available()) {
      "Done. To use it, restart R with RETICULATE_PYTHON unset."
    } else {
      "Done."
    }
  )
  invisible(private_python())
}

#' @rdname install_engine
#' @export
engine_status <- function() {
  python <- find_python()
  packages <- probe(python, requirements())
  lacking <- paste(packages$package, ">=", packages$minimum)[!packages$ok]
  advice <- if (is.na(packages$installed[1])) {
    where <- if (nzchar(python)) paste(" at", python)
    paste0("No working Python was found", where, ". ", setup_advice())
  } else if (length(lacking)) {
    paste0("The Python at ", python, " lacks ", toString(lacking), ". ", setup_advice(packages))
  }
  structure(
    list(
      ready = all(packages$ok), python = python, engine = engine_home(),
      packages = packages[c("package", "minimum", "installed", "ok")], advice = advice
    ),
    class = "pydimred_status"
  )
}

#' @export
print.pydimred_status <- function(x, ...) {
  cat("Python: ", x$python, "\nEngine: ", x$engine, "\n\n", sep = "")
  print(x$packages, row.names = FALSE)
  cat("", strwrap(x$advice %||% "The engine is ready."), sep = "\n")
  invisible(x)
}

setup_advice <- function(packages = NULL) {
  is_named <- nzchar(Sys.getenv("RETICULATE_PYTHON"))
  paste0(
    "Run `pydimred::install_engine()`",
    if (is_named) " and unset RETICULATE_PYTHON",
    if (reticulate::py_available()) ", then restart R",
    ".",
    if (is_named && isTRUE(packages$ok[1])) {
      wanted <- paste(shQuote(packages$specification[!packages$ok]), collapse = " ")
      paste0(" Or add them to that Python: `", find_python(), " -m pip install ", wanted, "`.")
    }
  )
}
