\name{rank_regression}
\alias{rank_regression}
\alias{rank_regression_test}
\title{Rank Regression}
\description{
  \code{rank_regression} fits a linear model by minimising a rank dispersion, which resists
  outliers. \code{rank_regression_test} tests all its covariates together; \code{\link{term_test}}
  tests one, adjusted for the others.
}
\usage{
rank_regression(x, design = NULL, \dots, kind = NULL, data = NULL, subset,
    na.action)

rank_regression_test(x, design = NULL, \dots, kind = NULL, data = NULL, subset,
    na.action)
}
\arguments{
  \item{x}{The responses, or a formula such as \code{cbind(a, b) ~ age + site}.}
  \item{design}{The covariates, with no intercept. Factors become indicators.}
  \sharedArguments
  \item{kind}{The ranks of several responses: \code{"oja"}, the default for one or two;
    \code{"spatial"}, the default for more; \code{"componentwise"}; or \code{"affine"}, which
    suits three or more in unlike units.}
  \rowArguments
}
\value{
  \code{rank_regression} gives a list with \code{coefficients}, a row for each of \code{terms} and
  a column for each of \code{columns}, \code{intercept} and \code{residuals}.
  \code{rank_regression_test} gives an \code{\link{mvperm_test}}.
}
\references{
  Jaeckel, L. A. (1972). Estimating regression coefficients by minimizing the dispersion of the
  residuals. Annals of Mathematical Statistics 43, 1449-1458.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
rank_regression(log(dist) ~ log(speed), data = cars)
set.seed(1)
rank_regression_test(cbind(mpg, qsec) ~ wt, data = mtcars)
\dontshow{\})}
}
