"""Labels, dates and missing values mean the same in every container."""

import datetime as dt
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import mvperm
from mvperm import InputError
from mvperm.inputs._readers import (
    in_column_order,
    read_blocks,
    read_columns,
    read_design,
    read_groups,
    read_matched,
    read_pair,
    read_sets,
)

Y = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
FRAMES = {
    "dict": dict,
    "pandas": lambda columns: pd.DataFrame(columns, dtype=object),
    "nullable": lambda columns: pd.DataFrame({k: pd.array(v) for k, v in columns.items()}),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "pandas on arrow": lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
}


@pytest.fixture(params=FRAMES)
def frame(request):
    return lambda **columns: FRAMES[request.param](columns)


def groups_of(labels, **options):
    return read_groups(np.arange(len(labels)), labels, **options)[1]


@pytest.mark.parametrize(
    "labels", [("1.1", "1.10", "1.2"), ("001", "01", "1"), ("5", "10", "none")]
)
def test_labels_that_look_like_numbers_stay_apart(frame, labels):
    data = frame(y=list(range(1, 10)), g=[label for label in labels for _ in range(3)])
    assert mvperm.kruskal_test("y ~ g", data=data).pvalue == pytest.approx(6 / 1680)
    assert len(read_design("y ~ g", data=data)[1].names) == 2


def test_long_ids_beside_a_gap_stay_apart(frame):
    ids = [10**17 + 1, 10**17 + 1, 10**17 + 2, 10**17 + 2, 10**17 + 3, None]
    groups = read_groups("y ~ g", data=frame(y=Y, g=ids), nan_policy="omit")[1]
    assert groups.levels == tuple(str(10**17 + k) for k in (1, 2, 3))


@pytest.mark.parametrize(
    "ids",
    [
        [10**17 + 1, 10**17 + 2, np.nan],
        [10**19 + 1, 10**19 + 2, -1],
        [10**20 + 1, 10**20 + 2],
        pl.Series([10**20 + 1, 10**20 + 2, None], dtype=pl.Int128),
        pa.array([Decimal(10**20 + 1), Decimal(10**20 + 2)]),
    ],
)
def test_long_ids_in_other_forms(ids):
    assert len(set(groups_of(ids, nan_policy="omit").codes[:2])) == 2


def test_ids_that_are_already_rounded_are_noted():
    assert "too long" in read_groups([1, 2], np.array([1e17, 2e17]))[0].notes[0]


@pytest.mark.parametrize(
    "labels",
    [
        np.array(["a", "b", np.nan]),
        np.array([b"a", b"b", b"nan"]),
        pd.Categorical(["a", "b", "nan"]),
        ["a", "b", Decimal("NaN")],
        ["a", "b", Decimal("sNaN")],
        ["a", "b", "#REF!"],
        ["a", "b", "<NA>"],
        pa.array(["a", "b", None]).dictionary_encode(),
        pa.array(["a", "b", None]).dictionary_encode(null_encoding="encode"),
        pa.DictionaryArray.from_arrays([0, 1, 2], ["a", "b", None], ordered=True),
        pa.chunked_array([pa.array(one).dictionary_encode() for one in (["a"], ["b", None])]),
        pd.Series(pd.arrays.ArrowExtensionArray(pa.array(["a", "b", None]).dictionary_encode())),
        pl.Series(["a", "b", None], dtype=pl.Categorical),
        pl.Series(["a", "b", None], dtype=pl.Enum(["a", "b"])),
    ],
)
def test_missing_labels(labels):
    with pytest.raises(InputError, match="Missing values in row 2"):
        groups_of(labels)
    assert groups_of(labels, nan_policy="omit").levels == ("a", "b")


def test_words_that_can_be_groups():
    assert len(groups_of(["NA", "None", "Nan", "null"]).levels) == 4


@pytest.mark.parametrize(
    "levels",
    [
        ("day -7", "day -1", "day 0", "day 7", "day +14"),
        ("D-7", "D-1", "D0", "D7"),
        ("\N{MINUS SIGN}7 d", "\N{MINUS SIGN}1 d", "0 d"),
        ("visit-1", "visit-2", "visit-10"),
        ("0,25", "0,5", "1", "1,5"),
        ("-0,5 mg", "-0,25 mg", "0,125 mg"),
        ("500 mg", "1,000 mg", "2,500 mg"),
        (".25 h", ".5 h", "1 h"),
        ("v1.2.9", "v1.2.10", "v1.10.0"),
        ("2019-12-31", "2020-01-02", "2020-02-01"),
    ],
)
def test_times_are_ordered_by_value(levels):
    assert groups_of(levels[::-1]).levels == levels


