\name{interchangeability_test}
\alias{interchangeability_test}
\title{Do Paired Measurements Differ in Level or in Spread?}
\description{
  An exact test for before-and-after data, or for two methods applied to the same subjects. It
  asks whether each subject's values could as well have come in another order.
}
\usage{
interchangeability_test(x, y = NULL, \dots, statistic = "conditional",
    alternative = "two.sided", data = NULL, subset, na.action)
}
\arguments{
  \item{x, y}{Two vectors, or names of columns. Or \code{x} alone: a table of two or more columns,
    or a formula such as \code{value ~ time | subject}.}
  \sharedArguments
  \item{statistic}{Level and spread together: \code{"conditional"}, \code{"plugin"},
    \code{"invariant"}, \code{"normal"}, or by ranks \code{"sen"}, \code{"sen_ansari"},
    \code{"kepner_randles"}. Level alone: \code{"location"}, \code{"signed_rank"}. Spread alone:
    \code{"spread"}, which ignores the means and is approximate, \code{"scale"}, \code{"kendall"}.
    Any asymmetry: \code{"hollander"}. Three or more times take \code{"conditional"},
    \code{"sen"}, \code{"location"} or \code{"scale"}.}
  \item{alternative}{For level or spread alone, \code{"greater"} means that \code{x} has more, and
    \code{"less"} that it has less.}
  \rowArguments
}
\details{
  The default statistic is \eqn{U' G^{-1} U}, where \eqn{U} holds the differences in mean and in
  variance, and \eqn{G} is their covariance over all \eqn{2^n} swaps within pairs.
}
\value{
  \testValue
}
\references{
  Ernst, M. D. (1997). Permutation Tests of Bivariate Interchangeability. Dissertation.
}
\seealso{
  \code{\link{location_test}} for several outcomes, and \code{\link{confidence_region}}.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
test <- interchangeability_test(extra ~ group | ID, data = sleep, statistic = "location")
test
confint(test)

# Level and spread together
interchangeability_test(sleep$extra[1:10], sleep$extra[11:20])
\dontshow{\})}
}
