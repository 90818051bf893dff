# What an R user does with the shipped file. test_bridge_reticulate.py runs this with Rscript.

source(reticulate::import("mvperm.r")$R_FILE)

check <- function(name, code) {
  outcome <- tryCatch({ code; "ok" }, error = function(e) gsub("\n", " ", conditionMessage(e)))
  cat("check", name, outcome, "\n", sep = "\t")
}
same <- function(ours, theirs) stopifnot(all.equal(ours, theirs, tolerance = 1e-10))
figures <- function(test) unname(c(test$statistic, test$parameter, test$p.value))
refused <- function(code, text) {
  said <- tryCatch({ code; "no error" }, error = conditionMessage)
  if (!grepl(text, said, fixed = TRUE) || grepl("Traceback", said)) stop(said)
}

x <- c(1, 2, -1, -2, 1, 3, -1, 2, 0, 1, -3, 2)
y <- c(-1L, -2L, 1L, 2L, 1L, -3L, 1L, 0L, 2L, -1L, 3L, 2L)
growth <- matrix(nlme::Orthodont$distance, ncol = 4, byrow = TRUE, dimnames = list(NULL, letters[1:4]))

check("vectors give an htest", {
  test <- mvperm$orthant_sign_test(x, y)
  stopifnot(identical(class(test), "htest"), test$data.name == "x and y", test$p.method == "exact")
  same(figures(test), c(8, 1518 / 4096))
  stopifnot("S = 8, p-value = 0.3706" %in% capture.output(print(test)))
  same(broom::tidy(test)$p.value, 1518 / 4096)
})

check("named options are matched to the columns", {
  plain <- mvperm$orthant_sign_test(growth[, 1:2], mu = c(22, 23), alternative = c("less", "greater"))
  named <- mvperm$orthant_sign_test(
    growth[, 1:2], mu = c(b = 23, a = 22), alternative = c(b = "greater", a = "less")
  )
  same(figures(named), figures(plain))
})

check("a date is a number among covariates", {
  day <- as.Date("2020-01-01") + rep(c(0, 1, 30), 4)
  test <- function(...) figures(mvperm$rank_regression_test(..., method = "asymptotic"))
  same(test(x, day), test(x, as.numeric(day)))
  same(test(x ~ day, data = data.frame(x, day)), test(x, as.numeric(day)))
})

check("a formula finds its data as in R", {
  theirs <- figures(kruskal.test(weight ~ group, PlantGrowth))
  same(figures(mvperm$kruskal_test(weight ~ group, PlantGrowth, method = "asymptotic")), theirs)
  ours <- with(PlantGrowth, mvperm$kruskal_test(weight ~ group, method = "asymptotic"))
  same(figures(ours), theirs)
})

check("a formula and a data frame", {
  ours <- mvperm$kruskal_test(weight ~ group, data = PlantGrowth, method = "asymptotic")
  same(figures(ours), figures(kruskal.test(weight ~ group, PlantGrowth)))
  stopifnot(ours$data.name == "weight by group", is.data.frame(mvperm$pairwise(ours)))
})

check("long form with its rows shuffled", {
  shuffled <- sleep[c(20:11, 3, 1, 2, 4:10), ]
  test <- mvperm$interchangeability_test(
    extra ~ group | ID, data = shuffled, statistic = "location", alternative = "two.sided"
  )
  same(test$p.value, 4 / 1024)
  interval <- mvperm$confidence_interval(test, level = 0.9)
  stopifnot(interval[1] < -1.58, -1.58 < interval[2], interval[2] < 0)
})

check("matrices keep their shape", {
  same(figures(mvperm$friedman_test(growth, method = "asymptotic")), figures(friedman.test(growth)))
  same(mvperm$multivariate_ranks(unname(growth), "componentwise")[, 2], (2 * rank(growth[, 2]) - 28) / 27)
  same(unname(mvperm$mauchly_test(growth, cov(growth))$statistic), 1)
})

check("factors keep their order", {
  ages <- factor(rep(c("eight", "ten", "twelve", "fourteen"), each = 27))
  ages <- factor(ages, c("eight", "ten", "unused", "twelve", "fourteen"))
  long <- data.frame(size = c(growth), age = ages, child = rep(1:27, 4))
  ours <- mvperm$covariance_test(size ~ age | child, "ar1", data = long, procedure = "lrt")
  same(figures(ours), figures(mvperm$covariance_test(growth, "ar1", procedure = "lrt")))
})

check("sets count from one", {
  by_name <- mvperm$votaw_test(growth, list(c("a", "b"), c("c", "d")))
  same(figures(mvperm$votaw_test(growth, list(1:2, c(3, 4)))), figures(by_name))
  same(nrow(by_name$parts), 2L)
  same(mvperm$covariance_test(growth, "independence", sets = list(1, 2:4), procedure = "lrt")$parameter, c(df = 3))
  refused(mvperm$votaw_test(growth, list(0:1)), "start at 1")
})

