\name{covariance_test}
\alias{covariance_test}
\alias{compare_structures}
\title{Does a Covariance Matrix Have a Given Structure?}
\description{
  \code{covariance_test} tests one structure. \code{compare_structures} fits and tests several
  side by side, to help choose one for a mixed model. The default procedure is approximate, and
  does not need normal data.
}
\usage{
covariance_test(x, structure, \dots, groups = NULL, design = NULL,
    procedure = "auto", statistic = "auto", sets = NULL, n_factors = NULL,
    data = NULL, subset, na.action)

compare_structures(x, \dots, groups = NULL, design = NULL, structures = NULL,
    procedure = "auto", statistic = "auto", n_factors = NULL, data = NULL,
    subset, na.action)
}
\arguments{
  \item{x}{A table with a row for each subject; or a formula, wide as \code{cbind(t1, t2, t3) ~
    arm} or long as \code{y ~ arm * time | subject}.}
  \item{structure}{\code{"sphericity"}, \code{"compound_symmetry"}, \code{"type_h"}, \code{"ar1"},
    \code{"toeplitz"}, \code{"heterogeneous_compound_symmetry"}, \code{"heterogeneous_ar1"},
    \code{"independence"}, \code{"factor"}, or a matrix of which the covariance is a multiple.}
  \sharedArguments
  \item{groups, design}{Each subject's group, and any covariates. Their effects on the means are
    then not counted as covariance.}
  \item{structures}{\code{"all"}, or the names of those to compare.}
  \item{procedure}{\code{"calibrated"}; \code{"robust"}, for columns with unlike tails;
    \code{"bollen_stine"}, \code{"morris"} or \code{"morris_unbiased"}; or for normal data
    \code{"lrt"}, \code{"corrected_lrt"} or \code{"john"}.}
  \item{statistic}{For the calibrated test, \code{"trace"} or \code{"lrt"}.}
  \item{sets}{For \code{"independence"}, a list of vectors of column names or positions.}
  \item{n_factors}{The number of common factors.}
  \rowArguments
}
\value{
  \code{covariance_test} gives an \code{\link{mvperm_test}}. \code{compare_structures} gives a
  data frame with a row for each structure, and its p-value, log-likelihood, AIC and BIC.
}
\references{
  Morris, T. L. (2007). A Permutation Test for the Structure of a Covariance Matrix. Dissertation.
}
\examples{
\dontshow{if (mvperm_available() && requireNamespace("nlme", quietly = TRUE)) withAutoprint(\{ # needs Python}
children <- as.data.frame(nlme::Orthodont)
set.seed(1)
covariance_test(distance ~ Sex * age | Subject, "compound_symmetry", data = children)
compare_structures(distance ~ Sex * age | Subject, data = children, n_resamples = 999)
\dontshow{\})}
}