def test_durations_are_ordered_by_length(frame):
    hours = [dt.timedelta(hours=hour) for hour in (24, 48, 2, 12, -1, 2)]
    assert read_groups("y ~ g", data=frame(y=Y, g=hours))[1].codes.tolist() == [3, 4, 1, 2, 0, 1]


DAYS = [18262, 18263, 18292, 18262, 18263, 18400]
DATES = [dt.date(1970, 1, 1) + dt.timedelta(day) for day in DAYS]


def test_dates_are_days(frame):
    design = read_design("y ~ when", data=frame(y=Y, when=DATES))[1]
    assert (design.names, design.matrix[:, 0].tolist()) == (("when (days)",), DAYS)


@pytest.mark.parametrize(
    "dates",
    [
        DATES,
        [date.isoformat() for date in DATES],
        np.array(DATES, "datetime64[D]"),
        pd.to_datetime(DATES),
        pd.Series(pd.to_datetime(DATES, utc=True)).dt.tz_convert("Asia/Tokyo"),
        pd.Series(pd.PeriodIndex(DATES, freq="D")),
        pa.array(DATES, pa.date64()),
    ],
)
def test_dates_in_other_forms(dates):
    assert read_design(Y, dates)[1].matrix[:, 0].tolist() == DAYS


def test_measurements_held_as_text_are_numbers(frame):
    ages = ["34", "41.5", "29", "41.5", "60", "52"]
    sample, design = read_design("y ~ age", data=frame(y=Y, age=ages))
    assert design.matrix[:, 0].tolist() == [*map(float, ages)]
    assert "factor(" in sample.notes[0]


