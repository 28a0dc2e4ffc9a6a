data <- mixed_data()

reduction <- function(..., from = data) {
  step_sdr(recipes::recipe(y ~ ., from), recipes::all_predictors(), ...)
}

test_that("a step bakes the scores of the method's own fit, with no outcome", {
  skip_if_not_installed("recipes")
  for (method in c("dcovsdr", "dcovsvs", "multiindex", "simlasso", "rrglm", "invreg")) {
    options <- list(random_state = 1)
    prepared <- recipes::prep(reduction(method = method, num_comp = 1, options = options))
    baked <- recipes::bake(prepared, data[1:5, names(data) != "y"])
    fit <- get(method)(y ~ ., data, d = 1, random_state = 1)
    expect_named(baked, "SDR1")
    expect_equal(baked$SDR1, unname(predict(fit, data[1:5, ], type = "scores")[, 1]))
  }
})

test_that("a step is tidied as step_pca() is, and can be tuned", {
  skip_if_not_installed("recipes")
  recipe <- reduction(method = "save", num_comp = 2, outcome = "y", id = "own")
  expect_equal(tidy(recipe, 1)$terms, "recipes::all_predictors()")
  table <- tidy(recipes::prep(recipe), 1)
  basis <- coef(invreg(y ~ ., data, d = 2, method = "save"))
  expect_named(table, c("terms", "value", "component", "id"))
  expect_equal(table$value[table$component == "SDR2"], unname(basis[, 2]))
  expect_equal(table$terms, rep(rownames(basis), 2))
  expect_equal(generics::tunable(recipe$steps[[1]])$name, "num_comp")
  expect_true("pydimred" %in% generics::required_pkgs(recipe))
  expect_equal(update(recipe$steps[[1]], num_comp = 3)$num_comp, 3)
})

test_that("a step takes case weights, keeps columns if asked, and names its faults", {
  skip_if_not_installed("recipes")
  counts <- rep_len(1:3, nrow(data))
  weighted <- transform(data, count = recipes::frequency_weights(counts))
  prepared <- recipes::prep(reduction(method = "sir", num_comp = 1, from = weighted))
  fit <- invreg(y ~ . - count, data, d = 1, weights = counts)
  expect_equal(tidy(prepared, 1)$value, as.vector(coef(fit)))

  baked <- function(...) recipes::bake(recipes::prep(reduction(method = "sir", ...)), NULL)
  expect_setequal(names(baked(num_comp = 1, keep_original_cols = TRUE)), c(names(data), "SDR1"))
  expect_setequal(names(baked(num_comp = 0)), names(data))
  expect_error(baked(outcome = "price"), "`outcome` must name")
  expect_refusal(reduction(method = "pca"), "`method`")
})

test_that("a prepared recipe bakes the same in a new process", {
  skip_if_not_installed("recipes")
  prepared <- recipes::prep(reduction())
  baked <- in_new_process(recipes::bake(prepared, data), prepared = prepared, data = data)
  expect_equal(baked, recipes::bake(prepared, data))
})

test_that("caret tunes the dimension, for a quantity and for classes", {
  skip_if_not_installed("caret")
  withr::local_seed(1)
  control <- caret::trainControl("cv", number = 2, classProbs = FALSE)
  data$y <- data$a * data$b
  model <- caret::train(y ~ ., data, method = caret_model(), tuneLength = 2, trControl = control)
  expect_equal(model$bestTune$d, 2)
  direct <- predict(dcovsdr(y ~ ., data, d = 2), type = "response")
  expect_equal(unname(predict(model, data)), unname(direct), tolerance = 1e-4)

  control$classProbs <- TRUE
  model <- caret::train(iris[1:4], iris$Species, method = caret_model("sir"), trControl = control)
  expect_equal(model$results$d, 1:2)
  expect_gt(mean(predict(model, iris) == iris$Species), 0.95)
  expect_named(predict(model, iris, type = "prob"), levels(iris$Species))
})

test_that("a step takes a bare outcome, and refuses options that it would lose", {
  skip_if_not_installed("recipes")
  data <- mixed_data()
  reduce <- function(...) {
    step <- step_sdr(recipes::recipe(~ y + a + b, data), a, b, method = "sir", num_comp = 1, ...)
    recipes::prep(step)$steps[[1]]$res$basis
  }
  expect_equal(reduce(outcome = y), coef(invreg(y ~ a + b, data, d = 1)))
  expect_error(reduce(outcome = "y", options = list(4)), "Name every further argument")
  expect_error(reduce(outcome = "y", options = list(method = "save")), "`method` is set already")
})
