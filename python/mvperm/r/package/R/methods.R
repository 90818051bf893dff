# What a result can be asked.

effects.mvperm_test <- function(object, level = 0.95, ...) {
  follow_up(object, "effects", level = level, ...)
}

pairwise <- function(object, ...) UseMethod("pairwise")

pairwise.mvperm_test <- function(object, ...) follow_up(object, "pairwise", ...)

pairwise.default <- function(object, ...) refuse("Give the result of one of mvperm's tests.")

report <- function(object, ...) UseMethod("report")

report.mvperm_test <- function(object, level = 0.95, ...) {
  follow_up(object, "report", level = level, ...)
}

report.default <- pairwise.default

reference <- function(object) follow_up(object, "reference")

adjusted_means <- function(object, level = 0.95) follow_up(object, "adjusted_means", level = level)

confidence_interval <- function(object, level = 0.95) {
  follow_up(object, "confidence_interval", level = level)
}

confidence_region <- function(object, level = 0.95, ...) {
  with_methods(follow_up(object, "confidence_region", level = level, ...), c("contains", "boundary"))
}

confint.mvperm_test <- function(object, parm, level = 0.95, ...) {
  table <- effects.mvperm_test(object, level, ...)
  table <- table[!is.na(table$conf_low) | !is.na(table$conf_high), ]
  if (nrow(table) == 0) refuse("No effect of this test has an interval; see effects().")
  is_two_sided <- !grepl("greater|less", object$alternative) || all(is.finite(table$conf_low + table$conf_high))
  ends <- if (is_two_sided) paste(100 * (1 + c(-level, level)) / 2, "%") else c("lower", "upper")
  labels <- table$effect
  if (!is.null(table[["term"]])) labels <- trimws(paste(labels, table[["term"]]))
  if (length(unique(table$response)) > 1) labels <- paste0(table$response, ": ", labels)
  limits <- matrix(c(table$conf_low, table$conf_high), ncol = 2, dimnames = list(labels, ends))
  if (missing(parm)) return(limits)
  if (is.character(parm) && !all(parm %in% labels)) {
    refuse("parm must be among ", paste0("'", labels, "'", collapse = ", "), ".")
  }
  limits[parm, , drop = FALSE]
}

tidy.mvperm_test <- function(x, ...) {
  estimates <- as.list(unname(x[["estimate"]]))
  names(estimates) <- if (length(estimates) == 1) "estimate" else sprintf("estimate%d", seq_along(estimates))
  df <- as.list(unname(x[["parameter"]]))
  names(df) <- if (length(df) == 2) c("num.df", "den.df") else rep("parameter", length(df))
  figures <- list(statistic = unname(x$statistic), p.value = x$p.value)
  as.data.frame(c(estimates, figures, df, list(method = x$method, alternative = x$alternative)))
}

tidy.mvperm_table <- function(x, ...) {
  brooms <- c(pvalue = "p.value", pvalue_adjusted = "adj.p.value", conf_low = "conf.low", conf_high = "conf.high")
  columns <- as.list(x)[seq_along(x)]
  names(columns) <- ifelse(names(x) %in% names(brooms), brooms[names(x)], names(x))
  as.data.frame(columns, row.names = attr(x, "row.names"), check.names = FALSE)
}

plot.mvperm_test <- function(x, ..., file = NULL, dpi = 200) {
  request <- method_request(request_of(x), "plot", list(...))
  request$device <- list(dpi = dpi, inches = if (is.null(file)) grDevices::dev.size("in") else c(0, 0))
  if (!is.null(file)) request$device$file <- path.expand(file)
  picture <- send(request)
  if (is.null(file)) draw_pixels(picture$pixels, picture$height, picture$width)
  invisible(x)
}

plot.mvperm_record <- plot.mvperm_test

plot.mvperm_comparison <- function(x, ...) if (is_intact(x)) plot.mvperm_test(x, ...) else NextMethod()

# Of these tables, only that of anova_table has a picture of its own.
plot.mvperm_table <- function(x, ...) {
  has_picture <- !is.null(attr(x, "request")) && request_of(x)$name == "anova_table"
  if (has_picture) plot.mvperm_test(x, ...) else NextMethod()
}

# Rows of red, green, blue and opacity are just how R stores a native raster.
draw_pixels <- function(pixels, height, width) {
  colours <- readBin(pixels, "integer", height * width, endian = "little")
  image <- structure(colours, dim = c(height, width), class = "nativeRaster", channels = 4L)
  margins <- graphics::par(mar = rep(0, 4))
  on.exit(graphics::par(margins))
  graphics::plot.new()
  graphics::plot.window(c(0, width), c(0, height), xaxs = "i", yaxs = "i", asp = 1)
  graphics::rasterImage(image, 0, 0, width, height, interpolate = TRUE)
}
