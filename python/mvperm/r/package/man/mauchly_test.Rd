\name{mauchly_test}
\alias{mauchly_test}
\title{Mauchly's Test}
\description{
  Tests the assumption of a repeated-measures ANOVA, and gives the epsilons that correct one. It
  assumes normal data; \code{\link{covariance_test}} does not.
}
\usage{
mauchly_test(x, structure = "type_h", \dots, groups = NULL, design = NULL,
    data = NULL, subset, na.action)
}
\arguments{
  \item{x}{A table with a row for each subject; or a formula, wide as \code{cbind(t1, t2, t3) ~
    arm} or long as \code{y ~ arm * time | subject}.}
  \item{structure}{\code{"type_h"} is \code{\link[stats]{mauchly.test}} with \code{X = ~1}.
    \code{"sphericity"} is equal variances and no correlation. A matrix is its \code{Sigma}.}
  \sharedArguments
  \item{groups, design}{Each subject's group, and any covariates. Their effects on the means are
    then not counted as covariance.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Mauchly, J. W. (1940). Significance test for sphericity of a normal n-variate distribution.
  Annals of Mathematical Statistics 11, 204-209.
}
\examples{
\dontshow{if (mvperm_available() && requireNamespace("nlme", quietly = TRUE)) withAutoprint(\{ # needs Python}
children <- as.data.frame(nlme::Orthodont)
mauchly_test(distance ~ Sex * age | Subject, data = children)
\dontshow{\})}
}
