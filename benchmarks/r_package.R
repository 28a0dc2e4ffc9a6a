# Times the R package against lm(), and prints CSV for r_package.py. It takes the source root.

pkgload::load_all(commandArgs(TRUE)[1], quiet = TRUE, export_all = FALSE, helpers = FALSE)

# The median milliseconds of each call. They take turns, so that both meet the same machine.
compare <- function(work, ours, rival, rounds = 200) {
  once <- function(call) {
    start <- Sys.time()
    call()
    1000 * as.double(Sys.time() - start, units = "secs")
  }
  times <- replicate(rounds, c(once(ours), once(rival)))
  data.frame(work, ours = median(times[1, ]), rival = median(times[2, ]))
}

boston <- MASS::Boston
set.seed(1)
large <- data.frame(matrix(rnorm(2e6), ncol = 10))
large$y <- large$X1^2 + large$X2 + rnorm(2e5)
fit <- dcovsdr(y ~ ., large, d = 2)
linear <- lm(y ~ ., large)
row <- large[1, ]

write.csv(row.names = FALSE, rbind(
  compare(
    "Fit two directions to Boston",
    function() dcovsdr(medv ~ ., boston, d = 2), function() lm(medv ~ ., boston)
  ),
  compare(
    "Predict one row's response, after a fit to 200,000",
    function() predict(fit, row, type = "response"), function() predict(linear, row)
  )
))
