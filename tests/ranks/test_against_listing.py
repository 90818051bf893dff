"""Every exact statistic and interval on data that strain floating point."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hard_data import as_floats, hard_cases, hard_data
from mvperm import friedman_test, kruskal_test, rank_regression_test
from rank_listings import (
    accepted_range,
    exact,
    figures_of,
    indicators,
    listed_test,
    midranks,
    rank_sums,
    root,
)

GROUPS = np.array([0, 1, 0, 2, 1, 0])
each_case = pytest.mark.parametrize(("hardness", "seed"), hard_cases())
each_kind = pytest.mark.parametrize(
    ("kind", "responses"), [("oja", 1), ("componentwise", 2), ("oja", 2), ("spatial", 2)]
)


def draw(hardness, n, responses, seed, kind="componentwise"):
    rows = np.array(hard_data(hardness, n, responses, seed))
    if kind != "componentwise" and responses > 1:
        # The manual's limit: beyond it an outlier swamps the others' share of these ranks.
        rows[rows == 10**12] = Fraction(10**7)
    return rows, as_floats(rows)


def pooled(points, kind):
    ranks = rank_sums(points, kind)
    return ranks if ranks.any() else rank_sums(points, "spatial")


def assert_same(result, expected):
    assert result.method == "exact"
    assert_allclose(result.statistic, expected[0], rtol=1e-6, atol=1e-9)
    assert_allclose(figures_of(result)[1:], expected[1:], rtol=1e-12)


@each_case
@each_kind
def test_groups_with_and_without_strata(hardness, seed, kind, responses):
    points, typed = draw(hardness, 6, responses, seed, kind)
    ranks, strata = pooled(points, kind), [0, 0, 1, 1, 1, 1]
    assert_same(kruskal_test(typed, GROUPS, kind=kind), listed_test(ranks, indicators(GROUPS)))
    expected = listed_test(ranks, indicators(GROUPS), strata)
    assert_same(kruskal_test(typed, GROUPS, strata=strata, kind=kind), expected)


@each_case
@each_kind
def test_regression(hardness, seed, kind, responses):
    points, typed = draw(hardness, 5, responses, seed, kind)
    design = np.array(hard_data(hardness, 5, 2, seed + 3))[:, :1]
    result = rank_regression_test(typed, as_floats(design), kind=kind)
    assert_same(result, listed_test(pooled(points, kind), design))


@each_case
@pytest.mark.parametrize("responses", [1, 2])
@pytest.mark.parametrize("absent", [[], [4]])
def test_blocks_with_and_without_gaps(hardness, seed, responses, absent):
    kind = "spatial" if hardness == "rounded" else "componentwise"
    points, typed = (np.delete(one, absent, 0) for one in draw(hardness, 9, responses, seed))
    blocks, treatments = np.divmod(np.delete(np.arange(9), absent), 3)
    each = [rank_sums(points[blocks == block], kind) for block in range(3)]
    scores = np.vstack([ranks * root(Fraction(4, len(ranks) + 1)) for ranks in each])
    result = friedman_test(typed, treatments, blocks, kind=kind, nan_policy="available")
    assert_same(result, listed_test(scores, indicators(treatments), blocks))


def interval_of(result, level):
    return result.effects(level).loc[0, ["conf_low", "conf_high"]].to_numpy(float)


def trend_pvalue(y, x, strata=None):
    return lambda slope: listed_test(midranks(y - slope * x)[:, None], x[:, None], strata)[2]


def slopes(y, x):
    pairs = combinations(zip(y, x, strict=True), 2)
    return [(y1 - y2) / (x1 - x2) for (y1, x1), (y2, x2) in pairs if x1 != x2]


@each_case
@pytest.mark.parametrize("strata", [None, [0, 0, 0, 1, 1, 1, 1]])
def test_the_interval_for_a_shift_holds_what_the_test_accepts(hardness, seed, strata):
    y, typed = (one[:, 0] for one in draw(hardness, 7, 1, seed))
    x = exact([1, 0, 1, 0, 0, 1, 0])
    result = kruskal_test(typed, 1 - x.astype(int), strata=strata)
    if len(set(y)) == 1:
        assert_allclose(interval_of(result, 0.8), [0, 0], atol=0)
        return
    expected = accepted_range(trend_pvalue(y, x, strata), slopes(y, x), 0.8)
    assert_allclose(interval_of(result, 0.8), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("hardness", "seed"), [one for one in hard_cases() if one[0] != "constant"]
)
def test_the_interval_for_a_slope_holds_what_the_test_accepts(hardness, seed):
    y, typed = (one[:, 0] for one in draw(hardness, 6, 1, seed))
    x = exact([0.1, 0.1, 0.1, 0.3, 0.3, 0.8])
    expected = accepted_range(trend_pvalue(y, x), slopes(y, x), 0.8)
    assert_allclose(interval_of(rank_regression_test(typed, x.astype(float)), 0.8), expected, 1e-12)


@each_case
def test_the_interval_for_a_median_difference(hardness, seed):
    pairs, typed = draw(hardness, 9, 2, seed)
    # Of nine signs, at most one is on one side with chance 20/512, and at most two with 92/512.
    differences = np.sort(pairs[:, 0] - pairs[:, 1]).astype(float)
    row = friedman_test(typed).effects().iloc[0]
    assert_allclose(list(row[["conf_low", "estimate", "conf_high"]]), differences[[1, 4, 7]], 1e-12)
