\name{multivariate_median}
\alias{multivariate_median}
\alias{multivariate_ranks}
\title{Medians and Ranks of Several Columns}
\description{
  The middle of a cloud of points, and for each point a vector that points from the middle toward
  it.
}
\usage{
multivariate_median(x, kind = NULL, \dots, data = NULL, subset, na.action)

multivariate_ranks(x, kind = NULL, \dots, data = NULL, subset, na.action)
}
\arguments{
  \item{x}{A table with a row for each subject, or a formula such as \code{cbind(a, b) ~ 1}.}
  \item{kind}{The ranks of several responses: \code{"oja"}, the default for one or two;
    \code{"spatial"}, the default for more; \code{"componentwise"}; or \code{"affine"}, which
    suits three or more in unlike units.}
  \sharedArguments
  \rowArguments
}
\value{
  A vector with a value for each column; or a matrix with a row for each complete row of \code{x}.
}
\references{
  Oja, H. (2010). Multivariate Nonparametric Methods with R. Springer.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
multivariate_median(cars)
head(multivariate_ranks(trees, "affine"))
\dontshow{\})}
}
