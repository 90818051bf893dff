\name{restricted_interchangeability_test}
\alias{restricted_interchangeability_test}
\alias{votaw_test}
\title{Are the Columns of Each Set Interchangeable?}
\description{
  A rank test of several sets of repeated measurements at once, such as pulse and pressure at
  three visits. \code{votaw_test} is its counterpart for the means of normal data.
}
\usage{
restricted_interchangeability_test(x, sets = NULL, \dots, scores = "normal",
    coupling = "independent", data = NULL, subset, na.action)

votaw_test(x, sets = NULL, \dots, data = NULL, subset, na.action)
}
\arguments{
  \item{x}{A table with a row for each subject, or a formula such as \code{a + b ~ visit |
    subject}.}
  \item{sets}{A list of vectors of column names or positions. By default all columns form one set;
    in long form, each response forms one.}
  \sharedArguments
  \item{scores}{For level: \code{"normal"}, \code{"wilcoxon"}, \code{"sign"}, \code{"savage"} or
    \code{"expected_normal"}. For spread: \code{"mood"}, \code{"ansari"} or \code{"klotz"}. Or a
    vectorised function on (0, 1).}
  \item{coupling}{\code{"independent"} permutes each set on its own. Use \code{"joint"} when the
    sets' columns are the same occasions.}
  \rowArguments
}
\value{
  \testValue
}
\references{
  Jerdack, G. R. and Sen, P. K. (1990). Nonparametric test of restricted interchangeability.
  Annals of the Institute of Statistical Mathematics 42, 99-114.
}
\examples{
\dontshow{if (mvperm_available() && requireNamespace("nlme", quietly = TRUE)) withAutoprint(\{ # needs Python}
children <- as.data.frame(nlme::Orthodont)
growth <- matrix(children$distance, ncol = 4, byrow = TRUE)
set.seed(1)
restricted_interchangeability_test(growth, list(1:2, 3:4))
votaw_test(growth, list(1:2, 3:4))
\dontshow{\})}
}
