# Which Python the package takes on machines that have several, and making its own.
skip_on_os("windows")
ensure_engine()
ready <- engine_status()$python
home <- withr::local_tempdir()

script <- function(path, ...) {
  dir.create(dirname(path), FALSE, recursive = TRUE)
  writeLines(c("#!/bin/sh", ...), path)
  Sys.chmod(path, "755")
  path
}

bare_environment <- function(folder) {
  run_python(ready, c("-m", "venv", "--without-pip", folder))
  folder
}

# A private environment that has the libraries, and leftovers that have none.
private <- file.path(home, "data", "R", "pydimred", "venv", "bin", "python")
script(private, paste("exec", shQuote(ready), '"$@"'))
leftover <- bare_environment(file.path(home, "environments", "r-reticulate"))
bare <- file.path(normalizePath(leftover), "bin", "python")
machine <- c(
  RETICULATE_PYTHON = NA, RETICULATE_PYTHON_ENV = NA, PYTHONPATH = NA, VIRTUAL_ENV = leftover,
  RETICULATE_PYTHON_FALLBACK = bare, WORKON_HOME = dirname(leftover),
  R_USER_DATA_DIR = file.path(home, "data")
)

test_that("a choice is kept and told what it lacks, and leftovers lose to the private Python", {
  result <- in_new_process(leftover = leftover, bare = bare, .env = machine, {
    with_variable <- function(...) withr::with_envvar(c(...), engine_status())
    statuses <- list(
      with_variable(RETICULATE_PYTHON = bare), with_variable(RETICULATE_PYTHON_ENV = leftover),
      with_variable(RETICULATE_PYTHON_ENV = "r-reticulate")
    )
    unchosen <- engine_status()
    reticulate::use_virtualenv(leftover, required = TRUE)
    error <- tryCatch(distance_covariance(1:3, 1:3), error = identity)
    statuses <- c(statuses, list(engine_status()))
    list(chosen = statuses, unchosen = unchosen, error = error, bound = reticulate::py_available())
  })
  expect_true(result$unchosen$ready)
  expect_equal(result$unchosen$python, normalizePath(private))
  for (status in result$chosen) {
    expect_equal(normalizePath(dirname(status$python)), dirname(bare))
    expect_match(status$advice, "lacks numpy >= .*-m pip install 'numpy>=")
    expect_match(status$advice, paste("without", status$chosen_by), fixed = TRUE)
  }
  expect_s3_class(result$error, "pydimred_setup_error")
  expect_false(result$bound)
})

test_that("the engine starts in the Python that was found, and not in a leftover", {
  on_path <- paste(dirname(ready), Sys.getenv("PATH"), sep = ":")
  variables <- c(PATH = on_path, RETICULATE_USE_MANAGED_VENV = "no", R_USER_DATA_DIR = home)
  result <- in_new_process(
    list(distance_correlation(1:5, 2:6), Sys.getenv("RETICULATE_PYTHON")),
    .env = c(machine[names(machine) != "R_USER_DATA_DIR"], variables)
  )
  expect_equal(result, list(1, ""))
})

test_that("a reticulate that manages Python is asked for no new bounds once Python has started", {
  asked <- list()
  outcome <- function(entry, ...) {
    mocks <- list2env(list(...), parent = asNamespace("pydimred"))
    mocks$reticulate_manages_python <- function() TRUE
    mocks$declare <- function(packages, ...) asked <<- c(asked, list(packages))
    `environment<-`(entry, mocks)()
  }
  outcome(.onLoad)
  expect_length(asked, 0)
  lacking_numba <- function(...) {
    found <- inspect(...)
    found$packages$installed[found$packages$package == "numba"] <- NA
    found
  }
  outcome(running_python, inspect = lacking_numba)
  expect_match(unlist(asked), "^numba>=")
})

test_that("the stub by which Windows advertises its Store is not taken for Python", {
  stub <- script(file.path(home, "WindowsApps", "python3"), "echo Python was not found", "exit 49")
  withr::local_envvar(PATH = paste(dirname(stub), dirname(bare), sep = ":"))
  expect_equal(pythons_on_path()[1], stub)
  expect_equal(dirname(working_python(pythons_on_path())), dirname(bare))
  expect_error(install_engine(stub), "needs Python 3", class = "pydimred_setup_error")
})

test_that("an install that fails leaves what was there, and can be run again", {
  withr::local_envvar(R_USER_DATA_DIR = withr::local_tempdir())
  # This Python makes environments whose pip ends with the status in PIP_STATUS.
  python <- script(
    file.path(home, "base", "python"), 'case "$1 $2" in',
    '"-m venv") mkdir -p "$3/bin" && cp "$0" "$3/bin/python";;', '"-m pip") exit $PIP_STATUS;;',
    '-c*) echo "$0";;', paste("*) exec", shQuote(ready), '"$@";;'), "esac"
  )
  install <- function(status) {
    withr::with_envvar(c(PIP_STATUS = status), suppressMessages(install_engine(python)))
  }
  left <- function() list.files(dirname(private_environment()), recursive = TRUE)
  expect_error(install(1), "nothing was changed", class = "pydimred_setup_error")
  expect_length(left(), 0)
  expect_equal(install(0), private_python())
  file.create(file.path(private_environment(), "mark"))
  expect_error(install(1), "nothing was changed")
  expect_equal(left(), c("venv/bin/python", "venv/mark"))
  install(0)
  expect_equal(left(), "venv/bin/python")
})

test_that("a reticulate that is too old for the Python is named as the fault", {
  old <- numeric_version("1.28")
  expect_match(old_reticulate_advice("3.13.0rc1", old), "reticulate 1.28 cannot start Python 3.13")
  expect_null(old_reticulate_advice("3.11.7", old))
  expect_null(old_reticulate_advice("3.13.0", numeric_version("1.33.0")))
})
