\name{pitman_morgan_test}
\alias{pitman_morgan_test}
\alias{bradley_blackwood_test}
\alias{bell_haller_test}
\title{Paired Tests for Normal Data}
\description{
  \code{pitman_morgan_test} compares the variances of paired measurements.
  \code{bradley_blackwood_test} compares means and variances by one F test, and
  \code{bell_haller_test} by the smaller p-value of two t tests.

  With heavy tails all three reject far too often; \code{\link{interchangeability_test}} does not.
}
\usage{
pitman_morgan_test(x, y = NULL, \dots, alternative = "two.sided", data = NULL,
    subset, na.action)

bradley_blackwood_test(x, y = NULL, \dots, data = NULL, subset, na.action)

bell_haller_test(x, y = NULL, \dots, data = NULL, subset, na.action)
}
\arguments{
  \item{x, y}{Two vectors, or names of columns. Or \code{x} alone: a table of two columns, or a
    formula such as \code{value ~ time | subject}.}
  \sharedArguments
  \item{alternative}{\code{"greater"} means that \code{x} varies more, and \code{"less"} that it
    varies less.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Pitman, E. J. G. (1939). Biometrika 31, 9-12. Morgan, W. A. (1939). Biometrika 31, 13-19.

  Bradley, E. L. and Blackwood, L. G. (1989). The American Statistician 43, 234-235.

  Bell, C. B. and Haller, H. S. (1969). Annals of Mathematical Statistics 40, 259-269.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
pitman_morgan_test(extra ~ group | ID, data = sleep)
bradley_blackwood_test(extra ~ group | ID, data = sleep)
bell_haller_test(extra ~ group | ID, data = sleep)
\dontshow{\})}
}
