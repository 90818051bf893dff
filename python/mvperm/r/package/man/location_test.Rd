\name{location_test}
\alias{location_test}
\title{Have Any of Several Paired Outcomes Moved?}
\description{
  An exact test that any number of paired outcomes, or one sample, has moved. It flips the sign of
  each subject's differences, and also says which outcomes moved.
}
\usage{
location_test(x, y = NULL, \dots, mu = 0, scores = "mean", kind = "affine",
    statistic = "auto", alternative = "two.sided", data = NULL, subset,
    na.action)
}
\arguments{
  \item{x, y}{Two tables with a row for each subject, whose columns are matched by name. Or
    \code{x} alone: one sample, or a formula with two times such as \code{a + b ~ time |
    subject}.}
  \sharedArguments
  \item{mu}{The centre of \code{x - y} under the null hypothesis: one number, or one for each
    outcome. Names are matched to the columns.}
  \item{scores}{\code{"mean"}; or \code{"sign"} or \code{"signed_rank"}, which resist outliers.}
  \item{kind}{Of the signs or ranks: \code{"affine"}, \code{"spatial"} or \code{"componentwise"}.}
  \item{statistic}{How the outcomes are combined: \code{"quadratic"}; or \code{"sum"} or
    \code{"max"}, which take more outcomes than subjects.}
  \item{alternative}{\code{"two.sided"}, \code{"greater"} or \code{"less"}, or one for each
    outcome.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Oja, H. (2010). Multivariate Nonparametric Methods with R. Springer.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
test <- location_test(cbind(height, weight) ~ 1, data = women, mu = c(weight = 125, height = 64))
test
effects(test)
\dontshow{\})}
}
