"""Strata, incomplete blocks, exact counts at larger sizes, and the affine kind."""

import json
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import rank_definitions as slow
from mvperm import (
    InputError,
    friedman_test,
    kruskal_test,
    multivariate_ranks,
    power_study,
    rank_regression,
    rank_regression_test,
)
from rank_definitions import GROUPS, KINDS, POINTS
from rank_listings import exact, figures_of, indicators, listed_test

RECORDED = json.loads((Path(__file__).parent / "r_designs.json").read_text())
BLOCKS = np.tile(np.arange(8), 3)
NAN = np.nan
GAPS = np.array([[1, 2, 4], [2, 1, 7], [3, 5, NAN], [4, 4, 9], [NAN, 5, 6], [5, 8, 12]])
TRIAL = pd.DataFrame(
    {
        "y": [1, 3, 4, 7, 2, 5, 6, 9, 10, 8, 11, 12, 13],
        "arm": list("aabbaabbbaaab"),
        "centre": list("ppppqqqqqrrrs"),
    }
)


def test_strata_check_value_by_every_route():
    shuffled = TRIAL.sample(frac=1, random_state=1)
    for result in (
        kruskal_test("y ~ arm | centre", data=shuffled),
        kruskal_test("y", "arm", strata="centre", data=TRIAL),
        kruskal_test(TRIAL.y, shuffled.arm, strata=shuffled.centre),
    ):
        assert_allclose(figures_of(result), [4.6475013434, 1, 1 / 30], rtol=1e-10)
        assert (result.n, result.n_extreme, result.n_resamples) == (13, 2, 60)
        assert "2 of the 4 strata hold only one group" in result.notes[-1]
    with pytest.raises(InputError, match="Every stratum holds only one group"):
        kruskal_test(TRIAL.y, TRIAL.arm, strata=TRIAL.arm)


@pytest.mark.parametrize("kind", [*KINDS, "affine"])
def test_strata_for_every_kind(kind):
    rows = [0, 1, 8, 16, 2, 9, 10, 17]
    points, groups, strata = POINTS[rows], GROUPS[rows] - 1, np.repeat([0, 1], 4)
    expected = listed_test(exact(multivariate_ranks(points, kind)), indicators(groups), strata)
    assert_allclose(figures_of(kruskal_test(points, groups, strata=strata, kind=kind)), expected)
    sampled = kruskal_test(
        points, groups, strata=strata, kind=kind, method="monte_carlo", n_resamples=10**6, rng=1
    )
    assert sampled.pvalue == pytest.approx(expected[2], abs=4 * 0.5 / 1000)
    one = kruskal_test(points, groups, strata=np.zeros(8), kind=kind)
    assert_allclose(figures_of(one), figures_of(kruskal_test(points, groups, kind=kind)))


def test_strata_that_do_not_link_the_groups():
    result = kruskal_test(np.arange(12), list("aaabbbcccddd"), strata=np.repeat([1, 2], 6))
    assert (result.df, result.pvalue) == (2, pytest.approx(4 / 400))
    assert len(result.notes) == 1
    assert "do not link" in result.notes[0]
    table = result.pairwise()
    assert list(table["first"] + table["second"]) == ["ab", "cd"]


def test_pairs_of_groups_keep_their_strata():
    strata = BLOCKS % 2
    row = kruskal_test(POINTS[:, 0], GROUPS, strata=strata).pairwise().iloc[1]
    kept = GROUPS != 2
    alone = kruskal_test(POINTS[kept, 0], GROUPS[kept], strata=strata[kept])
    figures = ["estimate", "conf_low", "conf_high", "pvalue"]
    assert_allclose(list(row[figures]), list(alone.effects().iloc[0][figures]))


def test_gaps_check_value_in_every_layout():
    blocks, treatments = np.divmod(np.arange(18), 3)
    long = pd.DataFrame({"y": GAPS.ravel(), "t": treatments, "id": blocks})
    for x, data in [(GAPS, None), ("y ~ t | id", long), ("y ~ t | id", long.dropna()[::-1])]:
        result = friedman_test(x, data=data, nan_policy="available")
        assert result.statistic == pytest.approx(7.8853557442, abs=1e-9)
        assert (result.n_extreme, result.n_resamples) == (48, 5184)
        assert (result.n, result.n_dropped, result.n_values) == (6, 0, 16)
        assert list(result.parts["n"]) == [5, 6, 5]
        assert_allclose(result.parts["median"], np.nanmedian(GAPS, axis=0))


