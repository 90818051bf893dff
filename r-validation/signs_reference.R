# The sign tests and their competitors, written directly from their definitions.

# Theorem 2.2 of Larocque and Labarre (2002): the double sum, term by term.
orthant_tail <- function(s, n, m) {
  a <- 0:m
  ends <- pmax(a, m - a)
  walks <- function(x) sum(choose(m, a)[x < ends]) + sum(ends <= x & x <= m) * choose(m, x)
  y <- 0:(n - m)
  sum(vapply(s - y, walks, numeric(1)) * choose(n - m, y)) / 2^n
}

# The largest count over one direction from each arc between the cuts.
largest_count <- function(z, cuts) {
  cuts <- sort(cuts)
  theta <- (cuts[-1] + cuts[-length(cuts)]) / 2
  max(colSums(z %*% rbind(cos(theta), sin(theta)) > 0))
}

orthant_test <- function(z) {
  switching <- z[, 1] * z[, 2] < 0
  s <- largest_count(z, c(0, -atan(z[switching, 1] / z[switching, 2]), pi / 2))
  c(s, orthant_tail(s, nrow(z), sum(switching)))
}

hodges_test <- function(z) {
  n <- nrow(z)
  angle <- atan2(z[, 2], z[, 1])
  k <- n - largest_count(z, c(0, c(angle + pi / 2, angle - pi / 2) %% (2 * pi), 2 * pi))
  c(n - k, (n - 2 * k) / 2^(n - 1) * sum(choose(n, k - (0:n) * (n - 2 * k))))
}

blumen_test <- function(z) {
  n <- nrow(z)
  side <- sign(z[order(atan2(z[, 2], z[, 1]) %% pi), 2])
  statistic <- 2 / n * Mod(sum(side * exp(1i * pi * seq_len(n) / n)))^2
  c(statistic, pchisq(statistic, 2, lower.tail = FALSE))
}

hotelling_test <- function(z) {
  row <- anova(lm(z ~ 1), test = "Hotelling-Lawley")[1, ]
  c((nrow(z) - 1) * row[["Hotelling-Lawley"]], row[["Pr(>F)"]])
}

# The projection is found by a general optimiser, not by cases.
mean_statistics <- function(z) {
  n <- nrow(z)
  metric <- solve((n - 1) * cov(z)) * n
  centre <- colMeans(z)
  length2 <- function(v) drop(v %*% metric %*% v)
  nearest <- optim(
    c(1, 1), function(v) length2(v - centre), function(v) 2 * metric %*% (v - centre),
    method = "L-BFGS-B", lower = 0, control = list(factr = 1)
  )$par
  c(lrt = length2(nearest) / (1 + length2(centre - nearest)), uit = length2(nearest))
}

perlman_test <- function(z) {
  u <- mean_statistics(z)[["lrt"]]
  df <- nrow(z) - 2
  c(u, mean(pf(u * df / 1:2, 1:2, df, lower.tail = FALSE)))
}

bootstrap_pvalues <- function(z, resamples, seed) {
  set.seed(seed)
  centred <- scale(z, scale = FALSE)
  null <- replicate(resamples, mean_statistics(centred[sample(nrow(z), replace = TRUE), ]))
  (rowSums(null >= mean_statistics(z)) + 1) / (resamples + 1)
}