check("every kind of NA is missing", {
  for (gap in list(c(NA, y), c(NA, y / 1), c(NaN, y), c(NA, as.character(y)))) {
    refused(mvperm$orthant_sign_test(c(5, x), gap), "Missing values")
    test <- suppressMessages(mvperm$orthant_sign_test(c(5, x), gap, nan_policy = "omit"))
    same(c(test$n, test$n.dropped, test$p.value), c(12, 1, 1518 / 4096))
  }
  refused(mvperm$kruskal_test(1:5, factor(c("a", "b", NA, "a", "b"))), "Missing values")
})

check("set.seed repeats a result", {
  draw <- function(seed) {
    set.seed(seed)
    mvperm$orthant_mean_test(x, y, n_resamples = 1e3, keep_null = TRUE)
  }
  stopifnot(identical(draw(1)$null.distribution, draw(1)$null.distribution))
  stopifnot(draw(1)$seed != draw(2)$seed, length(draw(1)$null.distribution) == 1000)
  same(mvperm$orthant_mean_test(x, y, n_resamples = 1e3, rng = draw(1)$seed)$p.value, draw(1)$p.value)
  same(mvperm$orthant_mean_test(x, y, rng = mvperm$RStream(4))$seed, 4L)
})

check("counts beyond R's integers", {
  test <- mvperm$orthant_sign_test(c(1:39, -40), c(1:39, -40))
  same(c(test$n.extreme, test$n.resamples), c(41, 2^40))
})

check("notes are shown", {
  said <- tryCatch(mvperm$hodges_test(c(0, x), c(0, y)), message = conditionMessage)
  stopifnot(grepl("1 point at mu", said))
  said <- tryCatch(
    mvperm$compare_structures(names(iris)[1:2], structures = c("ar1", "unstructured"), data = iris),
    message = conditionMessage
  )
  stopifnot(grepl("groups='Species'", said))
})

check("other values come back as R's own", {
  table <- mvperm$compare_structures(growth, procedure = "lrt")
  stopifnot(is.data.frame(table), nrow(table) == 5, is.numeric(table$aic), attr(table, "n") == 27)
  stopifnot(length(capture.output(print(table))) > 5)
  same(mvperm$multivariate_median(growth, "componentwise"), unname(apply(growth, 2, median)))
  same(mvperm$rank_regression(1:9 * 2 + 1, 1:9)$intercept, 1)
  same(mvperm$orthant_sign_distribution(40, 18)$critical_value(0.05), 28L)
  stopifnot(mvperm$restricted_power(20, c(0, 0, 1), rho = 0.5)$power > 0.9)
  file <- tempfile(fileext = ".rds")
  iris[3, c(2, 5)] <- NA
  saveRDS(iris, file)
  same(mvperm$read_table(file), iris)
})

check("odd names stay text", {
  frame <- setNames(data.frame(x, y), c("gr\u00f6\u00dfe \"cm\"", "stop('run')"))
  same(names(mvperm$hotelling_test(frame)$estimate), paste("mean of", names(frame)))
})

check("mistakes give one plain message", {
  refused(mvperm$hodges_test(x, y, metod = "exact"), "the arguments are x, y, mu")
  refused(mvperm$hodges_test(x, y, method = "exakt"), "choose one of")
  refused(mvperm$hodges_test(x, y, mu = 1, mu = 2), "twice")
  refused(mvperm$hodges_test(), "Missing a required argument")
  refused(mvperm$hodges_test(numeric(), numeric()), "empty")
  refused(mvperm$hodges_test(x, mean), "class 'function'")
  refused(mvperm$hodges_test(data.frame(x, m = I(cbind(x, y)))), "'m' must be a plain vector")
  refused(mvperm$pairwise(t.test(x)), "this R session")
  saved <- unserialize(serialize(mvperm$kruskal_test(x, rep(1:3, 4)), NULL))
  refused(mvperm$pairwise(saved), "this R session")
})

check("follow-ups", {
  test <- suppressMessages(mvperm$interchangeability_test(extra ~ group | ID, sleep, statistic = "location"))
  same(suppressMessages(mvperm$effects(test))$estimate, -1.58)
  stopifnot(grepl("1.58", mvperm$report(test, level = 0.9)))
  plants <- mvperm$kruskal_test(weight ~ group, PlantGrowth)
  same(suppressMessages(mvperm$pairwise(plants, control = "ctrl"))$second, c("ctrl", "ctrl"))
})

check("transformations, subsets and tables", {
  table <- suppressMessages(mvperm$anova_table(log(mpg) ~ wt + factor(cyl), data = mtcars, subset = hp > 60))
  squares <- anova(lm(log(mpg) ~ wt + factor(cyl), mtcars, subset = hp > 60))$`Sum Sq`
  stopifnot(identical(class(table), "data.frame"), table$term == c("wt", "factor(cyl)"))
  same(table$statistic[2], squares[2] / sum(squares[2:3]))
})

check("the classes of other packages", {
  ids <- bit64::as.integer64("100000000000000000") + rep(1:3, 4)
  coded <- haven::labelled_spss(replace(x, 1, -99), na_values = -99)
  test <- suppressMessages(mvperm$kruskal_test(coded, ids, nan_policy = "omit", method = "asymptotic"))
  same(figures(test), figures(kruskal.test(x[-1], rep(1:3, 4)[-1])))
})

check("one name is defined", {
  names <- new.env()
  source(reticulate::import("mvperm.r")$R_FILE, local = names)
  same(ls(names), "mvperm")
})
