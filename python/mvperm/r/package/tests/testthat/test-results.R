drugs <- interchangeability_test(extra ~ group | ID, data = sleep, statistic = "location")

test_that("a result is an htest", {
  expect_s3_class(drugs, "htest")
  expect_equal(drugs$p.value, 4 / 1024)
  expect_output(print(drugs), "p-value = 0.003906.*exact.*Order of group")
  expect_equal(with(cars, hotelling_test(speed, dist))$data.name, "speed and dist")
  expect_equal(tidy(drugs)[c("estimate1", "p.value")], data.frame(estimate1 = -1.58, p.value = 4 / 1024))
})

test_that("effects, intervals and the sentence agree", {
  effect <- effects(drugs, level = 0.9)
  limits <- confint(drugs, level = 0.9)
  expect_equal(effect$estimate, -1.58)
  expect_equal(dimnames(limits), list("mean_difference 1 - 2", c("5 %", "95 %")))
  expect_equal(c(limits), c(effect$conf_low, effect$conf_high))
  expect_equal(c(limits), confidence_interval(drugs, 0.9))
  expect_match(report(drugs), "1.58")
  expect_equal(tidy(effect)$conf.low, limits[1])
})

test_that("a sampled p-value at its floor prints as a bound", {
  pairs <- pairwise(kruskal_test(Petal.Length ~ Species, iris, method = "monte_carlo", n_resamples = 99))
  expect_equal(pairs$pvalue, rep(0.01, 3))
  expect_output(print(pairs), "<0.01.*<0.03")
})

test_that("set.seed repeats a result", {
  draw <- function(seed) {
    set.seed(seed)
    kruskal_test(weight ~ feed, chickwts, method = "monte_carlo", n_resamples = 99, keep_null = TRUE)
  }
  expect_identical(draw(1), draw(1))
  expect_false(identical(draw(1)$null.distribution, draw(2)$null.distribution))
})

test_that("a saved result works in a new session", {
  stream <- RStream(3)
  sampled <- function(...) kruskal_test(weight ~ group, PlantGrowth, method = "monte_carlo", n_resamples = 999, ...)
  tests <- list(sampled(), sampled(rng = stream), sampled(rng = stream))
  file <- tempfile()
  saveRDS(list(tests = tests, pairs = lapply(tests, function(test) pairwise(test)$pvalue)), file)
  printed <- in_new_session(env = paste0("SAVED=", file), {
    saved <- readRDS(Sys.getenv("SAVED"))
    cat(identical(lapply(saved$tests, function(test) pairwise(test)$pvalue), saved$pairs))
  })
  expect_equal(printed, "TRUE")
})

test_that("a result that cannot be made again is refused", {
  request <- mvperm:::request_of(drugs)
  request$pvalue <- 0.5
  request$label <- "other data"
  attr(drugs, "request") <- mvperm:::hidden(request)
  expect_refused(effects(drugs), "Run the test again")
  expect_refused(pairwise(t.test(1:3)), "one of mvperm's tests")
})

test_that("pictures reach R's device, or a file", {
  skip_if_not(capabilities("png"))
  size_of <- function(code) {
    grDevices::png(file <- tempfile())
    force(code)
    grDevices::dev.off()
    file.size(file)
  }
  expect_gt(size_of(plot(drugs)), 10 * size_of(plot.new()))
  plot(drugs, show = "effects", file = file <- tempfile(fileext = ".pdf"))
  expect_equal(readChar(file, 4), "%PDF")
  expect_refused(plot(drugs, file = file.path(tempfile(), "no.png")), "Cannot save")
})

test_that("tables with a picture of their own draw it", {
  tables <- list(
    anova_table(weight ~ group, PlantGrowth, n_resamples = 99),
    compare_structures(scale(trees), structures = "all", n_resamples = 99)
  )
  for (table in tables) {
    plot(table, file = file <- tempfile(fileext = ".pdf"))
    expect_equal(readChar(file, 4), "%PDF")
  }
})

test_that("a comparison of structures prints whole until it is changed", {
  table <- compare_structures(names(iris)[1:3], structures = c("ar1", "unstructured"), data = iris, n_resamples = 99)
  expect_output(print(table), "<0.01.*Species.*TYPE=UN")
  expect_equal(table$pvalue[1], 0.01)
  table$aic <- 12345
  expect_output(print(table), "12345")
  expect_length(capture.output(print(table[1, c("structure", "bic")])), 2)
})

test_that("a region can be asked what it contains", {
  region <- confidence_region(interchangeability_test(extra ~ group | ID, sleep))
  expect_true(region$contains(region$center[1], region$center[2]))
  expect_false(region$contains(50, 0))
  expect_equal(ncol(region$boundary()), 2)
})

test_that("R functions serve as scores and as generators", {
  by_name <- restricted_interchangeability_test(cars, method = "asymptotic")
  expect_equal(figures(restricted_interchangeability_test(cars, scores = qnorm, method = "asymptotic")), figures(by_name))
  arms <- function(n, shift) data.frame(y = c(rnorm(n), rnorm(n, shift)), arm = gl(2, n))
  study <- function(generator) {
    set.seed(1)
    power_study(generator, list(n = 8, shift = c(0, 9)), list(ranks = list("kruskal_test", y ~ arm)), replications = 40)
  }
  rates <- study(arms)$rate
  expect_lt(rates[1], 0.2)
  expect_equal(rates[2], 1)
  expect_equal(study(arms)$rate, rates)
  expect_refused(study(function(n, shift) stop("no data")), "Your R function failed: no data")
})
