"""Every form of the same data reads as the same clean arrays."""

import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from mvperm.engine._errors import InputError
from mvperm.inputs._readers import (
    read_blocks,
    read_columns,
    read_design,
    read_groups,
    read_matched,
    read_pair,
)
from mvperm.inputs._sets import resolve_sets

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
TIMES = ("t1", "t2", "t10")
WIDE = pd.DataFrame(M, columns=TIMES)
LONG = pd.DataFrame({"id": np.repeat(range(6), 3), "time": TIMES * 6, "value": M.ravel()})
FORMULA = "value ~ time | id"


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


FORMS = {
    "plain": M,
    "read-only": read_only(M),
    "fortran": np.asfortranarray(M),
    "strided": np.repeat(M, 2, axis=0)[::2],
    "byte-swapped": M.astype(">f8"),
    "uint8": M.astype(np.uint8),
    "float32": M.astype(">f4"),
    "longdouble": M.astype(np.longdouble),
    "objects": M.astype(object),
    "masked": np.ma.array(M),
    "lists": M.tolist(),
    "rows": list(M),
    "records": WIDE.to_records(index=False),
    "pandas": WIDE,
    "nullable": WIDE.astype({"t1": "Int64", "t2": "Float32"}),
    "dict": WIDE.to_dict("list"),
    "polars": pl.DataFrame(M, schema=TIMES),
    "lazy": pl.DataFrame(M, schema=TIMES).lazy(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_a_fresh_c_ordered_matrix(form):
    values = read_columns(FORMS[form]).values
    assert_array_equal(values, M, strict=True)
    assert values.flags.c_contiguous
    values[:] = 0
    assert_array_equal(read_columns(FORMS[form]).values, M)


@pytest.mark.parametrize(
    "arguments",
    [("t1", "t2"), (["t1", "t2"],), ("t1 + t2",), ("~ t1 + t2",), ("cbind(T1, `t2`) ~ 1",)],
)
@pytest.mark.parametrize("form", ["pandas", "polars", "dict"])
def test_columns_by_name(arguments, form):
    sample = read_pair(*arguments, data=FORMS[form])
    assert_array_equal(sample.values, M[:, :2])
    assert (sample.columns, sample.data_name) == (("t1", "t2"), "t1 and t2")


def test_exact_number_types():
    sample = read_pair([Decimal("0.1"), Fraction(1, 4), np.float32(0.3)], range(3))
    assert sample.values.tolist() == [[0.1, 0], [0.25, 1], [0.3, 2]]


@settings(derandomize=True, deadline=None)
@given(st.lists(st.floats(width=32, allow_nan=False, allow_infinity=False), min_size=1))
def test_float32_reads_as_it_prints(numbers):
    narrow = np.array(numbers, dtype=np.float32)
    assert read_columns(narrow).values[:, 0].tolist() == [float(str(item)) for item in narrow]


def test_typed_float32_decimals_are_recovered():
    typed = np.arange(-99_999, 100_000) / 1000
    assert_array_equal(read_columns(typed.astype(np.float32)).values[:, 0], typed)


@pytest.mark.parametrize(
    "holed",
    [
        lambda values: np.array(values, dtype=float),
        list,
        lambda values: pd.Series(values, dtype="Int64"),
        lambda values: pd.array(values, dtype="Int64"),
        lambda values: [pd.NA if value is None else value for value in values],
        lambda values: np.ma.masked_equal([-9 if v is None else v for v in values], -9),
        lambda values: np.ma.masked_invalid([np.inf if v is None else v for v in values]),
        pl.Series,
    ],
)
def test_missing_values(holed):
    x, y = holed([1, 2, None, 4, 7]), holed([0, None, 1, 2, 3])
    with pytest.raises(InputError, match=r"rows 1, 2.*omit"):
        read_pair(x, y)
    sample = read_pair(x, y, nan_policy="omit")
    assert (sample.values.tolist(), sample.n_dropped) == ([[1, 0], [4, 2], [7, 3]], 2)


def test_one_missing_cell_in_any_form():
    wide = WIDE.copy()
    wide.loc[2, "t2"] = np.nan
    holed = LONG.assign(value=wide.to_numpy().ravel())
    for x, data in [(wide, None), (FORMULA, holed), (FORMULA, holed.dropna())]:
        with pytest.raises(InputError, match=r"Missing values in \w+ '?2'?, under 't2'"):
            read_columns(x, data=data)
        sample = read_columns(x, data=data, nan_policy="omit")
        assert_array_equal(sample.values, np.delete(M, 2, axis=0))
        assert sample.n_dropped == 1


def test_long_rows_without_a_subject_are_noted():
    extra = pd.concat([LONG, pd.DataFrame({"time": ["t1"], "value": [3.0]})], ignore_index=True)
    with pytest.raises(InputError, match="row 18, under 'id'"):
        read_columns(FORMULA, data=extra)
    assert "row 18" in read_columns(FORMULA, data=extra, nan_policy="omit").notes[1]


def test_shuffled_long_form_is_matched_by_subject_in_natural_order():
    sample = read_columns(FORMULA, data=LONG.sample(frac=1, random_state=1))
    assert_array_equal(sample.values, M)
    assert sample.notes == ("Order of time: t1, t2, t10.",)


def test_declared_order_wins_and_unused_levels_are_ignored():
    order = ["t10", "unused", "t1", "t2"]
    declared = LONG.assign(time=pd.Categorical(LONG.time, order))
    enum = pl.DataFrame(LONG.to_dict("list")).cast({"time": pl.Enum(order)})
    for data in (declared, enum):
        sample = read_columns(FORMULA, data=data)
        assert sample.columns == ("t10", "t1", "t2")
        assert_array_equal(sample.values, M[:, [2, 0, 1]])


@pytest.mark.parametrize(
    "levels",
    [("-2", "-1", "0.25", "0.5", "10"), ("a", "B", "c"), ("dose 0.25", "dose 0.5", "dose 2")],
)
def test_natural_order(levels):
    assert read_groups(range(len(levels)), levels[::-1])[1].levels == levels


def test_a_cell_given_twice_is_named():
    with pytest.raises(InputError, match="id '1' has time 't2' more than once, in rows 4, 18"):
        read_columns(FORMULA, data=pd.concat([LONG, LONG[4:5]], ignore_index=True))


def test_several_responses_in_long_form_make_sets():
    sample = read_columns("value + twice ~ time | id", data=LONG.assign(twice=2 * LONG.value))
    assert_array_equal(sample.values, np.hstack([M, 2 * M]))
    assert (sample.sets, sample.columns[3]) == (((0, 1, 2), (3, 4, 5)), "twice:t1")


def test_series_are_matched_by_index():
    assert_array_equal(read_pair(WIDE.t1, WIDE.t2[::-1]).values, M[:, :2])
    overlap = read_pair(WIDE.t1[1:], WIDE.t2[:-1], nan_policy="omit")
    assert_array_equal(overlap.values, M[1:-1, :2])
    assert overlap.n_dropped == 2
    groups = pd.Series(list("aabbcc"))[::-1]
    assert read_groups(WIDE, groups)[1].codes.tolist() == [0, 0, 1, 1, 2, 2]


def test_an_index_of_any_name_is_matched():
    wide = WIDE.rename_axis("position")
    assert_array_equal(read_pair(wide.t1, wide.t2[::-1]).values, M[:, :2])


def test_long_form_with_very_many_named_subjects():
    values = np.arange(24_000.0)
    long = pd.DataFrame({"v": values, "t": values % 2, "s": [f"s{v // 2}" for v in values]})
    found = read_pair("v ~ t | s", data=long.sample(frac=1, random_state=1)).values
    assert sorted(found.tolist()) == values.reshape(-1, 2).tolist()


def test_digits_stored_as_strings_are_a_category():
    assert read_design("value ~ id", data=LONG[:9].astype({"id": str}))[1].names == (
        "id[1]",
        "id[2]",
    )


def test_matched_tables_are_matched_by_row_and_column():
    first, second = read_matched(WIDE, 2 * WIDE.iloc[::-1, ::-1])
    assert_array_equal(second.values, 2 * first.values)


def test_groups_drop_levels_with_their_subjects():
    sample, factor = read_groups([1, 2, None, 4, 5], ["b", "a", "c", None, "b"], nan_policy="omit")
    assert (factor.codes.tolist(), factor.levels, sample.n_dropped) == ([1, 0, 1], ("a", "b"), 2)


def test_labels_may_be_given_beside_data():
    assert read_groups("t1", list("aaabbb"), data=WIDE)[1].levels == ("a", "b")


def test_groups_named_within_x():
    sample, factor = read_groups(LONG[["time", "value"]], "time")
    assert (sample.columns, factor.levels) == (("value",), TIMES)


def test_blocks_in_every_form():
    for sample, levels in [
        read_blocks(WIDE),
        read_blocks(FORMULA, data=LONG),
        read_blocks("value", "time", "id", data=LONG),
        read_blocks(M.ravel(), list(LONG.time), list(LONG.id)),
    ]:
        assert_array_equal(sample.values, M[:, :, None])
        assert levels == TIMES


def test_categories_become_indicators():
    design = read_design("value ~ .", data=LONG)[1]
    assert design.names == ("id", "time[t2]", "time[t10]")
    assert design.matrix[3:6].tolist() == [[1, 0, 0], [1, 1, 0], [1, 0, 1]]
    assert read_design("value ~ factor(id)", data=LONG[:9])[1].names == ("id[1]", "id[2]")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read_pair([1, 2], [1, 2, 3]), "x has 2, y has 3"),
        (lambda: read_pair(M), "two columns, but got 3"),
        (lambda: read_pair([], []), "empty"),
        (lambda: read_pair(1, 2), "vector or a table"),
        (lambda: read_pair([[1, 2], [3]]), "same length"),
        (lambda: read_pair([1, np.inf], [1, 2], nan_policy="omit"), "'x' is infinite in row 1"),
        (lambda: read_pair([1, 10**400], [1, 2]), "infinite"),
        (lambda: read_pair([1, "two"], [1, 2]), "row 1 .* has 'two'"),
        (lambda: read_pair(np.array([1j, 2]), [1, 2]), "not real numbers"),
        (lambda: read_pair([np.nan], [1], nan_policy="omit"), "No complete subject"),
        (lambda: read_pair(M[:, :2], nan_policy="drop"), "'raise', 'omit'"),
        (lambda: read_pair("t1", "t3", data=WIDE), "'t1', 't2', 't10'"),
        (lambda: read_pair(["t3", "t1"], data=WIDE[:2]), "'t1', 't2', 't10'"),
        (lambda: read_pair("t1", "t2"), "data="),
        (lambda: read_pair("t1", "t2", data=M), "data frame"),
        (lambda: read_pair(WIDE.t1[:3], WIDE.t2[3:]), "share no label"),
        (lambda: read_pair("value ~ time", data=LONG), r"time \| subject"),
        (lambda: read_columns(LONG), "'time' must hold numbers"),
        (lambda: read_groups(FORMULA, data=LONG), "friedman_test"),
        (lambda: read_groups("value ~ time + id", data=LONG), "one column of labels"),
        (lambda: read_groups("value ~ value", data=LONG), "twice"),
        (lambda: read_design(M, ["1", "2", "3", "4o", "5", "6"]), "'4o'"),
        (lambda: read_design(M, ["a"] * 6), "one level"),
        (lambda: resolve_sets([[0, 3]], TIMES), "from 0 to 2"),
        (lambda: resolve_sets([[0, 1], ["t2"]], TIMES), "'t2' appears twice"),
        (lambda: resolve_sets(["t1", "t2"], TIMES), "list of lists"),
        (lambda: resolve_sets([[]], TIMES), "empty"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_sets_by_name_or_position():
    assert resolve_sets([["t10", 0], np.array([1])], TIMES) == ((2, 0), (1,))


def test_arrays_and_lists_do_not_load_pandas():
    script = (
        "import sys; from mvperm.inputs._readers import *;"
        "read_pair([1, None], [3, 4], nan_policy='omit'); read_groups([1, 2], ['a', 'b']);"
        "print('pandas' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
