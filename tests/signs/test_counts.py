"""The orthant, Hodges and Blumen tests against listings of every reflection."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mvperm import blumen_test, hodges_test, orthant_sign_distribution, orthant_sign_test

TIED = np.array(
    [[1, 2, -1, -2, 1, 3, -1, 2, 0, 1, -3, 2], [-1, -2, 1, 2, 1, -3, 1, 0, 2, -1, 3, 2]]
).T
DISTINCT = np.array(
    [
        [-1.18, 0.05, -3.03, -2.73, 2.36, -1.87, 2.65, 1.25, 0.71, -1.21, -0.86, 0.1, -2.28, 0.29],
        [-0.52, 0.03, -1.7, -2.13, 0.96, -1.92, 0.22, -0.31, 1.43, -1.78, -0.9, 0.94, -0.92, 2.09],
    ]
).T
SIGN_TESTS = [orthant_sign_test, hodges_test, blumen_test]

coordinates = st.integers(-3, 3)
grids = st.lists(st.tuples(coordinates, coordinates).filter(any), min_size=1, max_size=10)
many_cases = settings(max_examples=120)


def reflections(n):
    return np.array(list(itertools.product([1, -1], repeat=n)))


def listed_count(points, turn):
    """The largest count and its p-value, over a fan of directions fine enough for the grid."""
    angles = np.linspace(0, turn, 720, endpoint=False) + 1e-3
    sides = np.unique(np.sign(points @ [np.cos(angles), np.sin(angles)]), axis=1)
    counts = ((reflections(len(points)) @ sides).max(axis=1) + len(points)) / 2
    return counts[0], np.mean(counts >= counts[0])


def listed_blumen(points):
    n = len(points)
    angles = np.round(np.arctan2(points[:, 1], points[:, 0]) % np.pi, 9) % round(np.pi, 9)
    turns = np.pi * stats.rankdata(angles, "ordinal") / n
    scores = np.column_stack([np.cos(turns), np.sin(turns)])
    scores = np.array([scores[angles == angle].mean(axis=0) for angle in angles])
    scores *= np.where(points[:, 1] != 0, np.sign(points[:, 1]), np.sign(points[:, 0]))[:, None]
    sums = reflections(n) @ scores
    values = np.einsum("bi,ij,bj->b", sums, np.linalg.pinv(scores.T @ scores, 1e-10), sums)
    return values[0], np.mean(values >= values[0] - 1e-9)


def lines(sizes, above):
    """Points on lines through quadrants II and IV, with so many of each line above the axis."""
    return [
        (-side * (slope + 1), side)
        for slope, (size, up) in enumerate(zip(sizes, above, strict=True))
        for side in [1] * up + [-1] * (size - up)
    ]


def counted_walks(sizes):
    """The number of reflections with each (least, largest, last) position, in integers."""
    states = Counter({(0, 0, 0): 1})
    for size in sizes:
        moved = Counter()
        for ((low, high, at), count), up in itertools.product(states.items(), range(size + 1)):
            to = at + 2 * up - size
            moved[min(low, to), max(high, to), to] += count * math.comb(size, up)
        states = moved
    return states


def test_check_values_with_ties():
    result = orthant_sign_test(TIED)
    assert (result.statistic, result.pvalue, result.method) == (8, 1518 / 4096, "exact")
    assert result.estimate["m"] == 8
    assert orthant_sign_test(TIED, method="bound").pvalue == pytest.approx(0.589, abs=5e-4)


def test_check_values_without_ties():
    orthant, hodges = orthant_sign_test(DISTINCT), hodges_test(DISTINCT)
    assert (orthant.statistic, orthant.pvalue) == (7, 11624 / 16384)
    assert (hodges.statistic, hodges.pvalue) == (10, 12012 / 16384)


@many_cases
@given(grids)
def test_every_reflection_of_points_on_a_grid(points):
    points = np.array(points)
    for test, turn in (orthant_sign_test, np.pi / 2), (hodges_test, 2 * np.pi):
        result = test(points)
        assert (result.statistic, result.pvalue) == listed_count(points, turn)
        assert test(points, method="bound").pvalue >= result.pvalue
    result = blumen_test(points, method="exact")
    assert (result.statistic, result.pvalue) == pytest.approx(listed_blumen(points), abs=1e-10)


@pytest.mark.parametrize("n", [1, 2, 3, 6, 7])
def test_every_value_of_hodgess_statistic_without_ties(n):
    for above in itertools.product([0, 1], repeat=n):
        points = np.array(lines([1] * n, above))
        result = hodges_test(points)
        assert (result.statistic, result.pvalue) == listed_count(points, 2 * np.pi)


@pytest.mark.parametrize("sizes", [[3, 1, 9, 2, 1, 1, 14, 5, 1, 8], [130, 170], [1, 110, 60]])
def test_tied_tails_of_any_size_match_integer_arithmetic(sizes):
    n, walks = sum(sizes), counted_walks(sizes)
    orthant, hodges = Counter(), Counter()
    for (low, high, last), count in walks.items():
        start = (n - last) // 2
        orthant[start + high] += count
        hodges[max(start + high, n - start - low)] += count
    for share in 0.5, 0.6, 0.75, 0.9, 1:
        points = lines(sizes, [round(share * size) for size in sizes])
        for test, law in (orthant_sign_test, orthant), (hodges_test, hodges):
            result = test(points)
            tail = sum(count for s, count in law.items() if s >= result.statistic)
            assert result.pvalue == pytest.approx(Fraction(tail, 2**n), rel=1e-12, abs=0)


@pytest.mark.parametrize("positive", [2520, 2700, 3700])
def test_one_crowded_line_gives_the_binomial_tail(positive):
    expected = 2 * stats.binom.sf(positive - 1, 5000, 0.5)
    for test in orthant_sign_test, hodges_test:
        pvalue = test(lines([5000], [positive])).pvalue
        assert pvalue == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_thousand_rounded_points_are_exact_and_agree_with_sampling():
    points = np.round(np.random.default_rng(1).normal(0.03, size=(1000, 2)), 1)
    for test in orthant_sign_test, hodges_test:
        exact = test(points)
        sampled = test(points, method="monte_carlo", n_resamples=200_000, rng=1)
        assert (exact.method, sampled.method) == ("exact", "monte_carlo")
        assert sampled.pvalue_interval[0] < exact.pvalue < sampled.pvalue_interval[1]
        assert test(points, method="bound").pvalue > sampled.pvalue_interval[1]


def test_sampled_statistics_follow_the_closed_form():
    points = np.random.default_rng(2).normal(size=(150, 2))
    result = orthant_sign_test(
        points, method="monte_carlo", n_resamples=50_000, rng=2, keep_null=True
    )
    law = orthant_sign_distribution(150, result.estimate["m"])
    for s in range(70, 100, 3):
        reached = int(np.sum(result.null_distribution >= s))
        assert stats.binomtest(reached, 50_000, law.tail(s)).pvalue > 1e-4


@many_cases
@given(grids, st.sampled_from([1e-300, 1e-12, 0.1, 1 / 3, 2.54, math.pi, 1e12, 1e300]))
def test_units_and_the_order_of_rows_and_columns_do_not_matter(points, unit):
    points = np.array(points)
    for test in SIGN_TESTS:
        plain = test(points)
        for changed in points * [unit, 1], points * [unit, 1 / unit], points[::-1, ::-1]:
            result = test(changed)
            assert result.statistic == pytest.approx(plain.statistic, abs=1e-10)
            assert result.pvalue == plain.pvalue


@pytest.mark.parametrize("test", SIGN_TESTS)
@pytest.mark.parametrize(
    ("mu", "unit"), [((0.1, 0.7), 1), ((1e9, 0.05), 1), ((10.3, -1000.2), 1 / 3)]
)
def test_typed_decimals_stay_collinear_about_any_centre(test, mu, unit):
    typed = np.round(TIED / 10 + mu, 2)
    result = test(typed * unit, mu=np.multiply(mu, unit))
    assert result.pvalue == test(TIED).pvalue


@pytest.mark.parametrize("test", SIGN_TESTS)
def test_differences_of_typed_decimals_stay_collinear(test):
    before = np.round(np.random.default_rng(3).uniform(50, 150, size=TIED.shape), 1)
    after = np.round(before + TIED / 10, 1)
    assert test(after - before).pvalue == test(TIED).pvalue


def test_lines_closer_than_rounding_error_are_told_apart():
    a, b = (-(10**9), 10**9 + 1), (-(10**9) - 1, 10**9 + 2)
    assert orthant_sign_test([a, np.negative(b)]).statistic == 2
    assert orthant_sign_test([np.negative(a), b]).statistic == 1


@pytest.mark.parametrize("signs", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_each_quadrant_and_its_best_direction(signs):
    points = (np.random.default_rng(4).normal(0.4, size=(30, 2)) * [1, 1000]) * signs
    alternative = tuple("greater" if sign > 0 else "less" for sign in signs)
    result = orthant_sign_test(points, alternative=alternative)
    assert result.pvalue == orthant_sign_test(points * signs).pvalue
    for found in result, hodges_test(points):
        angle = np.radians(found.estimate["direction"])
        assert np.sum(points @ [np.cos(angle), np.sin(angle)] > 0) == found.statistic
    angle = np.radians(result.estimate["direction"])
    assert tuple(np.sign([np.cos(angle), np.sin(angle)])) == signs


@pytest.mark.parametrize("test", SIGN_TESTS)
def test_points_at_the_centre_are_left_out_and_counted(test):
    result = test(np.vstack([TIED, [[0, 0], [-0.0, 0]]]) + 5, mu=(5, 5))
    assert (result.n, result.pvalue) == (12, test(TIED).pvalue)
    assert any("2 points at mu" in note for note in result.notes)
