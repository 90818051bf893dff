\name{equal_covariances_test}
\alias{equal_covariances_test}
\title{Do Groups Share One Covariance Matrix?}
\description{
  Box's M, with a permutation p-value that is approximate but survives skewed data.
}
\usage{
equal_covariances_test(x, groups = NULL, \dots, procedure = "calibrated",
    data = NULL, subset, na.action)
}
\arguments{
  \item{x}{A table with a row for each subject; or a formula, wide as \code{cbind(t1, t2, t3) ~
    arm} or long as \code{y ~ arm * time | subject}.}
  \item{groups}{Each subject's group.}
  \sharedArguments
  \item{procedure}{\code{"calibrated"}; or \code{"box"}, the classical test, which needs normal
    data.}
  \rowArguments
}
\value{
  \testValue
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
set.seed(1)
equal_covariances_test(cbind(Sepal.Length, Sepal.Width) ~ Species, data = iris)
\dontshow{\})}
}
