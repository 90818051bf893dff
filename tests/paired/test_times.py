"""Three or more times."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mvperm
from mvperm import InputError, interchangeability_test
from paired_reference import OVER_TIMES, count_extreme, null_distribution, null_over_times

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]], dtype=float)
WIDE = pd.DataFrame(M, columns=["t1", "t2", "t10"])
LONG = WIDE.reset_index(names="id").melt("id", var_name="time").sample(frac=1, random_state=1)
tied_rows = st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=2, max_size=3)


def test_the_check_value_wide_and_long():
    for result in (
        interchangeability_test(WIDE),
        interchangeability_test("value ~ time | id", data=LONG),
    ):
        assert result.statistic == pytest.approx(6.5117947763)
        assert (result.df, result.n_extreme, result.n_resamples) == (4, 4848, 46656)
        assert result.estimate["means"] == pytest.approx(M.mean(axis=0))
        assert result.estimate["sds"] == pytest.approx(M.std(axis=0, ddof=1))


@pytest.mark.parametrize("statistic", OVER_TIMES)
@settings(max_examples=15)
@given(rows=tied_rows)
def test_tied_data_against_the_listing_in_any_unit(statistic, rows):
    null = null_over_times(statistic, rows)
    for unit, offset in [(1, 0), (-0.1, 1e9), (1 / 3, 100 / 7), (np.e * 1e140, 0)]:
        result = interchangeability_test(np.array(rows) * unit + offset, statistic=statistic)
        assert result.n_extreme == count_extreme(null), unit
        assert result.statistic == pytest.approx(float(null[0]), abs=1e-9)


@pytest.mark.parametrize("statistic", OVER_TIMES)
def test_the_definition_is_the_paired_test_at_two_times(statistic):
    paired = null_distribution(statistic, *M[:, 1:].T)
    assert count_extreme(null_over_times(statistic, M[:, 1:].tolist())) == count_extreme(paired)


@pytest.mark.parametrize("statistic", OVER_TIMES)
def test_four_times_sampled_and_in_the_limit(statistic, on_every_path):
    x = np.random.default_rng(1).normal(size=(500, 4))
    test = partial(interchangeability_test, statistic=statistic, rng=1)
    first, *others = on_every_path(lambda workers: test(x, workers=workers))
    assert all(other.n_extreme == first.n_extreme for other in others)
    limit = test(x[::-1, ::-1], method="asymptotic")
    assert limit.statistic == pytest.approx(first.statistic)
    assert limit.pvalue == pytest.approx(stats.chi2.sf(first.statistic, first.df))
    assert limit.pvalue == pytest.approx(first.pvalue, abs=0.02)


def test_the_components_are_the_tests_of_one_score():
    for row in interchangeability_test(M).parts.itertuples():
        alone = interchangeability_test(M, statistic=row.component)
        assert (row.statistic, row.df, row.pvalue) == (alone.statistic, 2, alone.pvalue)


@pytest.mark.parametrize("statistic", OVER_TIMES)
def test_pairwise_rows_are_the_paired_tests(statistic):
    table = interchangeability_test(WIDE, statistic=statistic).pairwise(level=0.8)
    assert table[["first", "second"]].values.tolist() == [
        ["t1", "t2"],
        ["t1", "t10"],
        ["t2", "t10"],
    ]
    for row in table.itertuples():
        alone = interchangeability_test(row.first, row.second, data=WIDE, statistic=statistic)
        effect = alone.effects(0.8).iloc[0]
        assert (row.statistic, row.pvalue) == (alone.statistic, alone.pvalue)
        assert [row.estimate, row.conf_low, row.conf_high] == effect[
            "estimate":"conf_high"
        ].tolist()


def test_effects_set_each_time_against_the_first():
    table = interchangeability_test("value ~ time | id", data=LONG).effects()
    assert table["term"].tolist() == ["t2 - t1", "t10 - t1", "t2 / t1", "t10 / t1"]
    means, sds = M.mean(axis=0), M.std(axis=0)
    assert table["estimate"].tolist() == pytest.approx([*means[1:] - means[0], *sds[1:] / sds[0]])


def test_degenerate_data_say_so():
    constant = interchangeability_test(np.repeat(M[:, :1], 3, axis=1))
    assert (constant.pvalue, constant.df, len(constant.notes)) == (1, 0, 1)
    binary = interchangeability_test(M > 4)
    assert binary.df == 2
    assert "two values" in binary.notes[0]


def test_a_missing_cell():
    holed = np.where(M == 12, np.nan, M)
    with pytest.raises(InputError, match="Missing values"):
        interchangeability_test(holed)
    result = interchangeability_test(
        "value ~ time | id", data=LONG[LONG["value"] != 12], nan_policy="omit"
    )
    assert (result.n, result.n_dropped, result.pvalue) == (
        5,
        1,
        interchangeability_test(M[:5]).pvalue,
    )


def test_refusals():
    with pytest.raises(InputError, match="'conditional', 'sen', 'location', 'scale'"):
        interchangeability_test(M, statistic="spread")
    with pytest.raises(InputError, match="needs two columns"):
        interchangeability_test(M, statistic="location", alternative="less")
    with pytest.raises(InputError, match="interchangeability_many"):
        interchangeability_test(M, M[::-1])
    with pytest.raises(InputError, match="location_test"):
        interchangeability_test(
            "value + other ~ time | id", data=LONG.assign(other=LONG["value"] ** 2)
        )
    with pytest.raises(InputError, match="at least 2"):
        interchangeability_test(M[:1])
    with pytest.raises(InputError, match="two times"):
        interchangeability_test(M).confidence_region()


def test_the_level_in_a_power_study():
    def rows(rng, n):
        return rng.exponential(size=(n, 4)) + rng.normal(size=(n, 1))

    study = mvperm.power_study(rows, {"n": [12]}, interchangeability_test, replications=2000, rng=1)
    assert stats.binomtest(round(2000 * study["rate"][0]), 2000, 0.05).pvalue > 0.001
