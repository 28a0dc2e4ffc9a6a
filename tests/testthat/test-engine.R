test_that("the engine's errors are conditions in R's words", {
  expect_refusal(invreg(mpg ~ wt, mtcars, d = 2), "`d = 2` is too large")
  expect_refusal(invreg(mpg ~ wt, mtcars, d = 1.5), "`d` must be a whole number")
  expect_refusal(invreg(mpg ~ wt, mtcars, d = NA), "not `NA`")
  expect_refusal(dcovsdr(mpg ~ wt, mtcars, d = 1, refine = "yes"), "`TRUE` or `FALSE`")
  expect_error(call_function("absent"), class = "pydimred_engine_error")
})

test_that("numbers cross exactly, in blocks", {
  numbers <- c(pi, -1e-310, 1e308, 2^53, 0.1, Inf)
  bytes <- reticulate::py_to_r(as_bytes(matrix(numbers), block = 3))
  expect_identical(readBin(bytes, "double", 10), numbers)
  expect_true(is.nan(readBin(as_bytes(NA_real_), "double")))
})

test_that("the engine can call an R function, whose errors come back as they are", {
  descend <- function(loss) call_function("great_circle_descent", loss = loss, start = c(1, 1))
  expect_equal(descend(function(x) -sum(x * c(3, 4)))$x, c(0.6, 0.8), tolerance = 1e-5)
  expect_error(descend(function(x) stop(errorCondition("no", class = "mine"))), class = "mine")
})

test_that("engine_status() lists what the running Python has", {
  status <- engine_status()
  numpy <- status$packages[status$packages$package == "numpy", ]
  expect_true(status$ready)
  expect_equal(numpy$installed, reticulate::import("numpy")$`__version__`)
  expect_output(print(status), "The engine is ready")
})

test_that("without Python, a saved fit still gives scores, and a new fit says what to run", {
  data <- mixed_data()
  fit <- invreg(y ~ poly(a, 2) + group, data, d = 1)
  result <- in_new_process(
    list(
      scores = predict(fit, data), summary = utils::capture.output(summary(fit)),
      started = reticulate::py_available(), error = tryCatch(fitted(fit), error = identity)
    ),
    fit = fit, data = data, .env = c(RETICULATE_PYTHON = file.path(tempdir(), "no-python"))
  )
  expect_equal(result$scores, predict(fit))
  expect_equal(result$summary, capture.output(summary(fit)))
  expect_false(result$started)
  expect_s3_class(result$error, "pydimred_setup_error")
  expect_match(conditionMessage(result$error), "No working Python .* `pydimred::install_engine")
})
