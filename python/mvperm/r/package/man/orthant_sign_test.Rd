\name{orthant_sign_test}
\alias{orthant_sign_test}
\alias{orthant_mean_test}
\title{Did At Least One of Two Outcomes Improve?}
\description{
  One-sided tests of two outcomes. \code{orthant_sign_test} is exact: it takes the best sign test
  over all directions of improvement. \code{orthant_mean_test} tests the means by the bootstrap,
  and is approximate. Both assume that neither outcome got worse; a rejection does not show it.
}
\usage{
orthant_sign_test(x, y = NULL, \dots, mu = c(0, 0),
    alternative = c("greater", "greater"), data = NULL, subset, na.action)

orthant_mean_test(x, y = NULL, \dots, mu = c(0, 0),
    alternative = c("greater", "greater"), statistic = "lrt", data = NULL,
    subset, na.action)
}
\arguments{
  \item{x, y}{The two outcomes; or \code{x} alone, a table of two columns or a formula such as
    \code{cbind(a, b) ~ 1}.}
  \sharedArguments
  \item{mu}{The centre under the null hypothesis.}
  \item{alternative}{The direction of improvement of each outcome, \code{"greater"} or
    \code{"less"}.}
  \item{statistic}{Perlman's likelihood ratio, \code{"lrt"}, or the union-intersection statistic,
    \code{"uit"}.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Larocque, D. and Labarre, M. (2002). A one-sided conditionally distribution-free sign test for
  bivariate data. Les Cahiers du GERAD, G-2002-55.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
pain <- c(1.2, 0.4, -0.3, 2.1, 0.8, 1.5, -0.6, 0.9, 1.1, 0.2)
mobility <- c(0.5, 1.4, 0.9, -0.2, 1.1, 0.3, 1.6, -0.4, 0.7, 1.0)
orthant_sign_test(pain, mobility)
set.seed(1)
orthant_mean_test(pain, mobility)
\dontshow{\})}
}
