\name{anova_table}
\alias{anova_table}
\alias{term_test}
\title{Permutation Tests of the Terms of a Linear Model}
\description{
  Tests each term adjusted for the others, for one or many responses and for repeated measures.
  \code{anova_table} tests every term. \code{term_test} tests one, and its result has adjusted
  means, coefficients, pairwise comparisons and a picture.
}
\usage{
anova_table(formula, data = NULL, \dots, ranks = NULL, statistic = "auto",
    resampling = "signs", studentise = FALSE, subset, na.action)

term_test(formula, term, data = NULL, \dots, ranks = NULL, statistic = "auto",
    resampling = "signs", studentise = FALSE, subset, na.action)
}
\arguments{
  \item{formula}{Such as \code{y ~ base + arm}, \code{cbind(y1, y2) ~ a * b} or, for repeated
    measures in long form, \code{y ~ arm * visit | id}.}
  \item{term}{The name of a term, such as \code{"arm:visit"}.}
  \sharedArguments
  \item{ranks}{Test ranks of the residuals: \code{"componentwise"}, \code{"spatial"},
    \code{"affine"} or \code{"oja"}.}
  \item{statistic}{How several responses are combined: \code{"pillai"}; or \code{"sum"} or
    \code{"max"}, which take any number.}
  \item{resampling}{\code{"signs"}, or \code{"permutations"} for Freedman and Lane's test, which
    copes with tiny cells but needs equal spreads.}
  \item{studentise}{Holds the level better when a small group has the larger spread.}
  \rowArguments
}
\details{
  A term is adjusted for every term that does not contain it (type II). The statistic is Pillai's
  trace, which for one response is the partial R squared. It is compared with its values when each
  subject's residuals get a random sign.

  The test is approximate, even when every arrangement is counted. It needs neither normal errors,
  equal spreads nor sphericity. With \code{nan_policy = "available"}, subjects who dropped out
  keep their rows; the values must be missing for reasons unrelated to them.
}
\value{
  \code{anova_table} gives a data frame with a row for each term. \code{term_test} gives an
  \code{\link{mvperm_test}}.
}
\references{
  Freedman, D. and Lane, D. (1983). A nonstochastic interpretation of reported significance
  levels. Journal of Business and Economic Statistics 1, 292-298.
}
\examples{
\dontshow{if (mvperm_available() && requireNamespace("nlme", quietly = TRUE)) withAutoprint(\{ # needs Python}
set.seed(1)
anova_table(log(breaks) ~ wool * tension, data = warpbreaks)

children <- as.data.frame(nlme::Orthodont)
test <- term_test(distance ~ Sex * factor(age) | Subject, "Sex:factor(age)", data = children)
test
adjusted_means(test)
\dontshow{\})}
}
