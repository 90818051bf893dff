"""Files that R writes during the run are read as R reads them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spreadsheets
from mvperm import read_table
from r_session import r_numbers, r_value

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FRAME = """
d <- data.frame(down = 6:1, also = 16:11, real = as.numeric(2:-3), sorted = sort(c(3, 1:5)))
d$text <- as.character(c(1, 1, 0.1 + 0.2, 1e5, 1 / 3, NA))
d$whole <- as.character(c(1L, 100000L, NA, -2L, 5L, 6L))
d$latin <- iconv(rep(c("Z\\u00fcrich", NA), 3), "UTF-8", "latin1")
d$grade <- ordered(c("low", "high", "mid", NA, "low", "mid"), c("low", "mid", "high"))
d$spss <- haven::labelled_spss(c(1, -99, 3, 98, 5, NA), na_values = -99, na_range = c(90, Inf))
d$minutes <- as.difftime(c(30, 60, 90, NA, 1, 2), units = "mins")
d$hours <- as.difftime(1:6, units = "hours")
d$big <- bit64::as.integer64(c("9007199254740993", "9007199254740992", NA, "-1", "0", "1"))
d$when <- as.POSIXct("2020-02-29", tz = "UTC") + c(0.001, 0.002, 0.5, NA, 1, 2)
d$clock <- as.POSIXlt(d$when)
d$day <- as.Date(c("1500-01-01", "2020-02-29", NA, "9999-12-31", "1970-01-01", "1969-12-31"))
d$list <- list(1, "a", NULL, sum, list(2), globalenv())
d$raw <- as.raw(1:6)
d$cube <- array(0, c(6, 2, 2))
"""
SAVES = [
    *(
        f"saveRDS(d, path, version = {version}, compress = {compress})"
        for version in (2, 3)
        for compress in ("FALSE", '"gzip"', '"bzip2"', '"xz"')
    ),
    "saveRDS(d, path, ascii = TRUE)",
    "saveRDS(d, path, ascii = NA)",
    "writeBin(serialize(d, NULL, xdr = FALSE), path)",
    "save(d, file = path)",
    'save(d, file = path, version = 2, compress = "xz")',
    "save(d, file = path, ascii = TRUE)",
]


@pytest.fixture
def path(tmp_path):
    return str(tmp_path / "data")


def r_texts(code, **variables):
    return [item if type(item) is str else None for item in r_value(code, **variables)]


def texts(column):
    return [None if pd.isna(item) else item for item in column]


def seconds(dates):
    return (dates.to_numpy("M8[us]") - np.datetime64(0, "us")) / np.timedelta64(1, "s")


@pytest.mark.parametrize("save", SAVES)
def test_r_objects(save, path):
    r_value(FRAME + save, path=path)
    frame = read_table(path)
    for name in ("down", "also", "real", "sorted"):
        assert_array_equal(frame[name], r_numbers(f"{FRAME} d${name}"))
    for name in ("text", "whole", "grade"):
        assert texts(frame[name]) == r_texts(f"{FRAME} as.character(d${name})")
    assert texts(frame.latin) == ["Zürich", None] * 3
    assert (list(frame.grade.cat.categories), frame.grade.cat.ordered) == (
        ["low", "mid", "high"],
        True,
    )
    assert_array_equal(frame.spss, r_numbers(f"{FRAME} as.numeric(haven::zap_missing(d$spss))"))
    assert_array_equal(frame.minutes, [30, 60, 90, np.nan, 1, 2])
    assert_array_equal(frame.hours, 60 * np.arange(1, 7))
    assert texts(frame.big) == [2**53 + 1, 2**53, None, None if "ascii" in save else -1, 0, 1]
    for name in ("when", "clock", "day"):
        expected = r_numbers(f"{FRAME} as.numeric(as.POSIXct(d${name}))")
        assert_allclose(seconds(frame[name]), expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("options", ["version = 2", "ascii = TRUE"])
def test_a_workspace_that_holds_more_than_data(options, path):
    code = f"""
        space <- new.env(parent = globalenv())
        evalq({{
            fit <- glm(am ~ wt, binomial, mtcars)
            mixed <- lme4::lmer(extra ~ group + (1 | ID), sleep)
            picture <- ggplot2::ggplot(cars, ggplot2::aes(speed, dist)) + ggplot2::geom_point()
            closure <- compiler::cmpfun(function(x) function(y) switch(y, a = x, b = quote(f(1))))
            others <- list(as.raw(1:3), as.environment("package:stats"), .BaseNamespaceEnv, 1i,
                           rlang::new_weakref(globalenv()), getClass("numeric"),
                           as.pairlist(1:2000))
            trial <- cars
        }}, space)
        save(list = ls(space), envir = space, file = path, compress = FALSE, {options})
    """
    r_value(f"suppressWarnings({{{code}}})", path=path)
    assert_array_equal(read_table(path), r_numbers("as.matrix(cars)"))


@pytest.mark.parametrize(("name", "word"), [("CP1252", "Größe €"), ("CP1251", "Москва")])
def test_native_text_is_in_the_encoding_of_the_header(name, word, path):
    """R here is no Windows, so the header's name for the encoding is changed afterwards."""
    code = """
        text <- rawToChar(as.raw(bytes))
        d <- setNames(data.frame(text, factor(text)), c(text, "f"))
        content <- serialize(d, NULL)
        rest <- content[-seq_len(18 + as.integer(content[18]))]
        writeBin(c(content[1:17], as.raw(nchar(name)), charToRaw(name), rest), path)
    """
    r_value(code, bytes=list(word.encode(name)), name=name, path=path)
    assert read_table(path).to_dict("list") == {word: [word], "f": [word]}


