# A call in R's manner, as a request to Python.

ROW_ARGUMENTS <- c("", "x", "y", "data", "groups", "strata", "design", "treatments", "blocks")

# `arguments` are values, except that `subset` is still an expression, to evaluate from `caller`.
new_request <- function(name, arguments, expressions, caller) {
  if (is.null(names(arguments))) names(arguments) <- character(length(arguments))
  label <- data_label(arguments, expressions)
  if (name == "power_study" || name == "sample_size") {
    arguments <- study_arguments(name, arguments)
  } else if (length(arguments) > 0) {
    arguments <- prepare_rows(arguments, caller)
  }
  # Drawing the seed here lets set.seed() repeat a result.
  if (is.null(arguments[["rng"]]) && python_side()$is_random(name)) {
    arguments$rng <- sample.int(.Machine$integer.max, 1)
  }
  c(plain_request(name, arguments), if (!is.null(label)) list(label = label))
}

plain_request <- function(name, arguments) {
  labels <- if (is.null(names(arguments))) character(length(arguments)) else names(arguments)
  list(name = name, names = as.list(labels), values = unname(lapply(arguments, encode)))
}

method_request <- function(of, name, arguments) c(plain_request(name, arguments), list(of = of))

# As R's own tests do, name the data after the expressions that gave them.
data_label <- function(arguments, expressions) {
  is_text <- vapply(arguments, function(x) is.character(x) && length(x) == 1, NA)
  is_data <- names(arguments) %in% ROW_ARGUMENTS & !is_text & vapply(expressions, is.language, NA)
  if (!any(is_data) || "data" %in% names(arguments) || inherits(arguments[[1]], "formula")) {
    return(NULL)
  }
  paste(vapply(expressions[is_data], deparse1, ""), collapse = " and ")
}

prepare_rows <- function(arguments, caller) {
  subset <- arguments[["subset"]]
  action <- arguments[["na.action"]]
  arguments <- arguments[!names(arguments) %in% c("subset", "na.action")]
  first <- match(TRUE, names(arguments) %in% c("x", "formula"), nomatch = match("", names(arguments)))
  if (is.na(first)) return(arguments)
  x <- arguments[[first]]
  is_formula <- inherits(x, "formula")
  if ((is_formula || is.character(x)) && is.null(arguments[["data"]])) {
    # R's tests take the frame second, as in kruskal.test(a ~ group, frame).
    frames <- setdiff(which(vapply(arguments, is.data.frame, NA)), first)
    if (length(frames) > 0) {
      arguments <- arguments[names(arguments) != "data"]
      names(arguments)[frames[1]] <- "data"
    }
  }
  data <- arguments[["data"]]
  if (is.matrix(data) || is.table(data)) data <- arguments$data <- as.data.frame(data)
  if (is.environment(data) && !inherits(data, "python.builtin.object") && is_formula) {
    environment(x) <- data
    data <- NULL
  }
  if (is_formula && (is.null(data) || is.list(data))) {
    evaluated <- evaluate_formula(x, data)
    arguments[[first]] <- evaluated$formula
    arguments$data <- evaluated$data
  }
  table <- if (is.null(arguments[["data"]])) x else arguments[["data"]]
  if (!is.null(subset)) {
    columns <- if (is.list(data)) data else if (is.list(x)) x
    chosen <- tryCatch(
      eval(subset, columns, if (is_formula) environment(x) else caller),
      error = function(error) refuse("Cannot evaluate subset: ", conditionMessage(error))
    )
    if (!is.null(chosen)) arguments <- keep_rows(arguments, first, subset_rows(chosen, table))
  }
  apply_na_action(arguments, first, action)
}

subset_rows <- function(chosen, table) {
  count <- count_rows(table)
  if (is.character(chosen)) chosen <- match(chosen, rownames(table))
  if (is.logical(chosen) && length(chosen) %in% c(1, count)) return(which(rep_len(chosen, count)))
  is_position <- is.numeric(chosen) && !anyNA(chosen) && all(abs(chosen) <= count)
  if (!is_position || (any(chosen < 0) && any(chosen > 0))) {
    refuse("subset must be TRUE or FALSE for each of the ", count, " rows, or name some of them.")
  }
  seq_len(count)[chosen]
}

keep_rows <- function(arguments, first, rows) {
  has_data <- !is.null(arguments[["data"]])
  count <- count_rows(if (has_data) arguments[["data"]] else arguments[[first]])
  for (i in which(names(arguments) %in% ROW_ARGUMENTS)) {
    one <- arguments[[i]]
    are_names <- is.character(one) && has_data && all(one %in% names(arguments[["data"]]))
    if ((is.atomic(one) || is.list(one)) && !are_names && count_rows(one) == count) {
      arguments[[i]] <- take_rows(one, rows)
    }
  }
  arguments
}

# Python does the omitting, as it drops a subject whole and counts it. Any other action is run here.
apply_na_action <- function(arguments, first, action) {
  if (is.null(action)) return(arguments)
  action <- match.fun(action)
  is_one_of <- function(...) any(vapply(list(...), identical, NA, action))
  if (is_one_of(stats::na.omit, stats::na.exclude)) {
    if (is.null(arguments[["nan_policy"]])) arguments$nan_policy <- "omit"
  } else if (!is_one_of(stats::na.fail, stats::na.pass)) {
    if (!inherits(arguments[[first]], "formula")) {
      refuse("Without a formula, na.action must be na.omit, na.exclude, na.fail or na.pass.")
    }
    data <- arguments[["data"]]
    named <- all.vars(arguments[[first]])
    acted <- action(if ("." %in% named) data else data[intersect(named, names(data))])
    arguments <- keep_rows(arguments, first, match(rownames(acted), rownames(data)))
    for (name in names(acted)) arguments$data[[name]] <- acted[[name]]
  }
  arguments
}

study_arguments <- function(name, arguments) {
  roles <- c("generator", if (name == "power_study") c("scenarios", "tests") else "test")
  unnamed <- which(names(arguments) == "")
  open <- setdiff(roles, names(arguments))[seq_along(unnamed)]
  names(arguments)[unnamed[!is.na(open)]] <- open[!is.na(open)]
  if (is.function(arguments[["generator"]])) arguments$generator <- in_batches(arguments$generator)
  if (!is.null(arguments[["test"]])) arguments[["test"]] <- as.list(arguments[["test"]])
  if (!is.null(tests <- arguments[["tests"]])) {
    if (is.null(names(tests)) && is.character(tests)) names(tests) <- tests
    if (is.null(names(tests)) || !all(nzchar(names(tests)))) {
      refuse("tests must be names of tests, or a list with a label for each test.")
    }
    arguments$tests <- lapply(tests, as.list)
  }
  arguments
}

# Each batch has a seed from the study, and leaves the user's random numbers where they were.
in_batches <- function(generator) {
  force(generator)
  function(scenario, size, seed) {
    before <- globalenv()$.Random.seed
    on.exit(if (!is.null(before)) assign(".Random.seed", before, globalenv()))
    set.seed(seed)
    drawn <- lapply(seq_len(size), function(i) do.call(generator, scenario))
    shape <- dim(drawn[[1]])
    is_plain <- function(one) is.matrix(one) && is.numeric(one) && is.null(colnames(one))
    is_stack <- all(vapply(drawn, function(one) is_plain(one) && identical(dim(one), shape), NA))
    if (is_stack) array(as.double(unlist(drawn)), c(shape, size)) else drawn
  }
}
