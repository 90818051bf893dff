# Python's answers as R objects. Each keeps the request that made it, and no Python object, so that
# it can be saved and still be asked for its effects or its picture.

as_answer <- function(reply) {
  value <- decode(if (is.null(reply$fields)) reply$value else reply$fields)
  request <- reply$request
  if (inherits(value, "htest")) {
    request$pvalue <- value$p.value
    class(value) <- c("mvperm_test", "htest")
  } else if (!is.null(reply$layout)) {
    attr(value, "layout") <- decode(reply$layout)
    class(value) <- c("mvperm_table", "data.frame")
  } else if (!is.null(reply$printout) && is.data.frame(value)) {
    attr(value, "columns") <- hidden(c(value))
    class(value) <- c("mvperm_comparison", "data.frame")
  } else if (!is.null(reply$printout)) {
    class(value) <- "mvperm_record"
  } else {
    return(value)
  }
  attr(value, "printout") <- reply$printout
  attr(value, "request") <- hidden(request)
  value
}

# A class of its own keeps the encoded data out of print() and str().
hidden <- function(request) structure(list(serialize(request, NULL)), class = "mvperm_request")

print.mvperm_request <- function(x, ...) {
  cat("<the call that made this>\n")
  invisible(x)
}

request_of <- function(x) {
  request <- attr(x, "request")
  if (!inherits(request, "mvperm_request")) refuse("Give the result of one of mvperm's tests.")
  unserialize(request[[1]])
}

follow_up <- function(x, name, ...) as_answer(send(method_request(request_of(x), name, list(...))))

with_methods <- function(record, names) {
  plain <- record
  record[names] <- lapply(names, function(name) function(...) follow_up(plain, name, ...))
  record
}

print.mvperm_test <- function(x, ...) {
  cat(attr(x, "printout"), "\n\n", sep = "")
  invisible(x)
}

print.mvperm_record <- print.mvperm_test

# Once it is changed, the table of compare_structures is a plain data frame.
is_intact <- function(x) !is.null(attr(x, "columns")) && identical(c(x), unserialize(attr(x, "columns")[[1]]))

print.mvperm_comparison <- function(x, ...) if (is_intact(x)) print.mvperm_test(x) else NextMethod()

print.mvperm_table <- function(x, digits = 4, ...) {
  layout <- attr(x, "layout")
  shown <- as.data.frame(x)
  for (name in names(shown)[vapply(shown, is.double, NA)]) {
    values <- shown[[name]]
    texts <- vapply(values, format, "", digits = digits)
    shown[[name]] <- ifelse(is.na(values), "", paste0(ifelse(is_bound(x, name), "<", ""), texts))
  }
  if (length(layout$title) > 0 && nzchar(layout$title)) cat(layout$title, "\n\n", sep = "")
  print(shown, ..., row.names = is.character(attr(x, "row.names")) || !is.character(x[[1]]))
  if (length(layout$notes) > 0) cat("", strwrap(layout$notes, exdent = 2), sep = "\n")
  invisible(x)
}

# A sampled p-value at the least that sampling can give is only a bound, and so are its multiples.
is_bound <- function(table, name) {
  layout <- attr(table, "layout")
  if (is.null(layout$pvalue_floor) || !startsWith(name, "pvalue")) return(logical(nrow(table)))
  if (name %in% layout$scaled && "pvalue" %in% names(table)) {
    return(table$pvalue == layout$pvalue_floor & table[[name]] < 1)
  }
  table[[name]] == layout$pvalue_floor
}