HAVEN = {
    "sav": ("write_sav(d, path)", "read_sav"),
    "zsav": ('write_sav(d, path, compress = "zsav")', "read_sav"),
    **{f"dta {n}": (f"write_dta(d, path, version = {n})", "read_dta") for n in (8, 12, 13, 14, 15)},
    **{f"xpt {n}": (f'write_xpt(d, path, version = {n}, name = "d")', "read_xpt") for n in (5, 8)},
    "sas7bdat": ("write_sas(d, path)", "read_sas"),
}


@pytest.mark.parametrize("kind", HAVEN)
def test_against_haven(kind, path):
    write, read = HAVEN[kind]
    code = f"""
        set.seed(1)
        d <- data.frame(size = c(0, NA, rnorm(4)), count = c(1:5, NA),
                        site = c("Z\\u00fcrich", "", letters[1:4]))
        d$day <- as.Date("1959-12-30") + c(0, 1, 2, NA, 22000, -9000)
        d$when <- as.POSIXct("2020-02-29 12:00:01", tz = "UTC") + c(0:4, NA)
        d$time <- hms::hms(c(1, 60, 3600, 90000, NA, 0))
        suppressWarnings(haven::{write})
    """
    r_value(code, path=path)
    frame, theirs = read_table(path), f"haven::{read}(path)"
    assert list(frame) == r_texts(f"names({theirs})", path=path)
    for name in ("size", "count", "time"):
        assert_array_equal(frame[name], r_numbers(f"as.numeric({theirs}${name})", path=path))
    for name in ("day", "when"):
        expected = r_numbers(f"as.numeric(as.POSIXct({theirs}${name}))", path=path)
        assert_array_equal(seconds(frame[name]), expected)
    assert texts(frame.site) == r_texts(f"haven::zap_empty({theirs}$site)", path=path)


@pytest.mark.parametrize(
    ("program", "gap", "labelled"),
    [
        ("sav", "-99", "function(...) haven::labelled_spss(..., na_range = c(-100, -90))"),
        ("dta", 'haven::tagged_na("a")', "haven::labelled"),
    ],
)
def test_labels_and_missing_values_against_haven(program, gap, labelled, path):
    code = f"""
        labelled <- {labelled}
        d <- data.frame(f = factor(c("z", "a", NA, "z"), c("z", "a")))
        d$arm <- labelled(c(2, 1, {gap}, 10), c(placebo = 1, low = 2, high = 10, refused = {gap}))
        d$scale <- labelled(c(1, 3, 5, {gap}), c(never = 1, always = 5))
        haven::write_{program}(d, path)
    """
    r_value(code, path=path)
    frame, theirs = read_table(path), f"haven::read_{program}(path)"
    for name in ("f", "arm"):
        factor = f"droplevels(haven::as_factor(haven::zap_missing({theirs}${name})))"
        assert texts(frame[name]) == r_texts(f"as.character({factor})", path=path)
        assert list(frame[name].cat.categories) == r_texts(f"levels({factor})", path=path)
    assert_array_equal(frame.scale, [1, 3, 5, np.nan])


@pytest.mark.parametrize("name", ["iris.sav", "iris.dta", "iris.sas7bdat"])
def test_the_examples_of_haven(name):
    path = r_texts('system.file("examples", name, package = "haven")', name=name)[0]
    assert_allclose(read_table(path).iloc[:, :4], r_numbers("as.matrix(iris[1:4])"), rtol=1e-7)


def assert_as_readxl(frame, theirs, **variables):
    assert list(frame) == r_texts(f"names({theirs})", **variables)
    for number, (_, column) in enumerate(frame.items(), 1):
        if column.dtype.kind in "ifM":
            expected = r_numbers(f"as.numeric({theirs}[[{number}]])", **variables)
            assert_array_equal(seconds(column) if column.dtype.kind == "M" else column, expected)
        else:
            expected = r_texts(f"as.character({theirs}[[{number}]])", **variables)
            assert [text.upper() for text in column] == [text.upper() for text in expected]


@pytest.mark.parametrize("suffix", ["xls", "xlsx"])
@pytest.mark.parametrize(
    ("name", "options", "area"),
    [
        ("datasets", {"sheet": "mtcars"}, "NULL"),
        ("datasets", {"sheet": "chickwts"}, "NULL"),
        ("deaths", {"sheet": "arts", "skip": 4, "footer": 4}, '"A5:F15"'),
    ],
)
def test_workbooks_saved_by_excel(name, options, area, suffix):
    path = r_texts("readxl::readxl_example(name)", name=f"{name}.{suffix}")[0]
    theirs = f"readxl::read_excel(path, sheet, range = {area})"
    assert_as_readxl(read_table(path, **options), theirs, path=path, sheet=options["sheet"])


@pytest.mark.parametrize("write", [spreadsheets.xls, spreadsheets.xlsx])
def test_written_workbooks_against_readxl(write, tmp_path):
    days = pd.date_range("1999-12-31", periods=20, freq="30h").to_pydatetime()
    values = np.random.default_rng(1).normal(size=20).tolist()
    rows = zip(["Zürich", "Oslo"] * 10, days, [None, *values[1:]], strict=True)
    path = tmp_path / "data"
    path.write_bytes(write([["site", "day", "y"], *rows]))
    assert_as_readxl(read_table(path), "readxl::read_excel(path)", path=str(path))
