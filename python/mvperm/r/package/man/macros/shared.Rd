% The arguments and the value that the tests share.
\newcommand{\rowArguments}{\item{data}{A data frame in which to look up a formula's variables, or names of columns.} \item{subset}{The rows to use, as in \code{\link[stats]{lm}}.} \item{na.action}{By default a missing value is an error that names its row. \code{na.omit} drops each incomplete subject whole, and the result counts them.}}
\newcommand{\sharedArguments}{\item{\dots}{Options that the tests share, such as \code{method}, \code{n_resamples} and \code{nan_policy}; see \link{mvperm-options}.}}
\newcommand{\testValue}{An \code{htest} of class \code{\link{mvperm_test}}, which has methods for effects, intervals, a sentence and a picture.}
