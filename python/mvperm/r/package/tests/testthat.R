library(testthat)
library(mvperm)

test_check("mvperm")
