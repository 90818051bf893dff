\name{confidence_region}
\alias{confidence_region}
\alias{confidence_interval}
\title{Intervals and Regions for Paired Data}
\description{
  After \code{\link{interchangeability_test}}, the values that the test does not reject.
}
\usage{
confidence_region(object, level = 0.95, \dots)
confidence_interval(object, level = 0.95)
}
\arguments{
  \item{object}{The result. An interval needs a statistic for level alone or for spread alone, and
    a region one for both.}
  \item{level}{The confidence level.}
  \item{\dots}{By default the region is an approximate ellipse for the differences in mean and in
    variance. \code{method = "inversion"} gives the exact region for a shift and a ratio.}
}
\value{
  \code{confidence_interval} gives the two ends. \code{confidence_region} gives a list that prints
  and plots, with the functions \code{contains} and \code{boundary}.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
confidence_interval(interchangeability_test(extra ~ group | ID, sleep, statistic = "location"))

region <- confidence_region(interchangeability_test(extra ~ group | ID, sleep))
region
region$contains(0, 0)
\dontshow{\})}
}
