# mvperm's tests for R users who do not install the R package:
#
#   source(reticulate::import("mvperm.r")$R_FILE)
#   mvperm$interchangeability_test(extra ~ group | ID, data = sleep)
#
# This defines the one name `mvperm`, so that coin's kruskal_test and friedman_test stay in reach.

mvperm <- local({
  sources <- file.path(reticulate::import("mvperm.r")$R_PACKAGE, "R")
  for (file in c("python.R", "values.R", "formula.R", "request.R")) {
    sys.source(file.path(sources, file), environment())
  }

  # With no methods of its own here, an htest holds its Python result and shows notes as messages.
  plain_value <- function(reply) {
    value <- decode(reply$value)
    if (inherits(value, "htest")) {
      attr(value, "python") <- decode(reply$object)
      if (value$n.dropped > 0) message("Dropped for missing values: ", value$n.dropped)
      for (note in value$notes) message("Note: ", note)
    }
    notes <- if (is.null(reply$layout)) attr(value, "notes") else decode(reply$layout)$notes
    for (note in notes) message("Note: ", sub("^note: ", "", note))
    value
  }

  wrap_function <- function(name) {
    function(...) {
      expressions <- as.list(substitute(list(...)))[-1]
      arguments <- list()
      for (i in seq_along(expressions)) {
        arguments[i] <- if (identical(names(expressions)[i], "subset")) expressions[i] else list(...elt(i))
      }
      names(arguments) <- names(expressions)
      plain_value(send(new_request(name, arguments, expressions, parent.frame())))
    }
  }

  wrap_follow_up <- function(name) {
    function(self, ...) {
      result <- if (inherits(self, "htest")) attr(self, "python") else self
      if (!inherits(result, "python.builtin.object") || reticulate::py_is_null_xptr(result)) {
        refuse("Give the result of one of mvperm's tests from this R session.")
      }
      plain_value(send(method_request(encode(result), name, list(...))))
    }
  }

  c(
    sapply(unlist(python_side()$function_names()), wrap_function, simplify = FALSE),
    sapply(unlist(python_side()$FOLLOW_UPS), wrap_follow_up, simplify = FALSE)
  )
})
