\name{mvperm-package}
\alias{mvperm-package}
\alias{mvperm}
\alias{mvperm_available}
\title{Exact and Permutation Tests for Paired, Repeated and Multivariate Data}
\description{
  The tests run in the Python package of the same name, through reticulate.
  \code{vignette("mvperm")} is a tour, and \link{mvperm-options} has what all tests share.
}
\usage{
mvperm_available()
}
\section{Installing}{
  With Python 3.11 or later, run \code{python -m pip install path/to/mvperm matplotlib}, where the
  path is mvperm's wheel or a clone of its repository. If reticulate would choose another Python,
  call \code{Sys.setenv(RETICULATE_PYTHON = "path/to/python")} before the first test.

  The Python package holds the source of this one, so that the two match:
  \code{install.packages(reticulate::import("mvperm.r")$R_PACKAGE, repos = NULL, type =
  "source")}.
}
\section{Beside coin}{
  coin also has \code{kruskal_test} and \code{friedman_test}, and the package attached last hides
  the other's. Write \code{mvperm::kruskal_test} and \code{coin::kruskal_test}, or attach one
  without them: \code{library(coin, exclude = c("kruskal_test", "friedman_test"))}.
}
\value{
  \code{mvperm_available} says whether the Python package can be used.
}
\examples{
mvperm_available()
}
