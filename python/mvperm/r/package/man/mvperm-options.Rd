\name{mvperm-options}
\alias{mvperm-options}
\title{Options That the Tests Share}
\description{
  A function that does not resample takes only \code{nan_policy}. A misspelt option is an error
  that lists the choices.
}
\section{Options}{
  \describe{
    \item{\code{method}}{\code{"auto"} counts every arrangement if that takes about a second, and
      otherwise samples. \code{"exact"} and \code{"monte_carlo"} insist on one or the other. Many
      tests also take \code{"asymptotic"}, and \code{"precise"}, which estimates a p-value of any
      smallness.}
    \item{\code{n_resamples}}{9999 by default. A sampled p-value is (b + 1)/(\code{n_resamples} +
      1), where b resamples are at least as extreme as the data.}
    \item{\code{rng}}{A seed. By default one is drawn from R, so \code{set.seed} repeats a
      result.}
    \item{\code{workers}}{Threads; all cores by default. The result does not depend on it.}
    \item{\code{nan_policy}}{\code{"raise"} and \code{"omit"} are \code{na.fail} and
      \code{na.omit}. \code{"available"} uses every value that is there, in
      \code{\link{friedman_test}}, \code{\link{restricted_interchangeability_test}},
      \code{\link{interchangeability_many}} and repeated measures in \code{\link{anova_table}}.}
    \item{\code{keep_null}}{Keep the resampled statistics in \code{null.distribution}.}
    \item{\code{progress}}{Whether to show a bar for long work.}
  }
}
\section{Formulas}{
  Variables are evaluated by \code{\link[stats]{model.frame}}, so any R expression can be one. On
  the left, \code{a + b} means two responses, like \code{cbind(a, b)}; write \code{I(a + b)} for
  their sum. What follows \code{|} is the subject, block or stratum.
}
\section{Conditions}{
  Bad input is an error of class \code{mvperm_input_error}, and a missing Python package one of
  class \code{mvperm_install_error}; both inherit from \code{mvperm_error}. Warnings have the
  class \code{mvperm_warning}. Ctrl-C stops a test.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
set.seed(1)
kruskal_test(Ozone ~ Month, data = airquality, na.action = na.omit, n_resamples = 999)
\dontshow{\})}
}
