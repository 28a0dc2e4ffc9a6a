data <- mixed_data()
data[c("a", "b", "y")] <- round(data[c("a", "b", "y")], 3)
lines_of <- function(table, ...) capture.output(write.table(table, row.names = FALSE, ...))
fit_lines <- function(lines) invreg(y ~ ., read.csv(text = lines), d = 1)
fit_csv <- function(table) fit_lines(lines_of(table, sep = ","))

test_that("empty rows change nothing", {
  lines <- append(lines_of(data, sep = ","), c("", ",,,,,"), after = 20)
  expect_equal(coef(fit_lines(lines)), coef(invreg(y ~ ., data, d = 1)))
})

test_that("numbers left as text are refused with the fix", {
  expect_refusal(fit_csv(transform(data, a = chartr(".", ",", a))), "read.csv(..., dec = \",\")")
  expect_refusal(fit_csv(transform(data, y = chartr(".", ",", y))), "The response 'y' holds numb")
  expect_refusal(fit_csv(transform(data, b = paste0(b, "%"))), "Column 'b' holds numbers as text")
  expect_refusal(fit_csv(transform(data, b = replace(b, 9, "n/a"))), "c(\"NA\", \"n/a\")")
  thousands <- transform(data, b = format(1000 * b + 0.5, big.mark = ","))
  expect_refusal(fit_csv(thousands), "gsub(\",\", \"\"")
  expect_refusal(invreg(y ~ log(b), thousands), "Column 'b' holds numbers as text")
})

test_that("the advice for a factor of numbers does not give its codes", {
  numbers <- transform(data, b = factor(round(b, 1)))
  expect_warning(invreg(y ~ ., numbers, d = 1), "as.numeric(as.character(column))", fixed = TRUE)
})

test_that("text that is not categories is never expanded", {
  expect_refusal(fit_csv(cbind(data, who = paste("name", 1:120))), "Column 'who' has 120 different")
  expect_refusal(fit_csv(cbind(data, day = as.Date("2020-01-01") + 1:120)), "'day' holds dates")
  misspelt <- transform(data, group = replace(as.character(group), 3, "West "))
  expect_refusal(fit_csv(misspelt), "differ only in case or spaces")
  expect_warning(fit_csv(cbind(X = 1:120, data)), "look like IDs .* 'X'")
})

test_that("a file read the wrong way is recognised", {
  expect_refusal(fit_lines(lines_of(data, sep = ";")), "read.csv(..., sep = \";\")")
  expect_refusal(fit_lines(c("Survey,,,,,", lines_of(data, sep = ","))), "skip = 1")
  expect_refusal(fit_csv(cbind(data, notes = NA)), "nothing but missing values in 'notes'")
})

test_that("Hitters loses its missing salaries, once its names are left out", {
  hitters <- read.csv(shared_file("data", "hitters.csv"))
  expect_refusal(invreg(Salary ~ ., hitters, d = 1), "like a name, an ID or free text")
  fit <- invreg(log(Salary) ~ . - Player, hitters, d = 1)
  expect_equal(nobs(fit), 263)
  expect_equal(model.matrix(fit), model.matrix(lm(log(Salary) ~ . - Player, hitters))[, -1])
})
