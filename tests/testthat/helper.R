boston <- function() {
  MASS::Boston[MASS::Boston$crim <= 3.2, ]
}

# A response with one direction, and a predictor of each common type.
mixed_data <- function(n = 120) {
  withr::local_seed(1)
  data <- data.frame(
    a = rnorm(n), b = runif(n, 1, 3), count = rpois(n, 4), flag = runif(n) > 0.5,
    group = factor(sample(c("east", "north", "west"), n, replace = TRUE))
  )
  data$y <- data$a + data$b + (data$group == "west") + 0.2 * rnorm(n)
  data
}

# A file among the real data sets, which are not in the repository.
shared_file <- function(...) {
  folder <- Sys.getenv("PYDIMRED_SHARED")
  testthat::skip_if(!nzchar(folder), "PYDIMRED_SHARED does not name the folder of data")
  file.path(folder, ...)
}

expect_refusal <- function(object, message) {
  testthat::expect_error({{ object }}, message, fixed = TRUE, class = "pydimred_input_error")
}

# The call that gives another process this same package, whether installed or loaded from source.
package_loader <- function() {
  path <- getNamespaceInfo("pydimred", "path")
  if (dir.exists(file.path(path, "Meta"))) {
    bquote(library(pydimred, lib.loc = .(dirname(path))))
  } else {
    bquote(pkgload::load_all(.(path), quiet = TRUE, helpers = FALSE, export_all = FALSE))
  }
}

# Evaluate `code` in a new R process, with the named values as its variables. There, `log` is the
# file that takes its output.
in_new_process <- function(code, ..., .env = character()) {
  files <- file.path(withr::local_tempdir(), c("job.rds", "value.rds", "log"))
  values <- list(..., log = files[3])
  saveRDS(list(load = package_loader(), code = substitute(code), values = values), files[1])
  script <- "f <- commandArgs(TRUE); j <- readRDS(f[1]); eval(j$load)"
  script <- c(script, "saveRDS(eval(j$code, j$values), f[2])")
  withr::local_envvar(c(R_TESTS = "", .env))
  arguments <- c(rbind("-e", shQuote(script)), shQuote(files))
  system2(file.path(R.home("bin"), "Rscript"), arguments, files[3], files[3], timeout = 300)
  if (!file.exists(files[2])) stop(paste(readLines(files[3], warn = FALSE), collapse = "\n"))
  readRDS(files[2])
}
