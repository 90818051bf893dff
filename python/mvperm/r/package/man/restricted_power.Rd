\name{restricted_power}
\alias{restricted_power}
\title{Large-Sample Power of the Restricted Test}
\description{
  The power of \code{\link{restricted_interchangeability_test}} against shifted means of normal
  data. It overstates the power in small samples, where \code{\link{sample_size}} does not.
}
\usage{
restricted_power(n, means, sd = 1, rho = 0, scores = "normal", alpha = 0.05)
}
\arguments{
  \item{n}{The number of subjects.}
  \item{means}{The mean of each column of one set, or a list of such vectors.}
  \item{sd, rho}{The standard deviation of a column and the correlation of two, or one for each
    set.}
  \item{scores}{For level: \code{"normal"}, \code{"wilcoxon"}, \code{"sign"}, \code{"savage"} or
    \code{"expected_normal"}. For spread: \code{"mood"}, \code{"ansari"} or \code{"klotz"}. Or a
    vectorised function on (0, 1).}
  \item{alpha}{The level of the test.}
}
\value{
  A list with \code{power}, \code{noncentrality}, \code{df}, the \code{efficiency} against Votaw's
  test, and that test's \code{votaw_power}.
}
\references{
  Jerdack, G. R. and Sen, P. K. (1990). Nonparametric test of restricted interchangeability.
  Annals of the Institute of Statistical Mathematics 42, 99-114.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
restricted_power(20, c(0, 0, 0.5), rho = 0.5)
\dontshow{\})}
}
