# Writes the files beside it, so that the tests read real R output without needing R.
trial <- data.frame(
  dose = factor(c("low", "high", NA, "low"), levels = c("low", "unused", "high")),
  count = c(1L, NA, 3L, 4L),
  weight = c(0.1, 2.5, NA, -4),
  site = c("Zürich", NA, 'the "old" one', "New York")
)
saveRDS(trial, "trial.rds")
saveRDS(trial, "trial_xz.rds", compress = "xz", version = 2)
saveRDS(trial, "trial_ascii.rds", ascii = TRUE, compress = FALSE)
saveRDS(structure(trial, class = c("tbl_df", "tbl", "data.frame")), "tibble.rds")
named <- matrix(c(1:5, NA), 3, dimnames = list(NULL, c("a", "b")))
bare <- matrix(c(1:5, NA), 3)
helper <- function(x) x + 1
save(helper, trial, named, bare, file = "workspace.RData", compress = "bzip2")
saveRDS(1:2e9, "sequence.rds")
write.table(trial, "write_table.txt")
write.csv(trial, "write_csv.csv")
write.csv2(trial, "write_csv2.csv")
odd <- data.frame(a = c(1, 2, 3), a = c(4, 5, 6), check.names = FALSE, row.names = c("u", "v", "w"))
odd$z <- scale(c(1, 2, 3))
odd$m <- cbind(low = 1:3, high = c(7L, NA, 9L))
odd$f <- addNA(factor(c("x", NA, "x")))
odd$day <- as.Date(c("2020-02-29", NA, "1969-12-31"))
odd$big <- structure(c(5e-324, -0, 1e-323), class = "integer64")
names(odd)[2] <- "a"
series <- ts(cbind(a = 1:3, b = 4:6))
saveRDS(list(odd = odd, model = y ~ x, series = series), "odd.rds")