def test_blocks_that_do_not_link_the_treatments():
    table = pd.DataFrame(
        [{"A": a, "B": b} for a, b in [(1, 2), (3, 5), (2, 6), (4, 7)]]
        + [{"C": c, "D": d} for c, d in [(5, 1), (6, 2), (3, 4)]]
        + [{"B": 9}]
    )
    result = friedman_test(table, nan_policy="available")
    assert_allclose(figures_of(result), [13 / 3, 2, 16 / 128])
    notes = " ".join(result.notes)
    assert ("do not link" in notes, "only one treatment" in notes, "span" in notes) == (1, 1, 0)
    pairs = result.pairwise()
    assert list(pairs["first"] + pairs["second"]) == ["AB", "CD"]
    assert list(pairs["estimate"]) == [-2.5, 4]
    with pytest.raises(InputError, match="No block holds two"):
        friedman_test([[1, NAN], [NAN, 2]], nan_policy="available")


@pytest.mark.parametrize("kind", [*KINDS, "affine"])
def test_without_gaps_available_changes_nothing(kind):
    test = partial(friedman_test, POINTS, GROUPS, BLOCKS, kind=kind, method="monte_carlo", rng=1)
    assert figures_of(test(nan_policy="available")) == figures_of(test())


def test_skillings_and_macks_statistic():
    case = RECORDED["skillings_mack_PMCMRplus_1.9.10"]
    table = np.array(case["values"], dtype=float)
    result = friedman_test(table, nan_policy="available", method="asymptotic")
    assert_allclose(figures_of(result), [case["statistic"], case["df"], case["p"]])


def test_oja_ranks_say_which_blocks_they_cannot_use():
    result = friedman_test(POINTS[2:], GROUPS[2:], BLOCKS[2:], nan_policy="available")
    assert "blocks of two, of which there are 2" in result.notes[-1]
    rest = BLOCKS >= 2
    assert_allclose(result.pvalue, friedman_test(POINTS[rest], GROUPS[rest], BLOCKS[rest]).pvalue)


@pytest.mark.parametrize("sizes", [(40, 40), (100, 100), (7, 90)])
def test_two_groups_are_exact_at_larger_sizes(sizes):
    groups = np.repeat([0, 1], sizes)
    y = np.random.default_rng(1).normal(size=sum(sizes)) + groups / 2
    result = kruskal_test(y, groups)
    expected = stats.mannwhitneyu(y[groups == 0], y[groups == 1], method="exact").pvalue
    assert (result.method, result.pvalue) == ("exact", pytest.approx(expected, rel=1e-9))


def test_a_tied_two_valued_response_is_hypergeometric():
    result = kruskal_test(np.repeat([0, 1, 0, 1], [70, 30, 45, 55]), np.repeat([0, 1], 100))
    expected = stats.fisher_exact([[70, 30], [45, 55]]).pvalue
    assert (result.method, result.pvalue) == ("exact", pytest.approx(expected, rel=1e-9))


def test_three_groups_of_twelve_are_exact():
    result = kruskal_test(np.arange(36), np.repeat([0, 1, 2], 12))
    assert (result.method, result.pvalue) == ("exact", pytest.approx(6 / 3384731762521200, 1e-9, 0))


def test_studies_take_strata_and_gaps():
    groups, strata = np.tile([0, 1], 12), np.repeat([0, 1, 2], 8)

    def centres(n, rng):
        return (rng.normal(size=n) + 10 * strata + groups)[:, None]

    def dropouts(n, rng):
        table = rng.normal(size=(n, 3)) + np.arange(3)
        table[:4, 2] = NAN
        return table

    def power(generator, test, n=24):
        return power_study(generator, {"n": [n]}, test, replications=100, rng=1)["rate"].item()

    plain = partial(kruskal_test, groups=groups)
    assert power(centres, plain) < 0.1 < 0.4 < power(centres, partial(plain, strata=strata))
    assert power(dropouts, partial(friedman_test, nan_policy="available"), 12) > 0.7


