# mvperm's tests for R users, through reticulate:
#
#   source(reticulate::import("mvperm.r")$R_FILE)
#   mvperm$interchangeability_test(extra ~ group | ID, data = sleep)
#
# This defines the one name `mvperm`, so that coin's kruskal_test and friedman_test stay in reach.
# Values cross as plain lists, since older versions of reticulate cannot pass arrays to NumPy 2.

mvperm <- local({
  python <- reticulate::import("mvperm.r._calls")

  node <- function(type, values = list(), missing = integer(), attributes = list()) {
    attributes <- lapply(Filter(Negate(is.null), attributes), encode)
    list(type = type, values = unname(values), missing = as.list(missing), attributes = attributes)
  }

  encode <- function(x) {
    if (is.null(x)) return(node("NULL"))
    if (inherits(x, "htest") && !is.null(attr(x, "python"))) x <- attr(x, "python")
    if (inherits(x, "python.builtin.object")) {
      # A result that was saved and read back has lost its Python object.
      return(if (reticulate::py_is_null_xptr(x)) node("NULL") else node("python", list(x)))
    }
    if (inherits(x, "formula")) x <- deparse1(x)
    if (inherits(x, "integer64")) x <- as.character(x)
    if (inherits(x, c("Date", "POSIXt"))) {
      dates <- encode_vector(as.character(x))
      dates$attributes$class <- encode("Date")
      return(dates)
    }
    if (is.list(x)) encode_list(x) else encode_vector(x)
  }

  encode_list <- function(x) {
    if (is.data.frame(x)) {
      nested <- vapply(x, function(column) NCOL(column) > 1 || typeof(column) == "list", NA)
      if (any(nested)) {
        stop("Column '", names(x)[nested][1], "' must be a plain vector.", call. = FALSE)
      }
    }
    node("list", lapply(x, encode), attributes = list(names = names(x), class = oldClass(x)))
  }

  encode_vector <- function(x) {
    if (!typeof(x) %in% c("double", "integer", "logical", "character")) {
      stop("mvperm cannot use an R object of class '", class(x)[1], "'.", call. = FALSE)
    }
    values <- as.vector(unclass(x))
    if (is.character(values)) values <- enc2utf8(values)
    attributes <- list(levels = levels(x), dim = dim(x), colnames = if (is.matrix(x)) colnames(x))
    attributes$names <- names(x)
    node(typeof(x), as.list(values), which(is.na(values)) - 1L, attributes)
  }

  decode <- function(node) {
    if (node$type == "NULL") return(NULL)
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

  # As R's own tests do, name the data after the expressions that gave them.
  data_name <- function(expressions, arguments) {
    roles <- c("", "x", "y", "groups", "treatments", "blocks", "design")
    is_text <- vapply(arguments, function(x) is.character(x) && length(x) == 1, NA)
    is_data <- names(arguments) %in% roles & !is_text
    is_data <- is_data & vapply(expressions, is.language, NA)
    if (!any(is_data) || "data" %in% names(arguments) || inherits(arguments[[1]], "formula")) {
      return(NULL)
    }
    paste(vapply(expressions[is_data], deparse1, ""), collapse = " and ")
  }

  # Without a data frame, a formula names variables of the place where it was written.
  with_variables <- function(arguments) {
    if (length(arguments) == 0 || !inherits(arguments[[1]], "formula")) return(arguments)
    if ("data" %in% names(arguments) || any(names(arguments)[-1] == "")) return(arguments)
    formula <- arguments[[1]]
    if (!"$" %in% all.names(formula)) {
      arguments$data <- mget(all.vars(formula), environment(formula), inherits = TRUE)
    }
    arguments
  }

  wrap <- function(name) {
    function(...) {
      arguments <- list(...)
      if (is.null(names(arguments))) names(arguments) <- character(length(arguments))
      label <- data_name(as.list(substitute(list(...)))[-1], arguments)
      arguments <- with_variables(arguments)
      # Drawing the seed here lets set.seed() repeat a result.
      if (is.null(arguments[["rng"]]) && python$is_random(name)) {
        arguments$rng <- sample.int(.Machine$integer.max, 1)
      }
      answer <- python$call(name, as.list(names(arguments)), unname(lapply(arguments, encode)))
      if (!is.null(answer$error)) stop(answer$error, call. = FALSE)
      value <- decode(answer$value)
      if (inherits(value, "htest")) {
        attr(value, "python") <- decode(answer$result)
        if (!is.null(label)) value$data.name <- label
        # R's print would show neither of these.
        if (value$n.dropped > 0) message("Dropped for missing values: ", value$n.dropped)
        for (note in value$notes) message("Note: ", note)
      }
      value
    }
  }

  sapply(python$function_names(), wrap, simplify = FALSE)
})
