# From the repository's root:
#   Rscript tests/run-r-tests.R           runs every R test against the source tree
#   Rscript tests/run-r-tests.R PATTERN   runs the test files whose names match
#   Rscript tests/run-r-tests.R lint      runs lintr over the code, tests and vignettes

argument <- commandArgs(trailingOnly = TRUE)

if (identical(argument, "lint")) {
  # With the package loaded, lintr knows the functions that other files define.
  pkgload::load_all(quiet = TRUE)
  folders <- c("R", "tests", "vignettes", "examples", "benchmarks")
  files <- list.files(folders, "[.](R|Rmd)$", recursive = TRUE, full.names = TRUE)
  lints <- unlist(lapply(files, lintr::lint), recursive = FALSE)
  for (lint in lints) print(lint)
  quit(status = as.integer(length(lints) > 0))
}

results <- testthat::test_local(
  filter = if (length(argument)) argument,
  reporter = "check",
  stop_on_warning = TRUE
)
if (nzchar(Sys.getenv("PYDIMRED_NO_SKIPS")) && any(as.data.frame(results)$skipped)) {
  stop("No test may be skipped when PYDIMRED_NO_SKIPS is set.", call. = FALSE)
}
