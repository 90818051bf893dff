test_that("every public function is here, with Python's arguments and defaults", {
  shared <- c("method", "n_resamples", "rng", "workers", "nan_policy", "keep_null", "progress", "executor", "out")
  inspect <- reticulate::import("inspect")
  builtins <- reticulate::import_builtins()
  python <- reticulate::import("mvperm")
  for (name in setdiff(unlist(mvperm:::python_side()$function_names()), "read_table")) {
    ours <- formals(getExportedValue("mvperm", name))
    theirs <- builtins$dict(inspect$signature(python[[name]])$parameters)
    expect_setequal(setdiff(names(ours), c("...", "subset", "na.action")), setdiff(names(theirs), shared))
    for (key in intersect(names(ours), names(theirs))) {
      default <- theirs[[key]]$default
      if (!inherits(default, "python.builtin.object")) {
        expect_equal(sub("two.sided", "two-sided", eval(ours[[key]])), as.character(unlist(default)), label = paste(name, key))
      }
    }
  }
})

test_that("errors and warnings are R's conditions", {
  expect_refused(hodges_test(cars, metod = "exact"), "the arguments are x, y, mu")
  expect_refused(hodges_test(cars, method = "exakt"), "choose one of")
  expect_refused(votaw_test(cars, list(2:3)), "position 3, but positions run from 1 to 2")
  file <- tempfile()
  writeBin(c(charToRaw("gr"), as.raw(c(0xf6, 0xdf)), charToRaw("e,b\n1,2\n3,4\n")), file)
  expect_warning(read_table(file), "encoding", class = "mvperm_warning")
})

test_that("Ctrl-C stops a test, and the session goes on", {
  skip_on_os("windows")
  printed <- in_new_session({
    invisible(kruskal_test(weight ~ feed, chickwts, n_resamples = 99))
    interrupted <- function(code) {
      system(paste("(sleep 1; kill -INT", Sys.getpid(), ")"), wait = FALSE)
      tryCatch(is.null(code), interrupt = function(condition) TRUE)
    }
    # Hours of work, unless it is stopped.
    long <- interrupted(kruskal_test(mag ~ stations %/% 20, quakes, method = "monte_carlo", n_resamples = 1e9, workers = 1))
    cat(long, interrupted(Sys.sleep(60)), hotelling_test(cars)$n)
  })
  expect_equal(printed, "TRUE TRUE 50")
})

test_that("a missing Python package is explained", {
  skip_on_os("windows")
  dir.create(shadow <- tempfile())
  writeLines("raise ModuleNotFoundError(\"No module named 'mvperm'\")", file.path(shadow, "mvperm.py"))
  printed <- in_new_session(env = paste0("PYTHONPATH=", shadow), {
    cat(mvperm_available(), tryCatch(hotelling_test(cars), mvperm_install_error = conditionMessage))
  })
  expect_match(paste(printed, collapse = " "), "FALSE .*-m pip install.*RETICULATE_PYTHON")
})

test_that("coin's functions of the same names agree", {
  skip_if_not_installed("coin")
  theirs <- coin::kruskal_test(weight ~ group, PlantGrowth)
  expect_equal(mvperm::kruskal_test(weight ~ group, PlantGrowth, method = "asymptotic")$p.value, c(coin::pvalue(theirs)))
  expect_setequal(intersect(getNamespaceExports("mvperm"), getNamespaceExports("coin")), c("kruskal_test", "friedman_test"))
})
