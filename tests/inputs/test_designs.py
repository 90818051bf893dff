"""Strata, gaps, between-subject terms and models."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mvperm
from mvperm import InputError
from mvperm.inputs._readers import (
    read_adjusted,
    read_blocks,
    read_columns,
    read_design,
    read_grouped_columns,
    read_groups,
    read_matched,
    read_model,
    read_one_or_matched,
    read_sets,
    read_strata,
)

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
TIMES = ["t1", "t2", "t10"]
WIDE = pd.DataFrame(M, columns=TIMES).assign(arm=list("aaabbb"), age=[31, 45, 28, 60, 52, 39])
LONG = WIDE.assign(id=range(1, 7)).melt(["id", "arm", "age"], var_name="time", value_name="y")
GAPPY = M.copy()
GAPPY[2, 2] = GAPPY[4, 0] = np.nan
HOLED = LONG.assign(y=GAPPY.T.ravel())


def test_strata_in_every_form():
    for sample, groups, strata in [
        read_strata("y ~ time | arm", data=LONG),
        read_strata("y ~ time", strata="arm", data=LONG),
        read_strata("y", "time", "arm", data=LONG),
        read_strata(LONG[["y", "time", "arm"]], "time", "arm"),
        read_strata(LONG.y, LONG.time[::-1], LONG.arm[::-1]),
    ]:
        assert sample.data_name == "y by time within arm"
        assert (groups.levels, strata.levels) == (tuple(TIMES), ("a", "b"))
        assert strata.codes.tolist() == [0, 0, 0, 1, 1, 1] * 3
    assert read_strata("y ~ time", data=LONG)[2] is None
    assert len(read_strata("y", "id", ["arm", "time"], data=LONG)[2].levels) == 6


def test_an_interaction_gives_its_cells():
    assert read_groups("y ~ arm:time", data=LONG)[1].levels[:4] == ("a:t1", "a:t2", "a:t10", "b:t1")


@pytest.mark.parametrize(
    ("x", "data"), [(GAPPY, None), ("y ~ time | id", HOLED), ("y ~ time | id", HOLED.dropna())]
)
def test_available_values(x, data):
    options = {"data": data, "nan_policy": "available", "gaps": True}
    columns, blocks = read_columns(x, **options), read_blocks(x, **options)[0]
    assert_array_equal(columns.values, GAPPY)
    assert_array_equal(blocks.values[:, :, 0], GAPPY)
    assert (columns.n_values, blocks.n_values, columns.n_dropped) == (16, 16, 0)
    assert "Used 16 of 18 values: 2 of 6 subjects have gaps." in blocks.notes


def test_available_is_offered_only_where_it_works():
    with pytest.raises(InputError, match="available"):
        read_blocks(GAPPY, gaps=True)
    with pytest.raises(InputError, match=r"incomplete subjects\.$"):
        read_blocks(GAPPY)
    with pytest.raises(InputError, match=r"choose one of 'raise', 'omit'\."):
        read_columns(M, nan_policy="available")


def test_available_drops_empty_subjects_and_refuses_empty_columns():
    options = {"nan_policy": "available", "gaps": True}
    assert read_columns(np.vstack([GAPPY, [np.nan] * 3]), **options).n_dropped == 1
    with pytest.raises(InputError, match="no value under 't2'"):
        read_blocks("y ~ time | id", data=LONG.assign(y=LONG.y.where(LONG.time != "t2")), **options)


def test_matched_tables_share_their_gaps_and_count_them():
    first, second = read_matched(M, GAPPY, nan_policy="available", gaps=True)
    assert_array_equal(first.values, GAPPY)
    assert (second.n_values, first.n_missing.tolist()) == (32, [1, 0, 1])
    assert read_matched(M, GAPPY, nan_policy="omit")[0].n_missing.tolist() == [1, 0, 1]
    long = HOLED[HOLED.time != "t2"].assign(z=1.0)
    assert read_matched("y + z ~ time | id", None, data=long, nan_policy="omit")[
        0
    ].n_missing.tolist() == [2, 0]


def test_one_table_or_two():
    assert read_one_or_matched(M)[1] is None
    first, second = read_one_or_matched("y ~ time | id", data=LONG[LONG.time != "t2"])
    assert_array_equal(np.hstack([first.values, second.values]), M[:, [0, 2]])
    assert read_columns(M, M).widths == (3, 3)


def test_sets_ignore_a_frames_other_columns():
    sample, sets = read_sets(WIDE, [["t10", "t1"]])
    assert_array_equal(sample.values[:, sets[0]], M[:, [2, 0]])
    assert sample.notes == ("Columns in no set are left out: 't2', 'arm', 'age'.",)


def test_between_subject_terms_in_every_form():
    shuffled = LONG.sample(frac=1, random_state=1)
    for found in [
        read_adjusted("cbind(t1, t2, t10) ~ arm + age", data=WIDE),
        read_adjusted(TIMES, "arm", "age", data=WIDE),
        read_adjusted(WIDE, design=["arm", "age"]),
        read_adjusted(M, WIDE.arm, WIDE.age),
        read_adjusted("y ~ arm * time + age | id", data=shuffled),
        read_adjusted("y ~ time | id", "arm", "age", data=shuffled),
    ]:
        assert_array_equal(found.sample.values, M)
        assert found.design.names == ("arm[b]", "age")
        assert_array_equal(found.design.matrix, np.c_[WIDE.arm == "b", WIDE.age])
        assert found.groups is None


def test_groups_of_columns():
    coded = LONG.assign(arm=LONG.arm.map({"a": 10, "b": 20}))
    for sample, groups in [
        read_grouped_columns("y ~ time + arm | id", data=coded),
        read_grouped_columns(M, [10, 10, 10, 20, 20, 20]),
    ]:
        assert_array_equal(sample.values, M)
        assert (groups.codes.tolist(), groups.levels) == ([0, 0, 0, 1, 1, 1], ("10", "20"))
    assert read_adjusted("y ~ arm * time | id", data=LONG).groups.levels == ("a", "b")


def test_a_subject_with_no_covariate_is_incomplete():
    data = LONG.assign(age=LONG.age.where(LONG.id != 2))
    with pytest.raises(InputError, match="under 'age'"):
        read_adjusted("y ~ time + age | id", data=data)
    found = read_adjusted("y ~ time + age | id", data=data, nan_policy="omit")
    assert (found.design.matrix[:, 0].tolist(), found.sample.n_dropped) == ([31, 28, 60, 52, 39], 1)


def test_an_unused_grouping_column_is_hinted_at():
    assert read_adjusted(TIMES, data=WIDE).hint == "arm"
    assert read_adjusted("y ~ time | id", data=LONG).hint == "arm"
    assert read_adjusted(TIMES, data=WIDE.drop(columns="arm")).hint is None


def test_reused_ids():
    reused = LONG.assign(id=(LONG.id - 1) % 3)
    for read in (read_columns, read_blocks):
        with pytest.raises(InputError, match=r"'arm' tells them apart.*\| arm:id"):
            read("y ~ time | id", data=reused)
    with pytest.raises(InputError, match=r"'arm' changes within.*\| arm:id"):
        read_adjusted("y ~ time + arm | id", data=reused)
    assert_array_equal(read_adjusted("y ~ time + arm | arm:id", data=reused).sample.values, M)


def test_interactions_are_coded_as_in_r():
    assert read_design("y ~ arm * age", data=LONG)[1].names == ("arm[b]", "age", "arm[b]:age")
    nested = read_design("y ~ arm/age", data=LONG)[1]
    assert nested.names == ("arm[b]", "arm[a]:age", "arm[b]:age")
    assert_array_equal(nested.matrix[:, 1], LONG.age * (LONG.arm == "a"))
    assert read_design("y ~ arm:time", data=LONG)[1].matrix.shape[1] == 5


def test_a_model():
    model = read_model("log(y) + y ~ poly(age, 2) + arm * factor(time) | id", LONG)
    assert model.sample.columns == ("log(y)", "y")
    assert model.variables["poly(age, 2)"].matrix.shape == (18, 2)
    assert model.variables["factor(time)"].levels == tuple(TIMES)
    assert (model.plain, len(model.subject.levels)) == ({"arm"}, 6)
    for text in ("arm:factor(time)", "factor( time ) : Arm", "time:arm"):
        assert model.find_term(text).name == "arm:factor(time)"
    assert model.find_term("poly(age,2)") == model.find_term("age") == model.terms[0]
    with pytest.raises(InputError, match="choose from 'poly"):
        model.find_term("sex")


@pytest.mark.parametrize("time", ["time", "week"])
@pytest.mark.parametrize("data", [HOLED, HOLED.dropna()])
def test_a_model_with_gaps(data, time):
    data = data.assign(week=data.time.str[1:].astype(int))
    formula = f"y ~ arm * {time} | id"
    with pytest.raises(InputError, match=r"subjects '3', '5', under 't?1', 't?10'.*available"):
        read_model(formula, data)
    omitted, available = (read_model(formula, data, one).sample for one in ("omit", "available"))
    assert (len(omitted.values), omitted.n_dropped) == (12, 2)
    assert (len(available.values), available.n_dropped, available.n_values) == (16, 0, 16)


def test_a_model_refuses_a_repeated_row_but_not_replicates():
    with pytest.raises(InputError, match="id '2' has time 't1' more than once"):
        read_model("y ~ arm * time | id", pd.concat([LONG, LONG[1:2]], ignore_index=True))
    assert len(read_model("y ~ arm * time | id", pd.concat([LONG, LONG])).sample.values) == 36


def test_a_model_passes_on_a_group_that_changes_within_some_ids():
    reused = LONG.assign(id=LONG.id.replace({4: 1, 5: 2}))
    assert len(read_model("y ~ arm * time | id", reused).subject.levels) == 4


def test_a_crossover_is_complete():
    trial = pd.DataFrame(
        {
            "y": range(8),
            "id": np.repeat(range(4), 2),
            "period": [1, 2] * 4,
            "drug": list("ABABBABA"),
        }
    )
    assert read_model("y ~ factor(period) + drug | id", trial).sample.n_dropped == 0
    assert read_model("y ~ period + drug | id", trial[1:], "omit").sample.n_dropped == 1


@pytest.mark.parametrize(("rows", "step"), [(15, 0.1), (4, 1), (4, 0.01)])
def test_a_rounded_covariate_is_no_time(rows, step):
    x = np.rint(np.random.default_rng(1).normal(size=12 * rows) / step)
    data = {"y": x**2, "x": x, "id": np.repeat(range(12), rows)}
    assert read_model("y ~ x | id", data).sample.notes == ()


def test_a_model_shows_the_order_of_times_only_where_it_chose_it():
    assert read_model("y ~ time | id", LONG).sample.notes == ("Order of time: t1, t2, t10.",)
    assert read_model("y ~ time | id", LONG.astype({"time": "category"})).sample.notes == ()


@pytest.mark.parametrize(
    "test",
    [
        mvperm.kruskal_test,
        mvperm.rank_regression_test,
        lambda formula, data: mvperm.term_test(formula, "group", data=data),
    ],
)
def test_repeated_measures_taken_for_independent_rows_get_a_note(test):
    sleep = mvperm.datasets.sleep()
    assert any('"| ID"' in note for note in test("extra ~ group", data=sleep).notes)
    assert test("extra ~ group", data=sleep.assign(ID=range(20))).notes == ()
