figures <- function(test) unname(c(test$statistic, test$parameter, test$p.value))

limiting <- function(...) figures(kruskal_test(..., method = "asymptotic"))

expect_refused <- function(code, text) expect_error(code, text, class = "mvperm_input_error")

# The lines that a new R session prints.
in_new_session <- function(code, env = character()) {
  script <- tempfile(fileext = ".R")
  writeLines(c(sprintf(".libPaths(%s)", deparse1(.libPaths())), "library(mvperm)", deparse(substitute(code))), script)
  system2(file.path(R.home("bin"), "Rscript"), script, stdout = TRUE, stderr = TRUE, env = c("R_TESTS=", env), timeout = 40)
}
