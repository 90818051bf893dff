"""Refusals and notes that lead to the right test; effects, references and pictures."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

import rational_flips as rational
from mvperm import (
    InputError,
    blumen_test,
    hodges_test,
    hotelling_test,
    orthant_mean_test,
    orthant_sign_test,
)

SIGN_TESTS = [orthant_sign_test, hodges_test, blumen_test]
TESTS = [*SIGN_TESTS, hotelling_test, partial(orthant_mean_test, rng=1)]
TABLE = pd.DataFrame(np.random.default_rng(1).normal(0.6, size=(11, 4)), columns=list("abcd"))
PAIR = TABLE[["a", "b"]]


@pytest.mark.parametrize("test", TESTS)
def test_two_tables_are_refused(test):
    for tables, data in ((PAIR, PAIR + 1), None), ((["a", "b"], ["c", "d"]), TABLE):
        with pytest.raises(InputError, match=r"location_test\(x, y\)"):
            test(*tables, data=data)


def test_one_more_column_is_still_taken():
    assert hotelling_test(PAIR, TABLE.c).df == (3, 8)


@pytest.mark.parametrize("table", [TABLE[:4], TABLE.assign(d=1), TABLE.assign(d=TABLE.a - TABLE.b)])
def test_hotellings_refusals_point_to_a_test_that_can(table):
    with pytest.raises(InputError, match="location_test"):
        hotelling_test(table)


@pytest.mark.parametrize("test", TESTS)
def test_repeated_measures_tested_against_zero_get_a_note(test):
    long = PAIR.reset_index(names="id").melt("id", var_name="visit", value_name="y")
    wide = PAIR.set_axis(["painPre", "painPost"], axis=1)
    for call in partial(test, "y ~ visit | id", data=long), partial(test, wide):
        assert any("against 0" in note and "location_test" in note for note in call().notes)
        assert not any("against 0" in note for note in call(mu=0).notes)
    assert not test(PAIR.set_axis(["pain_pre", "sleep_post"], axis=1)).notes


@pytest.mark.parametrize("test", SIGN_TESTS)
def test_sign_tests_report_each_median_with_its_own_sign_test(test):
    options = {"alternative": ("greater", "less")} if test is orthant_sign_test else {}
    sides, mu = options.get("alternative", ["two-sided"] * 2), [-0.2, 0.9]
    effects = test(PAIR, mu=mu, **options).effects(0.9)
    for row, (_, column), side in zip(
        effects.itertuples(), (PAIR - mu).items(), sides, strict=True
    ):
        expected = stats.quantile_test(column, alternative=side)
        assert (row.estimate, row.pvalue) == pytest.approx((column.median(), expected.pvalue))
        ends = np.nan_to_num([row.conf_low, row.conf_high])
        assert ends == pytest.approx(np.nan_to_num(expected.confidence_interval(0.9)))
    table = rational.signed_squares(np.sign(PAIR - mu).astype(int).T.to_numpy().tolist())
    turned = [list(map(rational.directed, row, sides)) for row in table]
    assert effects.pvalue_adjusted.tolist() == rational.step_down(turned)


@pytest.mark.parametrize(
    ("test", "sides"),
    [
        (hotelling_test, ["two-sided"] * 2),
        (partial(orthant_mean_test, alternative=("less", "greater")), ["less", "greater"]),
    ],
)
def test_tests_of_the_mean_report_students_intervals(test, sides):
    effects = test(PAIR, mu=[1, 0]).effects(0.9)
    for row, (_, column), side in zip(
        effects.itertuples(), (PAIR - [1, 0]).items(), sides, strict=True
    ):
        expected = stats.ttest_1samp(column, 0, alternative=side)
        ours = row.estimate, row.conf_low, row.conf_high, row.pvalue
        assert ours == pytest.approx(
            (column.mean(), *expected.confidence_interval(0.9), expected.pvalue)
        )
    assert effects.pvalue_adjusted.min() == pytest.approx(2 * effects.pvalue.min())


@pytest.mark.parametrize(
    ("test", "author"),
    list(zip(TESTS, ["Larocque", "Hodges", "Blumen", "Hotelling", "Perlman"], strict=True)),
)
def test_each_has_a_reference_a_sentence_and_a_picture_of_its_data(test, author):
    result = test(PAIR)
    assert result.reference.startswith(author)
    assert "difference for b" in result.report()
    (axes,) = result.plot(show="data")
    pyplot.close("all")
    drawn = np.vstack([points.get_offsets() for points in axes.collections])
    np.testing.assert_array_equal(np.sort(drawn, axis=0), np.sort(PAIR, axis=0))


@pytest.mark.parametrize(("columns", "panels"), [(1, 1), (3, 3), (7, 1)])
def test_hotelling_has_a_picture_for_any_number_of_columns(columns, panels):
    values = np.random.default_rng(2).normal(size=(20, columns))
    all_axes = hotelling_test(values, mu=1).plot()
    all_axes[0].figure.canvas.draw()
    pyplot.close("all")
    first = (values[:, 0] - 1) / (values[:, 0].std(ddof=1) if columns > panels else 1)
    assert len(all_axes) == panels
    np.testing.assert_allclose(all_axes[0].collections[0].get_offsets()[:, 1], first)


def test_students_pvalues_do_not_depend_on_the_unit_even_among_subnormals():
    values = np.array([[1.0, 0], [3, 1], [2, 0], [7, 0], [4, -1], [3, 1]])
    plain, tiny = (hotelling_test(values * [1, unit]).effects() for unit in (1, 5e-324))
    assert tiny["pvalue"].tolist() == pytest.approx(plain["pvalue"].tolist())
