library(testthat)
library(gslond)

test_check("gslond")
