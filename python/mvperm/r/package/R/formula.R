# R evaluates a formula's variables, through model.frame. Python gets them as columns, and a
# formula that only names those columns.

TERM_OPERATORS <- c("+", "-", "*", "/", ":", "^", "%in%", "(", "|")
ARITHMETIC <- c("+", "-", "*", "/", "(", "I")
FACTOR_MAKERS <- c("factor", "as.factor", "C")

# Returns the formula to send and its data. The frame's other columns come along, for "." and for
# arguments that name them.
evaluate_formula <- function(formula, data) {
  variables <- list()
  variable <- function(expression) {
    name <- if (is.name(expression)) as.character(expression) else gsub("`", "", deparse1(expression))
    if (is.call(expression) || is_outside(name, data, environment(formula))) {
      variables[[name]] <<- expression
    }
    as.name(name)
  }
  walk <- function(expression, operators) {
    if (!is.language(expression)) return(expression)
    if (is.name(expression)) return(variable(expression))
    if (called(expression) %in% operators || is_bare_factor(expression)) {
      inner <- if (called(expression) %in% c("cbind", "Pair")) character() else operators
      expression[-1] <- lapply(as.list(expression)[-1], walk, inner)
      return(expression)
    }
    # Python's arithmetic keeps the ties of typed decimals, which R's would break.
    is_for_python <- called(expression) == "Error" || is_arithmetic(expression, data)
    if (is_for_python) expression else variable(expression)
  }

  left <- formula[[2]]
  has_dot <- "." %in% all.vars(left)
  formula[[2]] <- walk(left, if (has_dot) c("+", "-") else c("+", "cbind", "Pair"))
  in_responses <- unlist(lapply(Filter(is.call, variables), all.vars))
  if (length(formula) == 3) formula[[3]] <- walk(formula[[3]], TERM_OPERATORS)
  if ("." %in% all.vars(formula)) {
    # As in R, "." leaves out the columns that the responses are made of.
    made_of <- if (has_dot) unlist(lapply(Filter(is.call, variables), all.vars)) else in_responses
    hidden <- setdiff(intersect(made_of, names(data)), all.vars(formula))
  } else {
    hidden <- character()
  }
  list(formula = formula, data = model_columns(variables, data, environment(formula), hidden))
}

called <- function(call) deparse1(call[[1]])

is_bare_factor <- function(call) {
  called(call) %in% FACTOR_MAKERS && length(call) == 2 && is.name(call[[2]])
}

is_arithmetic <- function(call, data) {
  columns <- all.vars(call)
  is_number <- function(name) is.numeric(data[[name]]) && is.null(attributes(data[[name]]))
  constants_are_numbers <- function(e) {
    if (is.call(e)) all(vapply(as.list(e)[-1], constants_are_numbers, NA)) else is.name(e) || is.numeric(e)
  }
  all(columns %in% names(data)) && all(vapply(columns, is_number, NA)) &&
    all(setdiff(all.names(call), columns) %in% ARITHMETIC) && constants_are_numbers(call)
}

# A name that R finds nowhere is left to Python, whose error lists the columns.
is_outside <- function(name, data, place) {
  if (name == "." || tolower(name) %in% tolower(names(data))) return(FALSE)
  is.null(data) || (exists(name, place) && !is.function(get(name, place)))
}

model_columns <- function(variables, data, place, hidden) {
  computed <- list()
  if (length(variables) > 0) {
    # identity() keeps a variable such as log(a) - b from being read as two terms.
    terms <- lapply(variables, function(one) as.call(list(quote(base::identity), one)))
    right <- Reduce(function(sum, term) call("+", sum, term), terms)
    computed <- tryCatch(
      stats::model.frame(stats::as.formula(call("~", right), place), data, na.action = stats::na.pass),
      error = function(error) refuse("Cannot evaluate the formula: ", conditionMessage(error))
    )
    computed <- stats::setNames(as.list(computed), names(variables))
  }
  given <- as.list(data)[!names(data) %in% c(hidden, names(computed))]
  count <- if (length(computed) > 0) NROW(computed[[1]]) else NROW(given[[1]])
  if (is.data.frame(data) && count != nrow(data)) {
    refuse(names(computed)[1], " has ", count, " rows, but data has ", nrow(data), ".")
  }
  if (!is.data.frame(data)) given <- given[vapply(given, NROW, 0) == count]
  rows <- if (is.data.frame(data)) attr(data, "row.names") else seq_len(count)
  structure(c(given, computed), class = "data.frame", row.names = rows, mvperm.computed = names(computed))
}

# Unlike `[`, this keeps what a column's attributes mean even if its package is not loaded.
take_rows <- function(x, rows) {
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  kept <- attributes(x)
  if (is.data.frame(x) || (is.list(x) && !is.null(names(x)) && is.null(oldClass(x)))) {
    x <- lapply(x, take_rows, rows)
    kept$row.names <- kept$row.names[rows]
  } else {
    x <- if (is.matrix(x)) unclass(x)[rows, , drop = FALSE] else unclass(x)[rows]
    kept[c("names", "dim", "dimnames", "tsp")] <- NULL
    kept <- c(attributes(x)[intersect(c("names", "dim", "dimnames"), names(attributes(x)))], kept)
  }
  attributes(x) <- kept
  x
}

count_rows <- function(x) {
  if (is.list(x) && !is.data.frame(x) && length(x) > 0 && !is.null(names(x))) NROW(x[[1]]) else NROW(x)
}
