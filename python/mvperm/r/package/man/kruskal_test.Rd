\name{kruskal_test}
\alias{kruskal_test}
\title{Do Independent Groups Differ?}
\description{
  A rank test of one or several responses, exact where that is quick. With one response and no
  strata its statistic is that of \code{\link[stats]{kruskal.test}}.
}
\usage{
kruskal_test(x, groups = NULL, \dots, strata = NULL, kind = NULL, data = NULL,
    subset, na.action)
}
\arguments{
  \item{x}{The responses; or a formula such as \code{y ~ group}, \code{cbind(a, b) ~ group} or,
    with strata, \code{y ~ group | centre}. An ordered factor can be a response.}
  \item{groups}{Each subject's group. After a formula, the data frame may stand here.}
  \sharedArguments
  \item{strata}{Each subject's stratum. Groups are compared only within strata.}
  \item{kind}{The ranks of several responses: \code{"oja"}, the default for one or two;
    \code{"spatial"}, the default for more; \code{"componentwise"}; or \code{"affine"}, which
    suits three or more in unlike units.}
  \rowArguments
}
\details{
  coin has a function of this name; see \link{mvperm-package}.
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
test <- kruskal_test(weight ~ group, data = PlantGrowth)
test
pairwise(test, control = "ctrl")

kruskal_test(len ~ supp | dose, data = ToothGrowth, subset = dose < 2)
\dontshow{\})}
}
