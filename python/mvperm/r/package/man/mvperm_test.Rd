\name{mvperm_test}
\alias{mvperm_test}
\alias{effects.mvperm_test}
\alias{confint.mvperm_test}
\alias{tidy.mvperm_test}
\alias{plot.mvperm_test}
\alias{print.mvperm_test}
\alias{pairwise.mvperm_test}
\alias{report.mvperm_test}
\alias{pairwise}
\alias{report}
\alias{reference}
\alias{adjusted_means}
\alias{tidy}
\title{What a Result Can Be Asked}
\description{
  Every test returns an \code{htest} with these methods. It holds a copy of its data and its seed,
  so after \code{saveRDS} and \code{readRDS} the methods still work: the first of them runs the
  test again.
}
\usage{
\method{effects}{mvperm_test}(object, level = 0.95, \dots)
\method{confint}{mvperm_test}(object, parm, level = 0.95, \dots)
\method{tidy}{mvperm_test}(x, \dots)
\method{plot}{mvperm_test}(x, \dots, file = NULL, dpi = 200)
pairwise(object, \dots)
report(object, \dots)
reference(object)
adjusted_means(object, level = 0.95)
}
\arguments{
  \item{x, object}{The result of a test. \code{plot} also takes the results of
    \code{\link{anova_table}}, \code{\link{compare_structures}}, \code{\link{sample_size}} and
    \code{\link{confidence_region}}.}
  \item{level}{Of the intervals.}
  \item{parm}{The rows to keep, by name or position.}
  \item{file}{Save the picture there, as PDF, SVG or PNG, and do not draw it.}
  \item{dpi}{Pixels an inch.}
  \item{\dots}{For \code{pairwise}: \code{adjust}, one of \code{"holm"}, \code{"bonferroni"},
    \code{"bh"} and \code{"none"}; \code{control}, the level to compare all others with;
    \code{level}; and \code{simultaneous}. For \code{plot}: \code{show}, one of \code{"data"},
    \code{"effects"} and \code{"null"}.}
}
\value{
  \code{effects} gives a data frame with each effect's estimate, interval and p-value, and
  \code{confint} the intervals as a matrix. \code{pairwise} gives a data frame with a row for each
  two groups or times, for first less second. \code{adjusted_means}, after
  \code{\link{term_test}}, gives the mean at each level, other things being equal. \code{tidy}
  gives a data frame with broom's names. \code{report} gives a sentence for a paper, and
  \code{reference} the publication to cite. \code{plot} needs Python's matplotlib.

  Besides R's usual fields, a result has those of the following that apply: \code{p.method}, how
  the p-value was found; \code{p.interval} or \code{p.error}, its error from sampling;
  \code{approximate}; \code{n}, \code{n.dropped} and \code{n.values}; \code{n.resamples},
  \code{n.extreme} and \code{seed}; \code{all.estimates}; \code{parts}; \code{notes}; and
  \code{null.distribution}.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
test <- kruskal_test(weight ~ group, data = PlantGrowth, subset = group != "trt1")
effects(test)
confint(test, level = 0.9)
tidy(test)
report(test)
reference(test)
pairwise(kruskal_test(weight ~ group, data = PlantGrowth))
adjusted_means(term_test(mpg ~ wt + factor(am), "factor(am)", data = mtcars))
if (reticulate::py_module_available("matplotlib")) plot(test)
\dontshow{\})}
}
