"""Effects, their intervals and adjusted p-values, and the estimates of pairwise()."""

import pickle
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

from mvperm import friedman_test, kruskal_test, rank_regression, rank_regression_test
from mvperm.engine._shares import share_interval

M = np.array([[1, 2, 4], [2, 1, 7], [3, 5, 4], [4, 4, 9], [6, 5, 5], [5, 8, 12]])
FIGURES = ["estimate", "conf_low", "conf_high"]


def draw(*shape):
    return np.random.default_rng(shape).normal(size=shape)


def two_groups(first, second, **options):
    return kruskal_test([*first, *second], ["a"] * len(first) + ["b"] * len(second), **options)


def test_hodges_lehmann_check_value():
    # Hollander and Wolfe's permeability data, as on R's page for wilcox.test.
    term = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
    result = two_groups(term, [1.15, 0.88, 0.90, 0.74, 1.21])
    row = result.effects().iloc[0]
    assert (row.effect, row.term, row.pvalue) == ("hodges_lehmann", "a - b", result.pvalue)
    assert list(row[FIGURES]) == [0.305, -0.15, 0.76]
    assert "Hodges-Lehmann difference (a - b) 0.305 (95% CI -0.15 to 0.76)" in result.report()
    assert "Kruskal" in result.reference


@pytest.mark.parametrize(
    ("sizes", "decimals", "method"),
    [
        ((12, 15), 1, "auto"),
        ((30, 40), 1, "auto"),
        ((70, 80), 4, "asymptotic"),
        ((20, 20), 0, "asymptotic"),
        ((2001, 2002), 2, "asymptotic"),
    ],
)
def test_the_test_turns_at_the_ends_of_the_interval(sizes, decimals, method):
    first, second = ((3 * draw(size)).round(decimals) for size in sizes)
    estimate, low, high = two_groups(first, second, method=method).effects(0.9).loc[0, FIGURES]
    assert estimate == pytest.approx(np.median(np.subtract.outer(first, second)), abs=1e-9)
    step = 10.0**-decimals / 2
    shifts = low - step, low + step, high - step, high + step
    accepted = [two_groups(first - one, second, method=method).pvalue > 0.1 for one in shifts]
    assert accepted == [False, True, True, False]


def test_too_few_subjects_give_an_interval_with_no_end():
    for result in (
        two_groups([1, 2], [3, 4, 5]),
        two_groups([1, 1], [3, 4, 4]),
        friedman_test(M[:5, :2]),
    ):
        assert list(result.effects().loc[0, FIGURES[1:]]) == [-np.inf, np.inf]


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from(["auto", "monte_carlo", "asymptotic"]))
def test_intervals_agree_with_their_pvalues_and_follow_the_units(seed, method):
    rng = np.random.default_rng(seed)
    groups, blocks = np.arange(14) % 2, np.arange(14) // 2
    y = (rng.normal(size=14) + 1.5 * groups).round(rng.integers(3))
    options = {"method": method, "n_resamples": 199, "rng": 1}
    for test in (
        lambda y: kruskal_test(y, groups, **options),
        lambda y: kruskal_test(y, groups, strata=blocks % 2, **options),
        lambda y: friedman_test(y, groups, blocks, **options),
        lambda y: rank_regression_test(y, groups + blocks % 2, **options),
    ):
        row, scaled = (test(one).effects().iloc[0] for one in (y, 1000 * y + 7))
        assert row.conf_low <= row.estimate <= row.conf_high
        if row.pvalue > 0.05:
            assert row.conf_low <= 0 <= row.conf_high
        elif row.estimate != 0:
            assert not row.conf_low < 0 < row.conf_high
        assert_allclose(list(scaled[FIGURES]), list(1000 * row[FIGURES]), atol=1e-9)


def test_epsilon_squared_is_the_share_of_the_ranks_sum_of_squares():
    ranks = stats.rankdata(M).reshape(M.shape) - 9.5
    row = kruskal_test(M.ravel(), np.tile([0, 1, 2], 6)).effects().iloc[0]
    share = 6 * (ranks.mean(axis=0) ** 2).sum() / (ranks**2).sum()
    assert (row.effect, row.estimate) == ("epsilon_squared", pytest.approx(share))
    assert 0 <= row.conf_low < share < row.conf_high < 1


def test_kendalls_w():
    row = friedman_test(M).effects().iloc[0]
    assert (row.effect, row.estimate) == ("kendall_w", pytest.approx(3.5454545 / 12))
    unanimous = friedman_test(np.sort(draw(6, 3))).effects().iloc[0]
    assert (unanimous.estimate, unanimous.conf_high) == (pytest.approx(1), pytest.approx(1))
    assert 0.3 < unanimous.conf_low < 0.9


@pytest.mark.parametrize("share", [0.0, 0.05, 0.4])
def test_the_interval_for_a_share_is_exact_in_its_model(share):
    """At the ends of the 90% range of the observed root, an interval just reaches the truth."""
    f = stats.ncf(3, 27, max(30 * share / (1 - share), 1e-12)).ppf(np.linspace(0, 1, 4001)[1:-1])
    root = np.sqrt(share)
    reach = np.quantile(np.abs(np.sqrt(3 * f / (3 * f + 27)) - root), 0.9)
    assert share_interval((root + reach) ** 2, 3, 30, 0.9, 0)[0] == pytest.approx(share, abs=1e-3)
    if reach < root:
        high = share_interval((root - reach) ** 2, 3, 30, 0.9, 0)[1]
        assert high == pytest.approx(share, abs=1e-3)