@pytest.mark.parametrize("name", ["crabs", "iris"])
def test_affine_ranks_match_mnm(name):
    case = RECORDED[f"affine_{name}_MNM_1.0-4"]
    values, groups = np.array(case["values"]), case["group"]
    expected = case["converged"] * (len(values) - 1) / len(values)
    options = {"kind": "affine", "method": "asymptotic"}
    assert kruskal_test(values, groups, **options).statistic == pytest.approx(expected, rel=1e-8)
    regression = rank_regression_test(values, pd.Categorical(groups), **options)
    assert (regression.statistic, regression.df) == (pytest.approx(expected, rel=1e-8), case["df"])


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_no_linear_map_moves_an_affine_test(seed):
    rng = np.random.default_rng(seed)
    points, matrix = rng.normal(size=(24, 3)), rng.normal(size=(3, 3)) * [1, 1e3, 1e-3]
    options = {"kind": "affine", "method": "monte_carlo", "n_resamples": 99, "rng": 1}
    for test in (
        lambda x: kruskal_test(x, GROUPS, **options),
        lambda x: kruskal_test(x, GROUPS, strata=BLOCKS % 2, **options),
        lambda x: friedman_test(x, GROUPS, BLOCKS, **options),
        lambda x: friedman_test(x[2:], GROUPS[2:], BLOCKS[2:], nan_policy="available", **options),
        lambda x: rank_regression_test(x, np.sin(np.arange(24)), **options),
    ):
        before, after = test(points), test(points @ matrix - 4)
        assert (after.statistic, after.pvalue) == (pytest.approx(before.statistic), before.pvalue)


@pytest.mark.parametrize("seed", range(3))
def test_the_affine_fit_follows_any_linear_map_and_leaves_no_trend(seed):
    rng = np.random.default_rng(seed)
    design, matrix = rng.normal(size=(30, 2)), rng.normal(size=(3, 3)) * [1, 1e3, 1e-3]
    points = rng.standard_t(3, size=(30, 3)) + design @ rng.normal(size=(2, 3))
    before, after = (
        rank_regression(x, design, kind="affine") for x in (points, points @ matrix + 5)
    )
    assert_allclose(after.coefficients, before.coefficients @ matrix, rtol=1e-6)
    assert_allclose(after.intercept - 5, before.intercept @ matrix, rtol=1e-6)
    assert not before.notes + after.notes
    trend = rank_regression_test(before.residuals, design, kind="affine", method="asymptotic")
    assert trend.statistic < 1e-10


def test_groups_too_small_for_an_affine_median_still_get_one():
    points = np.random.default_rng(1).normal(size=(12, 4))
    matrix, groups = np.triu(np.ones((4, 4))) * [1, 10, 100, 1000], np.arange(12) % 2
    before, after = (
        kruskal_test(x, groups, kind="affine").parts.filter(like="median").to_numpy()
        for x in (points, points @ matrix)
    )
    assert np.isfinite(before).all()
    assert_allclose(after, before @ matrix, rtol=1e-6)


def test_affine_blocks_share_one_map():
    from affine_reference import made_round

    def within_blocks(points):
        return np.vstack([slow.spatial_ranks(block) for block in points.reshape(8, 3, 2)])

    table = POINTS.reshape(3, 8, 2).swapaxes(0, 1).reshape(24, 2)
    expected = slow.friedman_statistic(made_round(within_blocks, table).reshape(8, 3, 2))
    assert friedman_test(POINTS, GROUPS, BLOCKS, kind="affine").statistic == pytest.approx(expected)


@pytest.mark.parametrize("responses", [1, 3])
def test_sampling_many_small_blocks_gives_the_moments_of_their_permutations(responses):
    # Enough blocks for several random words, with every length from 1 to 5.
    rng = np.random.default_rng(responses)
    blocks, treatments = np.nonzero(rng.random((60, 5)) < 0.7)
    result = friedman_test(
        rng.normal(size=(len(blocks), responses)),
        treatments,
        blocks,
        nan_policy="available",
        method="monte_carlo",
        n_resamples=40_000,
        keep_null=True,
        rng=1,
    )
    null = result.null_distribution
    assert null.mean() == pytest.approx(result.df, abs=4 * null.std() / np.sqrt(len(null)))
    assert stats.kstest(null, stats.chi2(result.df).cdf).statistic < 0.02


def test_sampled_and_exact_pvalues_with_gaps_agree():
    table = np.vstack([GAPS, GAPS[1:4, ::-1]])
    exact_pvalue = friedman_test(table, nan_policy="available", method="exact").pvalue
    options = {"nan_policy": "available", "method": "monte_carlo", "n_resamples": 10**6, "rng": 1}
    assert friedman_test(table, **options).pvalue == pytest.approx(exact_pvalue, abs=0.002)
