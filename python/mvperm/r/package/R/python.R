# Finding the Python package, and turning its replies into R's conditions.

PROTOCOL <- 1L
session <- new.env()

python_side <- function() {
  if (is.null(session$calls) || reticulate::py_is_null_xptr(session$calls)) {
    calls <- tryCatch(reticulate::import("mvperm.r._calls"), error = advise_install)
    if (!reticulate::py_has_attr(calls, "PROTOCOL") || !identical(calls$PROTOCOL, PROTOCOL)) {
      refuse(
        "The R and Python packages of mvperm are of different versions. Install both from one ",
        "copy of mvperm; see help(\"mvperm-package\").",
        class = "mvperm_install_error"
      )
    }
    session$calls <- calls
  }
  session$calls
}

advise_install <- function(error) {
  found <- reticulate::py_available()
  python <- if (found) reticulate::py_config()$python else "python"
  refuse(
    "mvperm needs its Python package, ",
    if (found) paste0("which ", python, " cannot import") else "and reticulate found no Python",
    " (", trimws(conditionMessage(error)), ").\n",
    "With Python 3.11 or later, install it from mvperm's wheel or from a clone of its repository:\n",
    "  \"", python, "\" -m pip install path/to/mvperm matplotlib\n",
    "If another Python has it, restart R and first call\n",
    "  Sys.setenv(RETICULATE_PYTHON = \"path/to/that/python\")",
    class = "mvperm_install_error"
  )
}

mvperm_available <- function() {
  tryCatch(!is.null(python_side()), mvperm_install_error = function(error) FALSE)
}

refuse <- function(..., class = "mvperm_input_error") {
  stop(errorCondition(paste0(...), class = c(class, "mvperm_error")))
}

send <- function(request) {
  reply <- python_side()$call(request)
  if (isTRUE(reply$interrupted)) interrupt()
  for (text in reply$warnings) warning(warningCondition(text, class = "mvperm_warning"))
  if (!is.null(reply$error)) refuse(reply$error, class = reply$class)
  # A stream has moved on by now, so the request keeps the state that it had.
  for (i in seq_along(reply$streams)) {
    state <- reply$streams[[i]]
    if (!is.null(state)) request$values[[i]] <- list(type = "stream", state = as.list(state))
  }
  reply$request <- request
  reply
}

# What R does on Ctrl-C: tell any handler, then return to the top level.
interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  invokeRestart("abort")
}
