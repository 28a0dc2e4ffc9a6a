# Finding a Python, and asking what it has without binding this R session to it.

.onLoad <- function(libname, pkgname) {
  # Once Python has started, reticulate objects to a new bound on a package that it already has.
  if (reticulate_manages_python() && !reticulate::py_available()) {
    needs <- requirements()
    declare(needs$specification[-1], python_version = paste0(">=", needs$minimum[1]))
  }
}

reticulate_manages_python <- function() {
  "py_require" %in% getNamespaceExports("reticulate")
}

declare <- function(...) {
  getExportedValue("reticulate", "py_require")(...)
}

# Gives the `python` to use, what it has of the `packages`, and who chose it as `chosen_by`.
find_python <- function() {
  if (reticulate::py_available()) {
    return(running_python())
  }
  if (length(chosen <- chosen_python())) {
    return(if (chosen == "managed") managed_python() else inspect(python_in(chosen), names(chosen)))
  }
  found <- first_ready(existing_environments())
  if (!is.null(found)) {
    return(found)
  }
  is_declined <- tolower(Sys.getenv("RETICULATE_USE_MANAGED_VENV")) %in% c("false", "0", "no")
  if (reticulate_manages_python() && !is_declined) {
    return(managed_python())
  }
  on_path <- pythons_on_path()
  first_ready(on_path) %||% inspect(working_python(c(private_python(), on_path)))
}

inspect <- function(python, chosen_by = NULL) {
  list(python = python, packages = probe(python, requirements()), chosen_by = chosen_by)
}

first_ready <- function(pythons) {
  for (python in pythons) {
    if (all((found <- inspect(python))$packages$ok)) {
      return(found)
    }
  }
}

# Another package may have started it. If reticulate manages it, it can still gain libraries.
running_python <- function() {
  found <- inspect(reticulate::py_config()$python, names(chosen_python()))
  absent <- found$packages$specification[is.na(found$packages$installed)]
  if (length(absent) == 0 || !reticulate_manages_python()) {
    return(found)
  }
  suppressWarnings(try(declare(absent), silent = TRUE))
  inspect(reticulate::py_config()$python, found$chosen_by)
}

managed_python <- function() {
  is_started <- with_python("managed", reticulate::py_available(initialize = TRUE))
  inspect(if (is_started) reticulate::py_config()$python else "")
}

# Only this variable outranks every leftover that reticulate would otherwise come across first.
with_python <- function(python, code) {
  previous <- Sys.getenv("RETICULATE_PYTHON")
  Sys.setenv(RETICULATE_PYTHON = python)
  on.exit({
    Sys.unsetenv("RETICULATE_PYTHON")
    if (nzchar(previous)) Sys.setenv(RETICULATE_PYTHON = previous)
  })
  code
}

# The user's own choice, named for how it was made, in reticulate's order.
chosen_python <- function() {
  # reticulate has no public way to tell what use_python() asked for without acting on it.
  required <- get0(".globals", asNamespace("reticulate"))[["required_python_version"]]
  choices <- c(
    Sys.getenv(c("RETICULATE_PYTHON", "RETICULATE_PYTHON_ENV")),
    "`use_python()` or `use_virtualenv()`" = unname(required)
  )
  is_usable <- nzchar(choices) & (choices != "managed" | reticulate_manages_python())
  utils::head(choices[is_usable], 1)
}

# Those that happen to be there. None is a choice, so one that lacks a library is passed over.
existing_environments <- function() {
  places <- c(
    Sys.getenv("VIRTUAL_ENV"), "./.venv", "./venv", private_environment(),
    Sys.getenv("RETICULATE_PYTHON_FALLBACK"),
    file.path(reticulate::virtualenv_root(), "r-reticulate")
  )
  unname(vapply(places[file.exists(places)], python_in, ""))
}

# The Python that a path names, or that is in a folder, or in an environment of that name.
python_in <- function(place) {
  place <- path.expand(unname(place))
  if (basename(place) == place && !file.exists(place)) {
    named <- file.path(reticulate::virtualenv_root(), place)
    in_conda <- function() tryCatch(reticulate::conda_python(place), error = function(error) place)
    place <- if (dir.exists(named)) named else in_conda()
  }
  if (!dir.exists(place)) {
    return(place)
  }
  inside <- file.path(normalizePath(place), c("bin/python", "Scripts/python.exe", "python.exe"))
  c(inside[file.exists(inside)], place)[1]
}

# All of them, since the first may be the stub by which Windows advertises its Store. The installer
# from python.org puts only its launcher `py` on the path, which knows where Python is.
pythons_on_path <- function() {
  folders <- strsplit(Sys.getenv("PATH"), .Platform$path.sep, fixed = TRUE)[[1]]
  names <- paste0(c("python3", "python"), if (on_windows()) ".exe")
  found <- file.path(rep(folders, each = 2), names)
  launched <- if (nzchar(Sys.which("py"))) ask_python("py", "sys.executable")
  unique(c(found[file.exists(found)], launched))
}

# The first that runs and is recent enough, or "".
working_python <- function(pythons) {
  Find(function(python) probe(python, requirements()[1, ])$ok, pythons) %||% ""
}

private_environment <- function() {
  file.path(tools::R_user_dir("pydimred", "data"), "venv")
}

private_python <- function() {
  file.path(private_environment(), if (on_windows()) "Scripts/python.exe" else "bin/python")
}

on_windows <- function() {
  .Platform$OS.type == "windows"
}

run_python <- function(python, arguments, ...) {
  # R's library path can make a Python load another Python's shared library.
  env <- if (on_windows()) character() else "LD_LIBRARY_PATH="
  suppressWarnings(system2(python, shQuote(arguments), env = env, ...))
}

# The lines that a Python prints, or none if it fails.
python_output <- function(python, arguments) {
  lines <- tryCatch(
    run_python(python, arguments, stdout = TRUE, stderr = FALSE),
    error = function(error) character()
  )
  if (is.null(attr(lines, "status"))) lines else character()
}

ask_python <- function(python, expression) {
  python_output(python, c("-c", paste0("import os, sys; print(", expression, ")")))
}

# Add to `needs` the version that a Python has of each, and whether that will do.
probe <- function(python, needs) {
  script <- file.path(engine_home(), "pydimred", "bridge", "probe.py")
  found <- if (nzchar(python)) python_output(python, c(script, needs$package[-1]))
  needs$installed <- if (length(found) == nrow(needs)) replace(found, found == "NA", NA) else NA
  release <- sub("^([0-9.]*[0-9]).*", "\\1", as.character(needs$installed))
  release <- numeric_version(release, strict = FALSE)
  needs$ok <- !is.na(release) & release >= needs$minimum
  needs
}
