\name{hotelling_test}
\alias{hotelling_test}
\title{Hotelling's One-Sample Test}
\description{
  Tests that the mean of normal data is \code{mu}. For paired tables, or data that are not normal,
  use \code{\link{location_test}}.
}
\usage{
hotelling_test(x, y = NULL, \dots, mu = 0, data = NULL, subset, na.action)
}
\arguments{
  \item{x, y}{Any number of columns, or a formula such as \code{cbind(a, b) ~ 1}. \code{y} adds a
    column; it is not a second sample.}
  \sharedArguments
  \item{mu}{One number, or one for each column. Names are matched to the columns.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Hotelling, H. (1931). The generalization of Student's ratio. Annals of Mathematical Statistics
  2, 360-378.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
hotelling_test(cars, mu = c(speed = 15, dist = 40))
\dontshow{\})}
}
