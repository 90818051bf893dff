"""R's own objects, through rpy2, read as the same data."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rpy2.robjects import r

from mvperm import InputError, datasets, hotelling_test
from mvperm.inputs._readers import read_columns, read_design, read_groups, read_matched, read_pair


@pytest.mark.parametrize(
    "code",
    [
        "matrix(c(1L, NA, 3L, 0L, 1L, 1L), 3)",
        "matrix(c(1, NA, 3, 0, 1, 1), 3, dimnames = list(NULL, c('a', 'b')))",
        "data.frame(a = c(1L, NA, 3L), b = c(FALSE, TRUE, TRUE))",
        "data.frame(a = 1:3, b = c(FALSE, NA, TRUE))",
        "list(a = c(1, NaN, 3), b = c(0, 1, 1))",
    ],
)
def test_na_of_each_type_is_missing(code):
    with pytest.raises(InputError, match="row 1"):
        read_pair(r(code))
    assert read_pair(r(code), nan_policy="omit").values.tolist() == [[1, 0], [3, 1]]


@pytest.mark.parametrize(
    ("code", "levels"),
    [("c('b', NA, 'a')", ("a", "b")), ("factor(c('b', NA, 'a'), c('b', 'z', 'a'))", ("b", "a"))],
)
def test_labels_keep_their_order(code, levels):
    sample, factor = read_groups(r("1:3"), r(code), nan_policy="omit")
    assert (factor.levels, sample.n_dropped) == (levels, 1)


def test_a_factor_of_words_is_not_read_as_its_codes():
    with pytest.raises(InputError, match="'setosa'"):
        read_columns(r("iris"))


def test_data_sets_match_those_in_r():
    formula = "extra ~ group | ID"
    pairs = [
        (read_pair(formula, data=datasets.sleep()), read_pair(formula, data=r("sleep"))),
        (read_columns(datasets.iris().iloc[:, :4]), read_columns(r("iris[1:4]"))),
        (read_columns(datasets.frets()), read_columns(r("boot::frets"))),
    ]
    for ours, theirs in pairs:
        assert_array_equal(ours.values, theirs.values)
    assert_array_equal(np.ravel(datasets.growth().iloc[:, 2:]), r("nlme::Orthodont$distance"))


def test_a_named_centre_is_matched_to_the_columns():
    cars = r("cars")
    assert hotelling_test(cars, mu=r("rev(colMeans(cars))")).pvalue == pytest.approx(1)


@pytest.mark.parametrize(
    "code",
    [
        "as.character(c(1, 2, NA))",
        "addNA(factor(c(1, 2, NA)))",
        "haven::labelled_spss(c(1, 2, -99), c(refused = -99), na_values = -99)",
        "haven::labelled_spss(c(1L, 2L, 98L), na_range = c(90L, 99L))",
        "haven::labelled_spss(c('1', '2', 'x'), na_values = 'x')",
        "haven::labelled(c(1, 2, haven::tagged_na('a')))",
        "bit64::as.integer64(c(1, 2, NA))",
    ],
)
def test_missing_values_of_other_classes(code):
    sample, factor = read_groups(r(code), r(code), nan_policy="omit")
    assert (sample.values.tolist(), factor.levels) == ([[1], [2]], ("1", "2"))


@pytest.mark.parametrize("code", ["c('1', '2', NA)", "c(1L, 2L, NA)", "c(FALSE, TRUE, NA)"])
def test_na_that_was_taken_out_of_its_vector(code):
    vector = r(code)
    for items in ([vector[i] for i in range(3)], np.array([*vector], dtype=object)):
        assert len(read_groups([1, 2, 3], items, nan_policy="omit")[1].levels) == 2


def test_integer_na_that_a_converter_left():
    assert read_columns(np.asarray(r("c(1L, NA)")), nan_policy="omit").values.tolist() == [[1]]


def test_a_descending_sequence():
    assert read_pair(r("data.frame(a = 6:1, b = 16:11)")).values[:, 0].tolist() == [
        6,
        5,
        4,
        3,
        2,
        1,
    ]


def test_durations_share_a_unit():
    minutes, hours = (
        r("as.difftime(c(30, 90), units = 'mins')"),
        r("as.difftime(1:2, units='hours')"),
    )
    sample = read_pair(minutes, hours)
    assert sample.values.tolist() == [[30, 60], [90, 120]]
    assert sample.notes == ("Durations are counted in minutes.",)
    assert read_pair(hours, hours).values.tolist() == [[1, 1], [2, 2]]


def test_long_ids_and_close_times_stay_apart():
    ids = r("bit64::as.integer64(c('100000000000000001', '100000000000000002'))")
    assert read_groups([1, 2], ids)[1].levels == ("100000000000000001", "100000000000000002")
    for zone in ("", "UTC", "Europe/Berlin"):
        times = r(f"as.POSIXct('2020-06-01 12:00:00', tz = '{zone}') + c(0.5, 0.25)")
        factor = read_groups([1, 2], times)[1]
        assert factor.codes.tolist() == [1, 0]
        assert "12:00:00.25" in factor.levels[0]


def test_dates_are_days():
    for code in ("as.Date('2020-01-01') + 0:1", "as.POSIXct('2020-01-01', 'UTC') + c(0, 86400)"):
        assert read_design([1, 2], r(code))[1].matrix[:, 0].tolist() == [18262, 18263]


def test_an_ordered_factor_as_the_response():
    answers = r("ordered(c('mid', 'low', 'high'), c('low', 'mid', 'high'))")
    assert read_columns(answers, ordered=True).values[:, 0].tolist() == [2, 1, 3]


def test_named_vectors_are_matched_by_the_names_that_they_share():
    first = r("c(ann = 1, bob = 2)")
    for second in ("c(bob = 20, ann = 10)", "c(u = 10, v = 20)", "c(10, 20)", "c(a = 10, a = 20)"):
        assert read_pair(first, r(second)).values.tolist() == [[1, 10], [2, 20]]
    with pytest.raises(InputError, match="rows 'ann', 'eve'"):
        read_pair(first, r("c(bob = 20, eve = 30)"))


def test_the_numbers_of_sorted_rows_are_no_names():
    first, second = read_matched(r("as.matrix(cars[1:3, ])"), r("as.matrix(cars[3:1, ])"))
    assert_array_equal(first.values[::-1], second.values)


def test_columns_of_odd_types():
    data = r("""local({
      d <- data.frame(a = c(1, 2, 4))
      d$z <- scale(d$a); d$when <- as.POSIXlt(Sys.time() + 1:3); d$l <- list(1, 2:3, mean)
      d$m <- cbind(u = 1:3, v = 4:6); d$i <- 1i; d$d <- data.frame(p = 1:3, q = 1:3)
      d
    })""")
    assert read_pair("a + z", data=data).values[2] == pytest.approx([4, 1.0910894512])
    assert read_pair("m ~ 1", data=data).columns == ("m.u", "m.v")
    with pytest.raises(InputError, match=r"'when'.*as\.POSIXct"):
        read_design("a ~ when", data=data)
