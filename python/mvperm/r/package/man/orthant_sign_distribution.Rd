\name{orthant_sign_distribution}
\alias{orthant_sign_distribution}
\alias{random_walk_max_tail}
\title{The Null Law of the Orthant Sign Test}
\description{
  The law of the statistic of \code{\link{orthant_sign_test}} without ties, and the chance that a
  simple random walk reaches a level, on which it rests.
}
\usage{
orthant_sign_distribution(n, m)

random_walk_max_tail(steps, level, end = NULL)
}
\arguments{
  \item{n}{The number of points.}
  \item{m}{How many of them are better in one outcome and worse in the other.}
  \item{steps}{The number of steps, each +1 or -1.}
  \item{level}{The height to reach.}
  \item{end}{Condition on the walk's last position.}
}
\value{
  \code{orthant_sign_distribution} gives a list with the functions \code{tail(s)}, which is P(S >=
  s), \code{log_tail(s)}, \code{pmf(s)} and \code{critical_value(alpha)}.
  \code{random_walk_max_tail} gives a probability.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
law <- orthant_sign_distribution(40, 18)
law$critical_value(0.05)
law$tail(27:29)
random_walk_max_tail(10, 4)
\dontshow{\})}
}
