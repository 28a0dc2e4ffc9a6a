formats <- lapply(sprintf("format-%d.rds", seq_len(format_version)), function(name) {
  readRDS(test_path("fixtures", name))
})

for (version in seq_along(formats)) for (method in names(formats[[version]]$fits)) {
  test_that(paste("a", method, "fit saved in format", version, "answers every generic"), {
    saved <- formats[[version]]
    fit <- saved$fits[[method]]
    expect_s3_class(fit, c(method, "pydimred"), exact = TRUE)
    expect_equal(predict(fit, saved$rows, type = "scores"), saved$scores[[method]])
    response <- predict(fit, saved$rows, type = "response")
    expect_equal(response, saved$responses[[method]] %||% head(fitted(fit), 5))
    # The estimator inside has come through too.
    scores <- call_method(fit, "transform", X = as_design(fit$x[1:5, ], fit$recipe))
    expect_equal(scores, saved$scores[[method]], ignore_attr = TRUE)
    expect_output(print(summary(fit)), "Rows: +40")
    expect_equal(c(glance(fit)$nobs, nrow(augment(fit)), NROW(residuals(fit))), c(40, 40, 40))
    expect_true(all(rownames(fit$basis) %in% tidy(fit)$term))
  })
}

test_that("a fit from a newer release is refused", {
  fit <- formats[[1]]$fits$dcovsdr
  fit$format_version <- format_version + 1L
  expect_refusal(predict(fit), "Upgrade pydimred")
})
