# R's values as plain lists and bytes, which every version of reticulate can carry. What they mean
# is decided in Python, in one place for this route and for rpy2's.

SENT_ATTRIBUTES <- c(
  "names", "dim", "dimnames", "row.names", "class", "levels", "tzone", "units", "na_values",
  "na_range", "mvperm.computed"
)

node <- function(type, values = list(), missing = integer(), attributes = list(), bytes = raw()) {
  list(
    type = type, values = unname(values), missing = as.list(missing), bytes = bytes,
    attributes = lapply(attributes, encode)
  )
}

encode <- function(x) {
  if (is.null(x)) return(node("NULL"))
  if (inherits(x, "python.builtin.object")) return(node("python", list(x)))
  if (inherits(x, "formula")) x <- deparse1(x)
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.function(x)) return(node("function", list(callback(x))))
  kept <- attributes(x)[intersect(SENT_ATTRIBUTES, names(attributes(x)))]
  if (is.data.frame(x)) return(node("list", lapply(x, encode_column), attributes = kept))
  if (!typeof(x) %in% c("list", "character", "double", "integer", "logical")) return(node(typeof(x)))
  attributes(x) <- NULL
  if (is.list(x)) return(node("list", lapply(x, encode), attributes = kept))
  if (!is.character(x)) return(node(typeof(x), attributes = kept, bytes = writeBin(x, raw())))
  node("character", as.list(enc2utf8(x)), which(is.na(x)) - 1L, kept)
}

# A column of lists can be no data, and so need not be sent.
encode_column <- function(x) {
  if (is.list(x) && !inherits(x, "POSIXlt")) node("list") else encode(x)
}

callback <- function(fun) {
  force(fun)
  function(arguments) {
    tryCatch(
      list(value = encode(do.call(fun, lapply(arguments, decode)))),
      error = function(error) list(error = conditionMessage(error))
    )
  }
}

decode <- function(node) {
  if (is.null(node) || node$type == "NULL") return(NULL)
  if (node$type == "python") return(node$values[[1]])
  if (node$type == "list") {
    x <- lapply(node$values, decode)
  } else {
    x <- as.vector(unlist(node$values), node$type)
    x[unlist(node$missing) + 1] <- NA
  }
  attributes(x) <- lapply(node$attributes, decode)
  x
}
