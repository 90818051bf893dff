\name{friedman_test}
\alias{friedman_test}
\title{Do Treatments Differ within Blocks?}
\description{
  A rank test of one or several responses, where each block or subject receives each treatment
  once. With one response its statistic is that of \code{\link[stats]{friedman.test}}.
}
\usage{
friedman_test(x, treatments = NULL, blocks = NULL, \dots, kind = NULL,
    data = NULL, subset, na.action)
}
\arguments{
  \item{x}{The responses; a formula such as \code{y ~ treatment | block}; or a table with a row
    for each block and a column for each treatment.}
  \item{treatments, blocks}{Each observation's treatment and block.}
  \sharedArguments
  \item{kind}{The ranks of several responses: \code{"oja"}, the default for one or two;
    \code{"spatial"}, the default for more; \code{"componentwise"}; or \code{"affine"}, which
    suits three or more in unlike units.}
  \rowArguments
}
\details{
  With \code{nan_policy = "available"} a block may lack treatments, as in Skillings and Mack's
  test. coin has a function of this name; see \link{mvperm-package}.
}
\value{
  \testValue
}
\references{
  Brown, B. M. and Hettmansperger, T. P. (1986). Invariant tests in bivariate models and the L1
  criterion. Technical Report 68, Department of Statistics, Pennsylvania State University.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
friedman_test(uptake ~ conc | Plant, data = CO2, subset = conc >= 350)

scores <- rbind(c(1, 2, 4), c(2, 1, 7), c(3, 5, NA), c(4, 4, 9), c(NA, 5, 6), c(5, 8, 12))
friedman_test(scores, nan_policy = "available")
\dontshow{\})}
}
