withr::with_seed(1, x <- matrix(rnorm(6300), 2100))
y <- x[, 1]^2 + x[, 2]

test_that("forked children fit, after the parent has used its threads and workers", {
  skip_on_os("windows")
  work <- function(...) {
    fit <- dcovsdr(x, y, d = 2, solver = "lbfgs", n_jobs = 2, random_state = 1)
    sir <- invreg(x, y, d = 1)
    list(coef(fit), bootstrap_subspace(sir, n_resamples = 20, n_jobs = 2, random_state = 1)$lower)
  }
  expected <- work()
  expect_identical(parallel::mclapply(1:2, work, mc.cores = 2), list(expected, expected))
})

test_that("a PSOCK worker fits, and predicts from the parent's fit", {
  fit <- invreg(mpg ~ wt + hp, mtcars, d = 1)
  withr::local_envvar(R_TESTS = "")
  cluster <- parallel::makePSOCKcluster(1)
  withr::defer(parallel::stopCluster(cluster))
  on_worker <- function(code) parallel::clusterCall(cluster, eval, code, globalenv())[[1]]
  on_worker(bquote(is.null(.(package_loader()))))
  expect_equal(on_worker(bquote(coef(.(fit$call)))), coef(fit))
  expect_equal(parallel::clusterCall(cluster, fitted, fit)[[1]], fitted(fit))
})

test_that("long work shows progress, and Ctrl-C stops it as an interrupt", {
  skip_on_os("windows")
  result <- in_new_process(x = x, {
    before <- distance_correlation(x, x^2)
    # These rows would take minutes. The signal waits for the bar, or for this process to end.
    large <- x[rep(1:2100, 500), ]
    watch <- "(until grep -q '%%|' %1$s; do kill -0 %2$d || exit; sleep 0.1; done; kill -INT %2$d)"
    system(sprintf(watch, shQuote(log), Sys.getpid()), wait = FALSE)
    outcome <- tryCatch(distance_correlation(large, large^2, verbose = TRUE), interrupt = class)
    list(outcome = outcome, before = before, after = distance_correlation(x, x^2))
  })
  expect_equal(result$outcome, c("interrupt", "condition"))
  expect_equal(result$after, result$before)
})
