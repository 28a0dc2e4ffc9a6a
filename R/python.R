# Finding a Python, and asking what it has without binding this R session to it.

# Python itself and then its libraries, read from the one place that lists them.
requirements <- function() {
  lines <- readLines(file.path(engine_home(), "pyproject.toml"), encoding = "UTF-8")
  first <- grep("^dependencies = ", lines)
  last <- first + match("]", lines[-seq_len(first)])
  in_quotes <- function(text) gsub('"', "", unlist(regmatches(text, gregexpr('"[^"]+"', text))))
  python <- paste0("python", in_quotes(grep("^requires-python", lines, value = TRUE)))
  specification <- c(python, in_quotes(lines[first:last]))
  data.frame(
    specification,
    package = sub(">=.*", "", specification),
    minimum = sub(".*>=", "", specification)
  )
}

find_python <- function() {
  if (reticulate::py_available()) {
    return(reticulate::py_config()$python)
  }
  named <- Sys.getenv("RETICULATE_PYTHON")
  if (nzchar(named) && named != "managed") {
    return(path.expand(named))
  }
  if (file.exists(private_python())) {
    return(private_python())
  }
  if (reticulate_manages_python() && reticulate::py_available(initialize = TRUE)) {
    return(reticulate::py_config()$python)
  }
  python_on_path()
}

reticulate_manages_python <- function() {
  "py_require" %in% getNamespaceExports("reticulate")
}

python_on_path <- function() {
  found <- Sys.which(c("python3", "python"))
  unname(c(found[nzchar(found)], "")[1])
}

private_environment <- function() {
  file.path(tools::R_user_dir("pydimred", "data"), "venv")
}

private_python <- function() {
  on_windows <- .Platform$OS.type == "windows"
  file.path(private_environment(), if (on_windows) "Scripts/python.exe" else "bin/python")
}

run_python <- function(python, arguments, ...) {
  # R's library path can make a Python load another Python's shared library.
  env <- if (.Platform$OS.type == "unix") "LD_LIBRARY_PATH=" else character()
  suppressWarnings(system2(python, shQuote(arguments), env = env, ...))
}

# Add to `needs` the version that a Python has of each, and whether that will do.
probe <- function(python, needs) {
  script <- file.path(engine_home(), "pydimred", "bridge", "probe.py")
  found <- tryCatch(
    run_python(python, c(script, needs$package[-1]), stdout = TRUE, stderr = FALSE),
    error = function(error) character()
  )
  needs$installed <- if (length(found) == nrow(needs)) replace(found, found == "NA", NA) else NA
  release <- numeric_version(sub("^([0-9.]*[0-9]).*", "\\1", needs$installed), strict = FALSE)
  needs$ok <- !is.na(release) & release >= needs$minimum
  needs
}
