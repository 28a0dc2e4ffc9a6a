data <- mixed_data()

test_that("the held-out test has a row for each predictor and finds those that matter", {
  fit <- dcovsdr(y ~ ., data, d = 1)
  tests <- coordinate_test(fit, random_state = 1)
  expect_equal(dimnames(tests), list(setdiff(names(data), "y"), c("statistic", "p_value")))
  expect_lt(max(tests[c("a", "b"), "p_value"]), 0.001)
  expect_gt(tests["count", "p_value"], 0.05)

  table <- drop1(fit, ~ b + count, random_state = 1)
  expect_s3_class(table, "anova")
  expect_equal(table[["Pr(>z)"]], tests[c("b", "count"), "p_value"])
  expect_output(print(table), "Held-out tests")
  expect_refusal(drop1(fit, "z"), "`scope` must pick")
  expect_refusal(drop1(fit, test = "F"), "Leave out `test`")
})

test_that("SIR gets its asymptotic test, unless the rows come in groups", {
  fit <- invreg(y ~ a + b + count, data, d = 1)
  expect_output(print(drop1(fit)), "Asymptotic tests")
  expect_output(print(drop1(update(fit, groups = rep(1:40, 3)))), "Held-out tests")
  expect_refusal(coordinate_test(fit, cv = 3), "`cv` has no effect")
})

test_that("a dot in the scope of drop1() stands for every predictor", {
  fit <- invreg(y ~ a * flag + poly(b, 2) + group, mixed_data(), d = 1)
  all <- c("a", "flag", "poly(b, 2)", "group", "a:flag")
  expect_equal(rownames(drop1(fit, . ~ .)), all)
  expect_equal(rownames(drop1(fit, ~ . - poly(b, 2) - a)), all[c(2, 4, 5)])
  expect_equal(rownames(drop1(fit, ~ flag:a + group)), all[5:4])
  expect_refusal(drop1(fit, ~ . - z), "`scope` must pick")
  expect_refusal(drop1(fit, 2), "`scope` must be a formula")
})
