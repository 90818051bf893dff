\name{RStream}
\alias{RStream}
\title{R's Random Numbers, Draw for Draw}
\description{
  Give this as \code{rng}, and a test draws the very permutations that an R loop would draw after
  \code{set.seed(seed)}. To make a call merely repeatable, \code{set.seed} is enough, and faster.
}
\usage{
RStream(seed, sample_kind = "rejection")
}
\arguments{
  \item{seed}{The argument of \code{\link{set.seed}}.}
  \item{sample_kind}{\code{"rejection"}, or \code{"rounding"} as before R 3.6.}
}
\value{
  A Python object, which moves on with each use and lasts for the session.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
kruskal_test(weight ~ feed, data = chickwts, n_resamples = 999, rng = RStream(42))
\dontshow{\})}
}
