"""Calls that ask another question than the user meant, and data that must not change the answer."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mvperm import (
    InputError,
    datasets,
    friedman_test,
    kruskal_test,
    rank_regression,
    rank_regression_test,
)
from rank_listings import figures_of

GROUPS, BLOCKS = np.tile(np.arange(3), 8), np.repeat(np.arange(8), 3)
STAMP = 1.7e15


def draw(*shape):
    return np.random.default_rng(shape).normal(size=shape)


@pytest.mark.parametrize("convert", [list, np.array, pd.Series])
@pytest.mark.parametrize("second", [[2.5, 6.1, 7.2, 8.3], [2.5, 6.1, 7.2]])
def test_two_samples_are_refused_with_the_right_call(convert, second):
    with pytest.raises(InputError, match=r"kruskal_test\(\[\*a, \*b\]"):
        kruskal_test(convert([1.2, 3.4, 2.2, 5.0]), convert(second))


def test_a_second_sample_with_a_tie_gets_a_note():
    assert "may be measurements" in kruskal_test([1, 2, 3, 4, 5], [3, 3, 6, 7, 8]).notes[0]


def test_a_group_for_each_subject():
    frame = pd.DataFrame({"y": draw(6), "name": list("uvwxyz"), "site": list("aabbcc")})
    for formula in ("y ~ name", "y ~ name | site"):
        with pytest.raises(InputError, match="group of its own"):
            kruskal_test(formula, data=frame)
    with pytest.raises(InputError, match="group of its own"):
        rank_regression_test("y ~ name", data=frame)
    with pytest.raises(InputError, match="each of the 6 subjects"):
        rank_regression_test(frame.y, draw(6, 5))
    assert "only repeats the data" in rank_regression("y ~ name", data=frame).notes[0]


@pytest.mark.parametrize("kind", [None, "componentwise", "affine"])
@pytest.mark.parametrize(
    ("test", "most"),
    [
        (lambda x, kind: kruskal_test(x, GROUPS[:12], kind=kind), 10),
        (lambda x, kind: kruskal_test(x, GROUPS[:12], strata=np.arange(12) // 6, kind=kind), 9),
        (lambda x, kind: rank_regression_test(x, np.arange(12) // 4, kind=kind), 10),
        (lambda x, kind: friedman_test(x, GROUPS[:12], BLOCKS[:12], kind=kind), 7),
    ],
)
def test_too_many_responses_are_refused(test, most, kind):
    for responses in (most + 1, 30):
        with pytest.raises(InputError, match=f'at most {most}.*anova_table.*statistic="sum"'):
            test(draw(12, responses), kind)
    assert test(draw(12, most), kind).pvalue < 1


def test_pairs_with_too_many_responses_are_left_out():
    table = kruskal_test(draw(14, 5), np.repeat([0, 1, 2], [3, 3, 8])).pairwise()
    assert list(table["first"] + table["second"]) == ["02", "12"]
    assert "cannot compare 1 of the pairs" in str(table)


@pytest.mark.parametrize(
    "call",
    [
        lambda x, **kind: kruskal_test(x, GROUPS, **kind),
        lambda x, **kind: friedman_test(x, GROUPS, BLOCKS, **kind),
        lambda x, **kind: rank_regression_test(x, GROUPS, **kind),
        lambda x, **kind: rank_regression(x, GROUPS, **kind),
    ],
)
def test_unlike_units_get_a_note_that_names_the_affine_kind(call):
    alike, unlike = draw(24, 3), draw(24, 3) * [1, 1, 100]
    assert 'kind="affine"' in call(unlike).notes[-1]
    quiet = call(alike).notes + call(unlike, kind="affine").notes + call(unlike[:, 1:]).notes
    assert all(note.startswith("Order of") for note in quiet)


def test_the_iris_measurements_get_no_note():
    iris = datasets.iris()
    assert not kruskal_test(iris.iloc[:, :4], iris.species, method="asymptotic").notes


def test_several_terms_are_said_to_be_tested_together():
    frame = pd.DataFrame(draw(24, 3), columns=["y", "base", "age"]).assign(arm=list("abc") * 8)
    for result in (
        rank_regression_test("y ~ arm + base", data=frame),
        rank_regression_test("y ~ age + base", data=frame),
        rank_regression_test("y", ["arm", "base"], data=frame),
        rank_regression_test(frame.y, np.column_stack([GROUPS > 0, frame.base])),
    ):
        assert "term_test" in result.notes[0]
    assert not rank_regression_test("y ~ arm", data=frame).notes


def test_an_ordered_response_is_ranked_in_its_order():
    codes = np.random.default_rng(1).integers(3, size=24)
    pain = pd.Categorical.from_codes(codes, ["low", "mid", "high"], ordered=True)
    words, numbers = (pd.DataFrame({"y": y, "g": GROUPS, "b": BLOCKS}) for y in (pain, codes))
    for test, formula in [
        (kruskal_test, "y ~ g"),
        (kruskal_test, "y ~ g | b"),
        (friedman_test, "y ~ g | b"),
        (rank_regression_test, "y ~ g"),
    ]:
        found, expected = (test(formula, data=one, rng=1) for one in (words, numbers))
        assert figures_of(found) == figures_of(expected)
    with pytest.raises(InputError):
        kruskal_test(pain.as_unordered(), GROUPS)


def test_named_series_are_treatments():
    table = draw(6, 3)
    result = friedman_test(
        [pd.Series(one, name=name) for one, name in zip(table.T, "abc", strict=True)]
    )
    assert (result.n, result.pvalue) == (6, friedman_test(table).pvalue)


def test_long_form_reports_the_order_of_the_treatments():
    days = np.array(["day 7", "day -7", "day 0"])[GROUPS]
    assert "day -7, day 0" in friedman_test(draw(24), days, BLOCKS).notes[0]


def test_a_time_stamp_as_a_response():
    result = kruskal_test(STAMP + np.arange(10), np.repeat([0, 1], 5))
    assert (result.n_extreme, result.n_resamples) == (2, 252)
    assert list(result.effects().loc[0, ["estimate", "conf_low", "conf_high"]]) == [-5, -8, -2]


@pytest.mark.parametrize("kind", ["oja", "spatial", "componentwise", "affine"])
def test_a_time_stamp_changes_nothing(kind):
    whole, x = np.rint(4 * draw(24, 2)), np.arange(24.0)
    options = {"kind": kind, "method": "monte_carlo", "n_resamples": 199, "rng": 1}
    for test in (
        lambda y, x: kruskal_test(y, GROUPS, **options),
        lambda y, x: friedman_test(y, GROUPS, BLOCKS, **options),
        lambda y, x: rank_regression_test(y, x, **options),
        lambda y, x: rank_regression_test(y, np.column_stack([x, GROUPS]), **options),
    ):
        near, far = test(whole, x), test(whole + STAMP, x + STAMP)
        assert_allclose(figures_of(far), figures_of(near), rtol=1e-9)
        assert_allclose(*(one.effects().select_dtypes(float) for one in (far, near)), atol=1e-9)
    near, far = (rank_regression(whole + one, x + one, kind=kind) for one in (0, STAMP))
    assert_allclose(far.coefficients, near.coefficients, atol=1e-9)
    assert_allclose(far.residuals, near.residuals, atol=1e-7)


def test_a_time_stamp_as_a_covariate():
    result = rank_regression_test([1, 2, 3, 4, 5, 6], STAMP + np.arange(6))
    assert (result.n_extreme, result.n_resamples, result.notes) == (2, 720, ())
