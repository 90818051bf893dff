\name{read_table}
\alias{read_table}
\title{Read a Table as People Really Save It}
\description{
  Reads text, spreadsheets and the files of R, SPSS, Stata and SAS. The format, encoding,
  separator, decimal mark and header are found from the content. Where a file is ambiguous, the
  error names the option that settles it.
}
\usage{
read_table(path, \dots)
}
\arguments{
  \item{path}{The file.}
  \item{\dots}{Any of \code{sheet}, a name or a position counted from 0; \code{sep};
    \code{decimal}; \code{encoding}; \code{header}; \code{skip} and \code{footer}, the rows to
    drop at the top and the end; \code{missing}, further codes for a missing value;
    \code{text}, columns to keep as text; and \code{value_labels = FALSE}, to keep the codes of an
    SPSS or Stata variable.}
}
\value{
  A data frame.
}
\examples{
\dontshow{if (mvperm_available()) withAutoprint(\{ # needs Python}
file <- tempfile(fileext = ".csv")
writeLines(c("Trial 7", "", "before;after", "1,5;2,25", "3;n/a"), file)
read_table(file)
\dontshow{\})}
}
