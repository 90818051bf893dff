\name{sample_size}
\alias{sample_size}
\alias{power_study}
\title{Power and Sample Size by Simulation}
\description{
  \code{sample_size} finds how many subjects a test needs. \code{power_study} estimates how often
  each of several tests rejects in each of several scenarios.
}
\usage{
sample_size(generator, test, \dots, power = 0.8, alpha = 0.05, n_min = 3,
    n_max = 10000, replications = 4000)

power_study(generator, scenarios, tests, \dots, replications = 1000,
    alpha = 0.05)
}
\arguments{
  \item{generator}{An R function that returns one data set, as a matrix or a data frame. It takes
    \code{n}, or in \code{power_study} the names in \code{scenarios}. A matrix with no column
    names is the quickest.}
  \item{test}{The name of a test; or a list of that name and the other arguments, as
    \code{list("kruskal_test", y ~ arm)}.}
  \item{scenarios}{A list of vectors, for all their combinations; or a data frame with a row for
    each scenario.}
  \item{tests}{Names of tests, or a labelled list of tests in the form of \code{test}.}
  \sharedArguments
  \item{power, alpha}{The target, and the level of the test.}
  \item{n_min, n_max}{The sizes to search between.}
  \item{replications}{Data sets for each size or scenario.}
}
\value{
  \code{sample_size} gives a list with \code{n}, \code{power}, its standard error \code{se}, and
  the \code{curve} of every size tried. \code{power_study} gives a data frame with the \code{rate}
  of rejection of each test in each scenario.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
pairs <- function(n, shift = 1) cbind(rnorm(n, shift), rnorm(n))
level <- list("interchangeability_test", statistic = "location")
set.seed(1)
sample_size(pairs, level, replications = 400)
power_study(pairs, list(n = 15, shift = c(0, 1)), list(level = level), replications = 200)
\dontshow{\})}
}