def test_the_ids_of_many_subjects_held_as_text_are_labels():
    data = {"y": np.arange(60), "id": [str(row // 3) for row in range(60)]}
    assert len(read_design("y ~ id", data=data)[1].names) == 19


def test_durations_share_a_unit():
    sample = read_pair(pd.to_timedelta([1, 2], "min"), [dt.timedelta(hours=1), dt.timedelta(0)])
    assert sample.values.tolist() == [[60, 3600], [120, 0]]
    assert sample.notes == ("Durations are counted in seconds.",)


NARROW = np.array([0.1, 0.3, 0.0, 10.2], np.float32)


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(pd.arrays.SparseArray(NARROW)),
        pd.Series(pd.arrays.SparseArray(NARROW, fill_value=0.0)),
        pd.Series(NARROW, dtype="category"),
        pd.Series(NARROW, dtype="float32[pyarrow]"),
        pd.DataFrame({"a": NARROW, "b": 1.0}),
        pa.array(NARROW),
        pa.array(NARROW).dictionary_encode(),
        pa.table({"a": NARROW, "b": [1.0] * 4}),
        pl.DataFrame({"a": NARROW, "b": 1.0}),
        [[value, 1.0] for value in NARROW],
        [NARROW[:1], np.array([0.3]), NARROW[2:3], NARROW[3:]],
    ],
)
def test_float32_in_any_wrapping(column):
    assert read_columns(column).values[:, 0].tolist() == [0.1, 0.3, 0, 10.2]


SCALE = ["low", "mid", "high"]
ANSWERS = ["mid", "low", "high", "high", "low", "mid"]


@pytest.mark.parametrize(
    "answers",
    [
        pd.Categorical(ANSWERS, SCALE, ordered=True),
        pl.Series(ANSWERS, dtype=pl.Enum(SCALE)),
        pa.array(pd.Categorical(ANSWERS, SCALE, ordered=True)),
    ],
)
def test_an_ordered_response(answers):
    sample = read_groups("y ~ g", data={"y": answers, "g": Y}, ordered=True)[0]
    assert sample.values[:, 0].tolist() == [2, 1, 3, 3, 1, 2]
    assert sample.notes == ("Levels of 'y', lowest first: low, mid, high.",)
    with pytest.raises(InputError, match="test of ranks"):
        read_groups(answers, Y)


def test_ordered_columns_are_compared_only_on_one_scale():
    first = pd.Categorical(ANSWERS, SCALE, ordered=True)
    wide = pd.DataFrame({"a": first, "b": first.reorder_categories(SCALE[::-1])})
    for read in (read_blocks, read_pair, lambda x, **k: read_sets(x, [["a", "b"]], **k)):
        with pytest.raises(InputError, match="same ordered levels"):
            read(wide, ordered=True)


@pytest.mark.parametrize(
    "data",
    [
        pl.DataFrame({"a": Y, "b": Y, "big": pl.Series(range(6), dtype=pl.Int128), "l": [[1]] * 6}),
        pa.table({"a": Y, "b": Y, "nested": [{"k": [1]}] * 6}),
        pa.record_batch({"a": Y, "b": Y, "nothing": pa.nulls(6)}),
        {"a": Y, "b": Y, "matrix": np.eye(6), "site": "one"},
    ],
)
def test_unused_columns_may_be_of_any_type(data):
    assert read_pair("a + b", data=data).values[:, 1].tolist() == Y
    assert mvperm.mauchly_test("a + I(b^2)", "sphericity", data=data).n == 6


@pytest.mark.parametrize(
    "mu", [pl.DataFrame({"b": [2], "a": [1]}), pa.table({"b": [2], "a": [1]}), {"B": 2, "a": 1}]
)
def test_options_are_matched_by_label(mu):
    assert in_column_order(mu, ["a", "b"], "mu") == [1, 2]


def table(names):
    return pd.DataFrame([range(len(names.split()))] * 2, columns=names.split())


@pytest.mark.parametrize(
    ("first", "second", "order"),
    [
        ("a b c", "c a B", [1, 2, 0]),
        ("a_pre b_pre", "b_post a_post", [1, 0]),
        ("preSbp preHr", "postHr postSbp", [1, 0]),
        ("sbp1 hr1", "hr2 sbp2", [1, 0]),
        ("sbppre hdlpre", "hdlpost sbppost", [1, 0]),
        ("a b", "b.1 a.1", [1, 0]),
        ("q1_t1 q2_t1", "q2_t2 q1_t2", [1, 0]),
        ("a_pre b_pre", "a_post b_post", [0, 1]),
        ("x1 x2", "x3 x4", [0, 1]),
        ("a b", "c d", [0, 1]),
    ],
)
def test_matched_columns(first, second, order):
    assert read_matched(table(first), table(second))[1].values[0].tolist() == order


@pytest.mark.parametrize(("first", "second"), [("a b c", "c a d"), ("a_1 b_1", "c_2 a_2")])
def test_columns_in_another_order_that_cannot_be_matched(first, second):
    with pytest.raises(InputError, match="seems to go with"):
        read_matched(table(first), table(second))


def test_a_list_of_named_series_holds_columns():
    wide = pd.DataFrame({"a": Y[:3], "b": Y[3:], "c": [9.0, 7, 8]})
    for columns in ([wide.a, wide.b[::-1], wide.c], pl.DataFrame(wide).get_columns()):
        sample, treatments = read_blocks(columns)
        assert treatments == ("a", "b", "c")
        assert_array_equal(sample.values[:, :, 0], wide)
    assert_array_equal(read_columns([row for _, row in wide.iterrows()]).values, wide)


@pytest.mark.parametrize(("name", "ids"), [("ID", [7, 3, 9, 4, 1, 2]), ("rat", [1, 2, 3, 4, 5, 6])])
def test_an_id_column_in_a_whole_frame_is_noted(frame, name, ids):
    data = frame(**{name: ids}, a=Y[::-1], b=Y)
    assert f"{name!r} looks like the subjects' ids" in read_columns(data).notes[0]
    assert read_columns([name, "a", "b"], data=data).notes == ()


def test_a_measurement_with_the_name_of_an_id_is_not_noted():
    assert read_columns({"NO": [0.5, 1.5], "index": [1.2, 3]}).notes == ()


def test_integers_in_sets_that_are_also_names():
    data = pd.DataFrame(np.eye(3), columns=[1, 2, 3])
    note = read_sets(data, [[1, 2]])[0].notes[0]
    assert "chose the columns '2', '3'. For the columns named '1', '2'" in note
    assert read_sets(data, [["1", "2", "3"]])[0].notes == ()
    with pytest.raises(InputError, match='write "3"'):
        read_sets(data, [[1, 2, 3]])


def test_a_word_among_repeated_doses_is_a_group():
    doses = ["none", "5", "10", "20", "40", "80"] * 2
    assert len(read_design(np.arange(12), doses)[1].names) == 5
    assert read_columns(["1.5", "None"], nan_policy="omit").n_dropped == 1


def test_labels_that_a_file_merged_are_refused():
    data = pd.DataFrame({"y": Y, "g": [1.1, 1.1, 1.1, 1.1, 1.2, 1.2]})
    data.attrs["merged_labels"] = {"g": ["1.1", "1.10"]}
    assert read_design("y ~ g", data=data)[1].names == ("g",)
    for formula in ("y ~ g", "y ~ factor(g)"):
        with pytest.raises(InputError, match="text='g'"):
            read_groups(formula, data=data)
