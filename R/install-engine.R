#' Set up and inspect the Python behind the package
#'
#' The engine ships inside this package, and needs Python 3.10 or later with a few libraries.
#' `install_engine()` makes a private virtual environment that has them, which later sessions find
#' by themselves. `engine_status()` says which Python is in use and what it lacks.
#'
#' The Python is the first of these:
#'
#' 1. The one that reticulate has already started.
#' 2. One that you chose, by the environment variable `RETICULATE_PYTHON` or
#'    `RETICULATE_PYTHON_ENV`, or by [reticulate::use_python()] and its kin. If it lacks a library,
#'    the message says how to add it.
#' 3. An existing environment that has all the libraries: the active one, `.venv` or `venv` in the
#'    working folder, the one made by `install_engine()`, `RETICULATE_PYTHON_FALLBACK`, and last
#'    `r-reticulate`.
#' 4. With reticulate 1.41 or later, one that reticulate sets up unaided.
#' 5. One on the search path that has all the libraries.
#'
#' Run `install_engine()` again when a new version of this package needs more. If it fails or is
#' interrupted, the environment that was there before is put back.
#'
#' @param python The Python to make the environment from. The default is the first on the search
#'   path that is recent enough.
#' @param extras Names of more Python packages to install, such as `"distributed"` for Dask.
#' @return `install_engine()` returns the path of the new environment's Python, invisibly.
#'   `engine_status()` returns a list: `ready`, the path of the `python`, the folder of the
#'   `engine`, a data frame of `packages`, `chosen_by` if you chose the Python and, unless it is
#'   ready, `advice`.
#' @examples
#' engine_status()
#' \dontrun{
#' install_engine()
#' }
#' @export
install_engine <- function(python = NULL, extras = character()) {
  needs <- requirements()
  python <- working_python(python %||% pythons_on_path())
  if (!nzchar(python)) {
    stop_setup(
      "install_engine() needs Python ", needs$minimum[1], " or later. Install it from python.org ",
      "or with your system's package manager, or name one: `install_engine(python = \"...\")`."
    )
  }
  # This Python may itself be in the environment that is about to be replaced.
  python <- ask_python(python, "os.path.realpath(sys._base_executable)")
  message("Making a Python environment in ", private_environment())
  replacing(private_environment(), make_environment(python, c(needs$specification[-1], extras)))
  message(trimws(paste("Done.", steps_to_use(names(chosen_python())))))
  invisible(private_python())
}

# Run `code`, which makes `folder` anew, and put the old one back unless it succeeds. An environment
# holds its own path, so it cannot be made elsewhere and then moved.
replacing <- function(folder, code) {
  old <- paste0(folder, "-previous")
  unlink(old, recursive = TRUE)
  if (dir.exists(folder) && !suppressWarnings(file.rename(folder, old))) {
    stop_setup(folder, " is in use or read-only. Restart R, and run `install_engine()` first.")
  }
  on.exit({
    unlink(folder, recursive = TRUE)
    if (dir.exists(old)) file.rename(old, folder)
  })
  force(code)
  on.exit(unlink(old, recursive = TRUE))
}

make_environment <- function(python, packages) {
  if (run_python(python, c("-m", "venv", private_environment())) != 0) {
    stop_setup(
      python, " could not make an environment in ", private_environment(), ". On Debian and ",
      "Ubuntu, run `sudo apt install python3-venv`. Set R_USER_DATA_DIR to use another folder."
    )
  }
  # Where the newest numba has no wheel, as on Intel Macs, an older one is better than a build.
  install <- c("-m", "pip", "install", "--quiet", "--prefer-binary", packages)
  if (run_python(private_python(), install) != 0) {
    stop_setup(
      "pip could not install ", quoted(packages, Inf), ", so nothing was changed. Check the ",
      "network and run `install_engine()` again."
    )
  }
}

#' @rdname install_engine
#' @export
engine_status <- function() {
  found <- find_python()
  python <- found$python
  packages <- found$packages
  lacking <- packages[!packages$ok, ]
  advice <- if (is.na(packages$installed[1])) {
    where <- if (nzchar(python)) paste(" at", python)
    paste0("No working Python was found", where, ". ", setup_advice(found$chosen_by))
  } else if (nrow(lacking)) {
    wanted <- paste(shQuote(lacking$specification), collapse = " ")
    paste0(
      "The Python at ", python, " lacks ", toString(paste(lacking$package, ">=", lacking$minimum)),
      ". ", setup_advice(found$chosen_by),
      if (packages$ok[1] && (length(found$chosen_by) || reticulate::py_available())) {
        paste0(" Or add them to that Python: `", python, " -m pip install ", wanted, "`.")
      }
    )
  } else {
    old_reticulate_advice(packages$installed[1])
  }
  structure(
    list(
      ready = is.null(advice), python = python, engine = engine_home(),
      packages = packages[c("package", "minimum", "installed", "ok")], advice = advice,
      chosen_by = if (length(found$chosen_by)) found$chosen_by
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

# Older versions import a module that Python 3.12 dropped, and fail without saying so.
old_reticulate_advice <- function(python, reticulate = utils::packageVersion("reticulate")) {
  if (reticulate < "1.33" && numeric_version(sub("^(\\d+\\.\\d+).*", "\\1", python)) >= "3.12") {
    paste0(
      "reticulate ", reticulate, " cannot start Python ", python, ". Update it with ",
      "`install.packages(\"reticulate\")`, or give `install_engine()` a Python 3.10 or 3.11."
    )
  }
}

setup_advice <- function(chosen_by) {
  trimws(paste("Run `pydimred::install_engine()`.", steps_to_use(chosen_by)))
}

# What stands between this session and the private environment.
steps_to_use <- function(chosen_by) {
  if (length(chosen_by)) {
    paste0("To use its Python, restart R without ", chosen_by, ", which chooses another.")
  } else if (reticulate::py_available()) {
    "To use its Python, restart R, and fit a model before any other package starts Python."
  }
}
