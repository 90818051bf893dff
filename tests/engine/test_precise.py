"""``method="precise"`` against exact counts, from 1e-3 to below 1e-100."""

import math

import numpy as np
import pytest

import mvperm
from interrupting import assert_interruptible
from mvperm import InputError, RStream, _core
from mvperm.engine._resampling import Resampling
from mvperm.engine._rows import row_step_down
from mvperm.engine._sign_flips import (
    shared_flips_test,
    sign_flip_step_down,
    sign_flip_test,
)
from precise_cases import CASES, EXACT, estimating, flips, groups


@pytest.mark.parametrize("name", CASES)
def test_the_estimate_is_within_its_error_of_the_count(name):
    exact, found = CASES[name](EXACT).pvalue[0], CASES[name](estimating(1))
    assert exact < (1e-100 if name == "below 1e-100" else 0.01)
    assert found.method == "precise"
    assert 0 < found.pvalue_error[0] <= 0.05
    assert abs(found.pvalue[0] / exact - 1) <= 3 * found.pvalue_error[0]


@pytest.mark.parametrize(
    ("test", "repeats"),
    [
        (CASES["sampled on"], 200),
        (CASES["the plane"], 200),
        (groups(range(18), [9, 9]), 200),
        (groups(np.arange(26) // 2, [12, 14]), 60),
    ],
)
def test_the_stated_error_is_the_real_one(test, repeats):
    exact = test(EXACT).pvalue[0]
    found = [test(estimating(seed)) for seed in range(repeats)]
    z = np.array([math.log(one.pvalue[0] / exact) / one.pvalue_error[0] for one in found])
    assert abs(z.mean()) < 4 / math.sqrt(repeats)
    assert 0.7 < z.std() < 1.2


def test_more_resamples_give_a_smaller_error():
    test = CASES["the plane"]
    found = test(estimating(1, n_resamples=999_900))
    assert found.pvalue_error[0] <= 0.005
    assert found.pvalue[0] == pytest.approx(test(EXACT).pvalue[0], rel=0.015)


def test_an_estimate_is_never_below_one_arrangement():
    test = flips(np.arange(1, 41), form="greater")
    assert min(test(estimating(seed)).pvalue[0] for seed in range(20)) == 2.0**-40


@pytest.mark.parametrize("name", ["sampled on", "the plane", "one tail of two"])
def test_a_seed_gives_one_answer(name):
    answers = set()
    try:
        for workers, instructions in enumerate(_core.instruction_sets(), start=1):
            _core.use_instruction_set(instructions)
            answers.add(CASES[name](estimating(3, workers=workers)).pvalue[0])
    finally:
        _core.use_instruction_set(_core.instruction_sets()[0])
    assert len(answers) == 1
    assert CASES[name](estimating(4)).pvalue[0] not in answers
    first, second = (CASES[name](estimating(0, r_stream=RStream(1))).pvalue[0] for _ in range(2))
    assert first == second


def test_shared_flips_work_on_the_small_pvalues_alone():
    scores = np.round(np.random.default_rng(2).normal(size=(30, 80, 1)) * 3)
    scores[:12] += np.arange(12)[:, None, None] // 2
    found = shared_flips_test(scores, Resampling("precise", seed=1))
    sampled = shared_flips_test(scores, Resampling("monte_carlo", seed=1))
    exact = sign_flip_test(scores, EXACT).pvalue
    assert exact.min() < 1e-15
    assert (np.abs(found.pvalue / exact - 1) <= 4 * found.pvalue_error + 1e-12).all()
    assert found.pvalue_error.max() <= 0.05
    assert (found.pvalue == sampled.pvalue)[sampled.own >= 400].all()
    assert found.pvalue_adjusted.min() == 1e-4


def test_each_response_of_a_step_down_is_refined():
    scores = np.c_[np.arange(1.0, 71), np.arange(70) % 3 - 1]
    how = Resampling("precise", seed=1)
    assert sign_flip_step_down(scores, how).pvalue[0] == 2.0**-69
    design = (np.arange(70) < 35)[:, None].astype(float)
    assert row_step_down(scores, design, how).pvalue[0] == pytest.approx(2 / math.comb(70, 35))


def test_a_result_says_how_it_was_found():
    x, y = np.random.default_rng(1).normal(size=(2, 200))
    result = mvperm.interchangeability_test(x + 1.5, y, method="precise", rng=1)
    assert (result.method, result.seed, result.n_extreme) == ("precise", 1, None)
    assert result.pvalue_interval[0] < result.pvalue < result.pvalue_interval[1] < 1e-20
    assert "estimate" in repr(result)
    counted = mvperm.interchangeability_test(x[:12], y[:12], method="precise")
    assert (counted.method, counted.pvalue_error) == ("exact", None)


def test_a_pvalue_below_the_smallest_float_says_so():
    x = np.random.default_rng(1).normal(3, size=3000)
    result = mvperm.interchangeability_test(x, 0 * x, statistic="location", method="precise")
    assert any("underflows" in note for note in result.notes)


def test_other_statistics_are_refused():
    x, y = np.random.default_rng(1).normal(size=(2, 8))
    with pytest.raises(InputError, match="precise"):
        mvperm.interchangeability_test(x, y, statistic="hollander", method="precise")


@pytest.mark.parametrize("statistic", ["location", "spread"])
def test_many_columns_get_the_pvalues_of_their_single_tests(statistic):
    x, y = np.random.default_rng(1).normal(size=(2, 70, 5))
    x[:, 1] = 5 * x[:, 1] + 4
    x[:9, 1], x[1:, 4] = np.nan, np.nan
    options = {"statistic": statistic, "method": "precise"}
    with pytest.warns(UserWarning, match="complete pairs"):
        table = mvperm.interchangeability_many(x, y, nan_policy="available", rng=1, **options)
    alone = mvperm.interchangeability_test(x[9:, 1], y[9:, 1], rng=2, **options)
    assert table.attrs["method"] == "precise"
    assert alone.pvalue < 1e-6
    assert table["pvalue"][1] == pytest.approx(alone.pvalue, rel=0.25)
    assert table["pvalue_bh"][1] == pytest.approx(5 * table["pvalue"][1])
    assert table["pvalue_error"].max() <= 0.05


def test_ctrl_c_stops_a_long_climb():
    x, y = np.random.default_rng(1).normal(size=(2, 20_000))
    options = {"statistic": "plugin", "method": "precise"}
    assert_interruptible(lambda: mvperm.interchangeability_test(x + 0.3, y, **options), after=0.5)
