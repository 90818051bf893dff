"""Effects, sentences and pictures of every paired test."""

import pickle
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import mvperm
from mvperm import RStream, interchangeability_test
from paired_reference import STATISTICS

NORMAL_THEORY = [mvperm.pitman_morgan_test, mvperm.bradley_blackwood_test, mvperm.bell_haller_test]
TESTS = [
    *(partial(interchangeability_test, statistic=name) for name in [*STATISTICS, "spread"]),
    *NORMAL_THEORY,
]
X, Y = np.random.default_rng(2).normal(size=(2, 11)) * [[2], [1]] + [[1.5], [0]]
NO_EFFECT = {"mean_difference": 0, "hodges_lehmann": 0, "sd_ratio": 1}


@pytest.mark.parametrize("test", TESTS)
def test_each_interval_leaves_out_no_effect_just_when_its_test_rejects(test):
    result = pickle.loads(pickle.dumps(test(X, Y)))
    walsh = np.add.outer(X - Y, X - Y)[np.triu_indices(11)] / 2
    expected = {
        "mean_difference": np.mean(X - Y),
        "hodges_lehmann": np.median(walsh),
        "sd_ratio": X.std() / Y.std(),
    }
    for position, row in enumerate(result.effects().itertuples()):
        assert row.estimate == pytest.approx(expected[row.effect])
        assert row.conf_low < row.estimate < row.conf_high
        for nudge, holds in ((1e-4, True), (-1e-4, False)):
            near = result.effects(1 - row.pvalue + nudge).iloc[position]
            assert (near["conf_low"] <= NO_EFFECT[row.effect] <= near["conf_high"]) == holds
    assert "95% CI" in result.report()
    assert "(19" in result.reference


@pytest.mark.parametrize("statistic", ["location", "signed_rank", "scale", "spread"])
def test_a_test_of_one_effect_shares_its_pvalue_and_interval(statistic):
    result = interchangeability_test(X, Y, statistic=statistic, alternative="greater")
    (row,) = result.effects(0.9).itertuples()
    assert (row.pvalue, row.pvalue_adjusted) == (result.pvalue, result.pvalue)
    assert (row.conf_low, row.conf_high) == result.confidence_interval(0.9)


@pytest.mark.parametrize("seed", range(8))
def test_an_interval_on_other_swaps_keeps_the_verdict(seed):
    options = {"statistic": "location", "method": "monte_carlo", "n_resamples": 199}
    result = interchangeability_test(X - 0.8, Y, rng=RStream(seed), **options)
    low, high = result.confidence_interval(1 - result.pvalue)
    assert not low < 0 < high
    low, high = result.confidence_interval(1 - result.pvalue + 1e-4)
    assert low <= 0 <= high


def test_hodges_lehmann_keeps_the_zeros():
    d = np.array([0, 0, 0, 1, 1, 2, 3, -1, 4, 2])
    for unit in (1, 1 / 3):
        result = interchangeability_test(
            unit * (d + np.arange(10)), unit * np.arange(10), statistic="signed_rank"
        )
        (row,) = result.effects().itertuples()
        found = np.array([row.estimate, row.conf_low, row.conf_high])
        assert found / unit == pytest.approx([1, 0, 2.5], abs=1e-14)


def test_normal_theory_intervals():
    shift, ratio = mvperm.bell_haller_test(X, Y).effects(0.9).itertuples()
    expected = stats.ttest_rel(X, Y).confidence_interval(0.9)
    assert (shift.conf_low, shift.conf_high) == pytest.approx(tuple(expected))
    for end in (ratio.conf_low, ratio.conf_high):
        assert mvperm.pitman_morgan_test(X / end, Y).pvalue == pytest.approx(0.1)
    (ratio,) = mvperm.pitman_morgan_test(X, Y, alternative="less").effects(0.9).itertuples()
    one_sided = mvperm.pitman_morgan_test(X / ratio.conf_high, Y, alternative="less")
    assert (ratio.conf_low, one_sided.pvalue) == (0, pytest.approx(0.1))


@pytest.mark.parametrize("data", [(X, X), (X + 1, X), (X, 0 * X), (0 * X, 0 * X), (X[:3], Y[:3])])
def test_degenerate_data_have_effects(data):
    for test in TESTS:
        table = test(*data).effects()
        assert (table["conf_low"] <= table["conf_high"]).all()
        assert table["pvalue"].between(0, 1).all()


def test_the_pictures_show_the_data():
    data = {r"$\nope$": X, "b": Y, "c": X[::-1]}
    lines, differences = interchangeability_test(r"$\nope$", "b", data=data).plot(show="data")
    assert np.array(lines.collections[0].get_segments())[..., 1].tolist() == np.c_[X, Y].tolist()
    assert differences.collections[0].get_offsets()[:, 1].tolist() == (X - Y).tolist()
    _, spreads = interchangeability_test(X, Y, statistic="spread").plot()
    assert f"{X.std() / Y.std():.3g}" in spreads.get_title()
    profiles, _ = interchangeability_test(list(data), data=data, rng=1).plot()
    assert np.shape(profiles.collections[0].get_segments()) == (11, 3, 2)
    _, region = interchangeability_test(r"$\nope$", "b", data=data).plot(method="inversion")
    assert "gap" in region.get_xlabel()
    for axes in (lines, profiles, region):
        axes.figure.canvas.draw()
    plt.close("all")


def test_effects_say_which_way_round_they_are():
    long = {
        "v": np.r_[X, Y],
        "time": np.repeat(["a", "b"], len(X)),
        "id": np.tile(range(len(X)), 2),
    }
    for test in interchangeability_test, mvperm.bell_haller_test:
        assert test("v ~ time | id", data=long).effects()["term"].tolist() == ["a - b", "a / b"]
    assert "x / y" in interchangeability_test(X, Y, statistic="spread").report()