def step_down(null):
    """Westfall and Young's p-values, from a row of statistics for each arrangement."""
    order = np.argsort(null[0])
    maxima = np.maximum.accumulate(null[:, order], axis=1)
    adjusted = np.empty(len(order))
    counts = (maxima >= null[0, order] - 1e-9).mean(axis=0)
    adjusted[order] = np.maximum.accumulate(counts[::-1])[::-1]
    return (null >= null[0] - 1e-9).mean(axis=0), adjusted


def test_each_response_of_groups_has_a_step_down_pvalue():
    groups = np.repeat([0, 1], 5)
    y = (draw(10, 3) + np.outer(groups, [2, 1, 0])).round(1)
    ranks = stats.rankdata(y, axis=0) - 5.5
    sums = np.array([ranks[list(rows)].sum(axis=0) for rows in combinations(range(10), 5)])
    table = kruskal_test(y, groups).effects()
    assert_allclose(table[["pvalue", "pvalue_adjusted"]].T, step_down(sums**2 / sums.var(axis=0)))
    alone = [kruskal_test(column, groups).effects().loc[0, FIGURES] for column in y.T]
    assert_allclose(table[FIGURES], np.array(alone, dtype=float))


def test_each_response_of_blocks_has_a_step_down_pvalue():
    y = draw(4, 3, 3) + np.outer(range(3), [2, 1, 0])
    ranks = stats.rankdata(y, axis=1) - 2
    null = np.array(
        [(np.sum(one, axis=0) ** 2).sum(0) for one in product(*map(permutations, ranks))]
    )
    table = friedman_test(y.reshape(12, 3), np.tile(range(3), 4), np.repeat(range(4), 3)).effects()
    assert_allclose(table[["pvalue", "pvalue_adjusted"]].T, step_down(null))
    assert_allclose(table["estimate"], null[0] / 32)


def test_tiny_exact_pvalues_are_not_adjusted_up_to_the_floor_of_sampling():
    groups = np.repeat([0, 1], 30)
    table = kruskal_test(draw(60, 2) + np.outer(groups, [9, 0]), groups, rng=1).effects()
    assert table["pvalue_adjusted"][0] == pytest.approx(2 * table["pvalue"][0], rel=1e-12, abs=0)


@pytest.mark.parametrize("width", [1, 3])
def test_coefficients_are_those_of_each_responses_own_fit(width):
    design = draw(25, width).round(2) * [1, 10, 0.1][:width]
    y = (draw(25, 2) + design.sum(axis=1, keepdims=True)).round(2)
    table = rank_regression_test(y, design, rng=1).effects()
    fit = rank_regression(y, design, kind="componentwise")
    assert set(table["effect"]) == {"coefficient"}
    assert_allclose(table["estimate"], fit.coefficients.T.ravel(), rtol=1e-7)
    assert list(table["pvalue"] <= 0.05) == list(table["conf_low"] * table["conf_high"] > 0)
    assert (table["pvalue_adjusted"] >= table["pvalue"]).all()


@pytest.mark.parametrize("decimals", [0, 2, 9])
@pytest.mark.parametrize("responses", [1, 2])
def test_pairwise_estimates_are_those_of_each_two_groups_alone(decimals, responses):
    groups = np.random.default_rng(1).permutation(np.repeat(range(4), [8, 8, 8, 11]))
    y = (draw(35, responses) + groups[:, None]).round(decimals)
    table = pickle.loads(pickle.dumps(kruskal_test(y, groups, rng=1))).pairwise(level=0.9)
    for (_, row), pair in zip(table.iterrows(), combinations(range(4), 2), strict=True):
        kept = np.isin(groups, pair)
        alone = kruskal_test(y[kept], groups[kept], rng=1)
        assert row["pvalue"] == pytest.approx(alone.pvalue)
        expected = alone.effects(0.9)[FIGURES].to_numpy().ravel()
        assert_allclose(row.iloc[-3 * responses :].astype(float), expected)


def test_comparisons_with_a_control_turn_the_sign():
    for result in (kruskal_test(M.ravel(), np.tile([0, 1, 2], 6)), friedman_test(M)):
        every, against = result.pairwise(), result.pairwise(control=0)
        assert list(against["first"] + against["second"]) == ["10", "20"]
        assert_allclose(against["pvalue"], every["pvalue"][:2])
        assert_allclose(against[FIGURES], -every[["estimate", "conf_high", "conf_low"]][:2])


def test_pairwise_treatments_give_the_median_difference():
    table = draw(20, 3) + np.arange(3)
    row = friedman_test(table).pairwise().iloc[1]
    expected = stats.quantile_test(table[:, 0] - table[:, 2]).confidence_interval()
    assert_allclose(list(row[FIGURES]), [np.median(table[:, 0] - table[:, 2]), *expected])


def test_ranks_that_agree_perfectly_get_an_interval():
    # SciPy's noncentral law would take minutes here.
    row = friedman_test(np.tile([1, 2, 3], (30, 1)), method="asymptotic").effects().iloc[0]
    assert (row.estimate, row.conf_high) == (1, 1)
    assert 0.9 < row.conf_low < 1
