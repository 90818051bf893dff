\name{interchangeability_many}
\alias{interchangeability_many}
\title{Paired Tests of Many Columns at Once}
\description{
  Runs \code{\link{interchangeability_test}} on each column of \code{x} and its partner in
  \code{y}. All columns share their swaps, so the adjusted p-values allow for the correlation
  between them.
}
\usage{
interchangeability_many(x, y = NULL, \dots, statistic = "conditional",
    alternative = "two.sided", level = NULL, data = NULL, subset, na.action)
}
\arguments{
  \item{x, y}{Tables of one shape, with a row for each subject. Columns are matched by name.}
  \sharedArguments
  \item{statistic, alternative}{As in \code{\link{interchangeability_test}}, but not
    \code{"plugin"} or \code{"hollander"}.}
  \item{level}{Adds an interval at this level for each column's effect.}
  \rowArguments
}
\value{
  A data frame with a row for each column. \code{pvalue_maxt} bounds the chance of any false
  finding, and \code{pvalue_bh} the false discovery rate.
}
\references{
  Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing. Wiley.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
set.seed(1)
before <- matrix(rnorm(48), 12, dimnames = list(NULL, c("a", "b", "c", "d")))
after <- before + rnorm(48, mean = rep(c(1.5, 0, 0, 0), each = 12))
interchangeability_many(after, before, statistic = "location")
\dontshow{\})}
}
