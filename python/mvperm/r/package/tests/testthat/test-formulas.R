test_that("any R expression can be a variable", {
  halve <- function(x) x / 2
  cutoff <- 3
  expect_equal(
    limiting(halve(mpg) - log(hp) ~ cut(wt, c(0, cutoff, 3.5, 9)), data = mtcars),
    figures(kruskal.test(halve(mpg) - log(hp) ~ cut(wt, c(0, cutoff, 3.5, 9)), mtcars))
  )
  theirs <- figures(kruskal.test(weight ~ group, PlantGrowth))
  expect_equal(limiting(weight ~ group, PlantGrowth), theirs)
  expect_equal(limiting(PlantGrowth$weight ~ PlantGrowth$group), theirs)
  expect_equal(with(PlantGrowth, limiting(weight ~ group)), theirs)
  expect_equal(limiting(weight ~ group, data = as.list(PlantGrowth)), theirs)
  expect_equal(limiting(weight ~ group, data = list2env(PlantGrowth)), theirs)
  expect_equal(limiting("weight ~ group", data = PlantGrowth), theirs)
})

test_that("subset chooses rows as in R", {
  theirs <- figures(kruskal.test(Wind ~ Month, airquality, subset = Ozone > 30))
  expect_equal(figures(kruskal_test(Wind ~ Month, airquality, subset = Ozone > 30, method = "asymptotic")), theirs)
  chosen <- which(airquality$Ozone > 30)
  expect_equal(with(airquality, figures(kruskal_test(Wind, Month, subset = chosen, method = "asymptotic"))), theirs)
  expect_equal(kruskal_test(weight ~ group, PlantGrowth, subset = -(1:3))$n, 27)
  expect_equal(hotelling_test(cars, subset = speed > 10)$n, 41)
  expect_refused(kruskal_test(weight ~ group, PlantGrowth, subset = c(TRUE, FALSE)), "each of the 30 rows")
})

test_that("na.action says what to do with gaps", {
  expect_refused(kruskal_test(Ozone ~ Month, airquality), "rows 5, 10, 25")
  expect_refused(kruskal_test(Ozone ~ Month, airquality, subset = Month > 7), "rows 102, 103")
  expect_refused(kruskal_test(Ozone ~ Month, airquality, na.action = na.fail), "Missing values")
  test <- kruskal_test(Ozone ~ Month, airquality, na.action = na.omit, method = "asymptotic")
  expect_equal(figures(test), figures(kruskal.test(Ozone ~ Month, airquality)))
  expect_equal(test$n.dropped, 37)
  as_zero <- function(frame) replace(frame, is.na(frame), 0)
  expect_equal(
    limiting(Ozone ~ Month, airquality, na.action = as_zero),
    figures(kruskal.test(Ozone ~ Month, as_zero(airquality)))
  )
  gappy <- replace(sleep, cbind(1, 1), NA)
  expect_equal(interchangeability_test(extra ~ group | ID, gappy, na.action = "na.omit")$n, 9)
})

test_that("terms have R's names and degrees of freedom", {
  formula <- log(mpg) ~ poly(wt, 2) + factor(cyl) * I(hp > 150) + splines::ns(qsec, 3)
  ours <- anova_table(formula, mtcars, n_resamples = 99)
  expect_equal(ours$term, attr(terms(formula), "term.labels"))
  expect_equal(ours$df, anova(lm(formula, mtcars))$Df[1:5])
  expect_equal(anova_table(log(Volume) ~ ., trees, n_resamples = 99)$term, c("Girth", "Height"))
})

test_that("a matrix is several responses", {
  both <- as.matrix(iris[1:2])
  theirs <- limiting(Sepal.Length + Sepal.Width ~ Species, iris)
  expect_equal(limiting(both ~ Species, iris), theirs)
  expect_equal(limiting(cbind(Sepal.Length, c(Sepal.Width)) ~ Species, iris), theirs)
})

test_that("typed decimals tie after arithmetic", {
  d <- data.frame(x = c(0.3, 1.3, 1000.3, 10.3, 5, 6), y = c(0.2, 1.2, 1000.2, 10.2, 1, 1), g = gl(2, 3))
  expect_equal(limiting(I(x - y) ~ g, d), figures(kruskal.test(round(x - y, 1) ~ g, d)))
})

test_that("strata, groups and covariates are taken", {
  by_formula <- limiting(len ~ supp | dose, ToothGrowth)
  expect_equal(with(ToothGrowth, limiting(len, supp, strata = dose)), by_formula)
  expect_equal(limiting(len ~ supp, ToothGrowth, strata = ~dose), by_formula)
  sizes <- as.matrix(iris[1:3])
  theirs <- unname(mauchly.test(lm(sizes ~ Species + Petal.Width, iris), X = ~1)$statistic)
  expect_equal(figures(mauchly_test(sizes ~ Species + Petal.Width, iris))[1], theirs)
  expect_equal(figures(mauchly_test(sizes, groups = iris$Species, design = iris$Petal.Width))[1], theirs)
})

test_that("a column's class keeps its meaning, also in a subset", {
  d <- data.frame(g = gl(2, 1, 8), hours = as.difftime(1:8, units = "hours"))
  d$minutes <- as.difftime(60 * (1:8) + c(1, 3, 2, 5, 4, 7, 6, 9), units = "mins")
  d$coded <- structure(c(1:7, -99), na_values = -99, class = "haven_labelled_spss")
  d$when <- as.POSIXlt(as.POSIXct("2020-01-01", "UTC") + c(0.25, 0.5))[rep(1:2, 4)]
  d$notes <- as.list(1:8)
  test <- interchangeability_test(minutes + hours ~ 1, d, subset = 1:4)
  expect_equal(test$estimate[["mean_difference"]], 2.75)
  expect_equal(kruskal_test(coded ~ when, d, subset = -1, na.action = na.omit)$n, 6)
})

test_that("named vectors are matched by name", {
  x <- c(a = 1, b = 4, c = 2, d = 9, e = 5)
  y <- c(a = 2, b = 3, c = 7, d = 8, e = 1)
  expect_equal(figures(pitman_morgan_test(x, rev(y))), figures(pitman_morgan_test(x, y)))
})

test_that("mistakes in a formula are named", {
  expect_refused(kruskal_test(wieght ~ group, PlantGrowth), "choose from 'weight', 'group'")
  expect_refused(kruskal_test(lg(weight) ~ group, PlantGrowth), "could not find function")
  expect_refused(anova_table(extra ~ group + Error(ID), sleep), "\\| subject")
  expect_refused(anova_table(extra ~ group + (1 | ID), sleep), "\\| subject")
})
