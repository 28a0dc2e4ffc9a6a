library(testthat)
library(pydimred)

test_check("pydimred")
