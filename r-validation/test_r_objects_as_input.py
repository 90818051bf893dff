"""R's own objects, through rpy2, read as the same data."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from rpy2.robjects import r

from mvperm import InputError, datasets, hotelling_test
from mvperm.inputs._readers import read_columns, read_groups, read_pair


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
