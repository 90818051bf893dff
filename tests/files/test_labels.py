"""Labels that look like numbers stay apart, and measurements stay numbers."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mvperm
from mvperm import InputError, read_table
from mvperm.files._loading import Options, load_table

LONG = "1234567890123456789"


def table(labels, sep=","):
    rows = (f"{label}{sep}{y}\n" for y, label in enumerate(np.repeat(labels, 3), 1))
    return io.StringIO(f"g{sep}y\n" + "".join(rows))


@pytest.mark.parametrize(
    "labels",
    [
        ("1.1", "1.10", "1.2"),
        ("1,1", "1,10", "1,2"),
        ("01", "001", "1"),
        ("1e2", "10e1", "3"),
        (LONG + "0", LONG + "1", LONG + "2"),
        ("none", "10", "20"),
        ("None", "0,5", "1"),
    ],
)
def test_three_groups(labels):
    result = mvperm.kruskal_test("y ~ g", data=read_table(table(labels, ";")))
    assert result.pvalue == pytest.approx(6 / 1680)


def test_such_labels_are_numbers_as_a_measurement():
    frame = read_table(table(["1,1", "1,10", "2,5"], ";"))
    expected = mvperm.interchangeability_test(np.repeat([1.1, 1.1, 2.5], 3), np.arange(1, 10))
    assert mvperm.interchangeability_test("g", "y", data=frame).statistic == expected.statistic


def test_a_casually_typed_measurement_is_a_float_and_no_group():
    text = "g,y\n5,1\n5.0,2\n4.8,3\n5,4\n"
    frame = read_table(io.StringIO(text))
    assert frame.g.dtype == float
    with pytest.raises(InputError, match="text="):
        mvperm.kruskal_test("y ~ g", data=frame)
    kept = load_table(io.StringIO(text), Options(), keep_spellings=True)
    assert (kept.frame.g.tolist(), kept.holds_numbers) == (["5", "5.0", "4.8", "5"], [True, True])


def test_one_spelling_is_a_number():
    frame = read_table(table(["01", "02", "-0.0", "0.0"]))
    assert (frame.g.dtype, frame.attrs) == (float, {})


@pytest.mark.parametrize("digits", [17, 19])
@pytest.mark.parametrize("gap", ["", "-"])
def test_long_ids_beside_a_gap(digits, gap):
    ids = read_table(table([LONG[:digits] + "1", gap, LONG[:digits] + "2"])).g
    assert list(map(str, ids.dropna().unique())) == [LONG[:digits] + "1", LONG[:digits] + "2"]
    assert ids.isna().sum() == 3


def test_none_among_measurements_is_missing():
    frame = read_table(io.StringIO("a,b\n1.5,1\nNone,2\n2.5,4\nNone,3\n3,9\n"))
    assert_array_equal(frame.a, [1.5, np.nan, 2.5, np.nan, 3])


@pytest.mark.parametrize("error", ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?"])
def test_a_failed_formula_is_no_group(error):
    assert read_table(table(["a", error, "b"])).g.isna().sum() == 3


def test_a_code_for_missing_is_found_with_three_decimals():
    frame = read_table(io.StringIO("a,b\n1.250,1\n-99.000,2\n"), missing=-99)
    assert_array_equal(frame.a, [1.25, np.nan])


def test_row_names_that_differ_by_a_zero():
    assert list(read_table(io.StringIO(",a\n01,5.5\n001,6\n")).index) == ["01", "001"]
