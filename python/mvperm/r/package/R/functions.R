# The public functions. Each hands Python only the arguments that were given, so the defaults here
# are for the reader; a test holds them to Python's.

interchangeability_test <- function(x, y = NULL, ..., statistic = "conditional",
                                    alternative = "two.sided", data = NULL, subset, na.action) {
  run("interchangeability_test")
}

interchangeability_many <- function(x, y = NULL, ..., statistic = "conditional",
                                    alternative = "two.sided", level = NULL, data = NULL, subset,
                                    na.action) {
  run("interchangeability_many")
}

pitman_morgan_test <- function(x, y = NULL, ..., alternative = "two.sided", data = NULL, subset,
                               na.action) {
  run("pitman_morgan_test")
}

bradley_blackwood_test <- function(x, y = NULL, ..., data = NULL, subset, na.action) {
  run("bradley_blackwood_test")
}

bell_haller_test <- function(x, y = NULL, ..., data = NULL, subset, na.action) {
  run("bell_haller_test")
}

location_test <- function(x, y = NULL, ..., mu = 0, scores = "mean", kind = "affine",
                          statistic = "auto", alternative = "two.sided", data = NULL, subset,
                          na.action) {
  run("location_test")
}

hotelling_test <- function(x, y = NULL, ..., mu = 0, data = NULL, subset, na.action) {
  run("hotelling_test")
}

orthant_sign_test <- function(x, y = NULL, ..., mu = c(0, 0), alternative = c("greater", "greater"),
                              data = NULL, subset, na.action) {
  run("orthant_sign_test")
}

orthant_mean_test <- function(x, y = NULL, ..., mu = c(0, 0), alternative = c("greater", "greater"),
                              statistic = "lrt", data = NULL, subset, na.action) {
  run("orthant_mean_test")
}

hodges_test <- function(x, y = NULL, ..., mu = c(0, 0), data = NULL, subset, na.action) {
  run("hodges_test")
}

blumen_test <- function(x, y = NULL, ..., mu = c(0, 0), data = NULL, subset, na.action) {
  run("blumen_test")
}

orthant_sign_distribution <- function(n, m) {
  with_methods(run("orthant_sign_distribution"), c("tail", "log_tail", "pmf", "critical_value"))
}

random_walk_max_tail <- function(steps, level, end = NULL) run("random_walk_max_tail")

kruskal_test <- function(x, groups = NULL, ..., strata = NULL, kind = NULL, data = NULL, subset,
                         na.action) {
  run("kruskal_test")
}

friedman_test <- function(x, treatments = NULL, blocks = NULL, ..., kind = NULL, data = NULL,
                          subset, na.action) {
  run("friedman_test")
}

rank_regression_test <- function(x, design = NULL, ..., kind = NULL, data = NULL, subset,
                                 na.action) {
  run("rank_regression_test")
}

rank_regression <- function(x, design = NULL, ..., kind = NULL, data = NULL, subset, na.action) {
  run("rank_regression")
}

multivariate_median <- function(x, kind = NULL, ..., data = NULL, subset, na.action) {
  run("multivariate_median")
}

multivariate_ranks <- function(x, kind = NULL, ..., data = NULL, subset, na.action) {
  run("multivariate_ranks")
}

restricted_interchangeability_test <- function(x, sets = NULL, ..., scores = "normal",
                                               coupling = "independent", data = NULL, subset,
                                               na.action) {
  run("restricted_interchangeability_test")
}

votaw_test <- function(x, sets = NULL, ..., data = NULL, subset, na.action) run("votaw_test")

restricted_power <- function(n, means, sd = 1, rho = 0, scores = "normal", alpha = 0.05) {
  run("restricted_power")
}

anova_table <- function(formula, data = NULL, ..., ranks = NULL, statistic = "auto",
                        resampling = "signs", studentise = FALSE, subset, na.action) {
  run("anova_table")
}

term_test <- function(formula, term, data = NULL, ..., ranks = NULL, statistic = "auto",
                      resampling = "signs", studentise = FALSE, subset, na.action) {
  run("term_test")
}

covariance_test <- function(x, structure, ..., groups = NULL, design = NULL, procedure = "auto",
                            statistic = "auto", sets = NULL, n_factors = NULL, data = NULL, subset,
                            na.action) {
  run("covariance_test")
}

compare_structures <- function(x, ..., groups = NULL, design = NULL, structures = NULL,
                               procedure = "auto", statistic = "auto", n_factors = NULL,
                               data = NULL, subset, na.action) {
  run("compare_structures")
}

mauchly_test <- function(x, structure = "type_h", ..., groups = NULL, design = NULL, data = NULL,
                         subset, na.action) {
  run("mauchly_test")
}

equal_covariances_test <- function(x, groups = NULL, ..., procedure = "calibrated", data = NULL,
                                   subset, na.action) {
  run("equal_covariances_test")
}

power_study <- function(generator, scenarios, tests, ..., replications = 1000, alpha = 0.05) {
  run("power_study")
}

sample_size <- function(generator, test, ..., power = 0.8, alpha = 0.05, n_min = 3, n_max = 10000,
                        replications = 4000) {
  run("sample_size")
}

read_table <- function(path, ...) {
  if (is.character(path)) path <- path.expand(path)
  run("read_table")
}

RStream <- function(seed, sample_kind = "rejection") {
  decode(send(plain_request("RStream", list(seed, sample_kind)))$value)
}

# Sends the arguments of the function that called it.
run <- function(name) {
  frame <- parent.frame()
  named <- setdiff(names(formals(sys.function(sys.parent()))), "...")
  given <- Filter(function(one) !eval(call("missing", as.name(one)), frame), named)
  expressions <- sapply(given, function(one) eval(call("substitute", as.name(one)), frame), simplify = FALSE)
  arguments <- lapply(stats::setNames(nm = given), function(one) {
    if (one == "subset") expressions[[one]] else get(one, frame)
  })
  if (exists("...", frame, inherits = FALSE)) {
    arguments <- c(arguments, eval(quote(list(...)), frame))
    expressions <- c(expressions, as.list(eval(quote(substitute(list(...))), frame))[-1])
  }
  as_answer(send(new_request(name, arguments, expressions, parent.frame(2))))
}
