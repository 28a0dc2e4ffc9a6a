data <- mixed_data()
x <- as.matrix(data[1:3])

test_that("distance covariance and correlation are those of energy", {
  expect_equal(distance_covariance(x, data$y), energy::dcov(x, data$y))
  expect_equal(distance_correlation(data$count, data$y), energy::dcor(data$count, data$y))
  expect_equal(distance_correlation(data[1:3], data$y, 0.5), energy::dcor(x, data$y, 0.5))
  unbiased <- distance_covariance(x, data$y, squared = TRUE, unbiased = TRUE)
  expect_equal(unbiased, unname(energy::dcovU(x, data$y)))
})

test_that("any two levels are a distance 1 apart", {
  apart <- as.dist(outer(data$group, data$group, "!="))
  expect_equal(distance_covariance(data$group, data$y), energy::dcov(apart, data$y))
  expect_equal(distance_covariance(data$y, paste(data$group)), energy::dcov(apart, data$y))
})

test_that("distances in place of rows give the answers of energy", {
  apart <- dist(x, "manhattan")
  expect_equal(distance_correlation(apart, data$y), energy::dcor(apart, data$y))
  expect_equal(distance_covariance(dist(data$y), apart), energy::dcov(dist(data$y), apart))
  partial <- partial_distance_correlation(data$a, data$y, apart)
  expect_equal(partial, unname(energy::pdcor(data$a, data$y, apart)))
})

test_that("a table of counts gives the answer of its cases", {
  cells <- as.data.frame(HairEyeColor)
  cases <- cells[rep(seq_len(nrow(cells)), cells$Freq), ]
  expect_equal(
    distance_correlation(cells$Hair, cells$Eye, weights = cells$Freq),
    distance_correlation(cases$Hair, cases$Eye)
  )
})

test_that("the test is an htest with energy's statistic, and follows set.seed()", {
  test <- distance_covariance_test(x, data$y, n_permutations = 99)
  expect_equal(test$statistic, energy::dcov.test(x, data$y, R = 1)$statistic)
  expect_equal(test$p.value, 0.01)
  expect_output(print(test), "data:  x and data$y", fixed = TRUE)
  p_value <- function(seed) withr::with_seed(seed, distance_covariance_test(data$a, data$b)$p.value)
  expect_identical(p_value(1), p_value(1))
  expect_false(p_value(1) == p_value(2))
})

test_that("samples that cannot be used are refused in R's words", {
  expect_refusal(distance_correlation(c(1, NA, 3), 1:3), "`na.omit()`")
  expect_refusal(distance_correlation(cbind(1:3, c(1, Inf, 3)), 1:3), "'x2' (1)")
  expect_refusal(distance_correlation(-dist(x), data$y), "negative")
  expect_refusal(distance_correlation(x, data$y, weights = -data$count - 1), "`weights`")
  expect_warning(distance_correlation(as.matrix(dist(x)), data$y), "as.dist(x)", fixed = TRUE)
  expect_refusal(distance_correlation(x, data$y, unbiased = TRUE), "`squared = TRUE`")
})
