\name{hodges_test}
\alias{hodges_test}
\alias{blumen_test}
\title{Sign Tests of Two Outcomes, in Any Direction}
\description{
  Hodges's test counts the most points on one side of a line through \code{mu}. Blumen's measures
  how far the points' directions from \code{mu} lean one way.
}
\usage{
hodges_test(x, y = NULL, \dots, mu = c(0, 0), data = NULL, subset, na.action)

blumen_test(x, y = NULL, \dots, mu = c(0, 0), data = NULL, subset, na.action)
}
\arguments{
  \item{x, y}{The two outcomes; or \code{x} alone, a table of two columns or a formula such as
    \code{cbind(a, b) ~ 1}.}
  \sharedArguments
  \item{mu}{The centre under the null hypothesis. Points at \code{mu} are left out, with a note.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Hodges, J. L. (1955). A bivariate sign test. Annals of Mathematical Statistics 26, 523-527.

  Blumen, I. (1958). A new bivariate sign test. Journal of the American Statistical Association
  53, 448-456.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
pain <- c(1.2, 0.4, -0.3, 2.1, 0.8, 1.5, -0.6, 0.9, 1.1, 0.2)
mobility <- c(0.5, 1.4, 0.9, -0.2, 1.1, 0.3, 1.6, -0.4, 0.7, 1.0)
hodges_test(pain, mobility)
blumen_test(pain, mobility)
\dontshow{\})}
}
