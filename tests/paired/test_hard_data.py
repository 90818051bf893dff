"""Constant, collinear, offset and outlying data, against listings in rational arithmetic."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement
from statistics import median

import numpy as np
import pytest

import mvperm
from hard_data import as_floats, hard_cases, hard_data
from mvperm import RStream, interchangeability_many, interchangeability_test
from paired_reference import (
    OVER_TIMES,
    SINGLE,
    STATISTICS,
    count_extreme,
    null_distribution,
    null_over_times,
    signed_root,
    spread_squares,
)

SIDES = ["two-sided", "greater", "less"]
MOMENTS = ["conditional", "plugin", "invariant", "normal", "location", "scale"]


def typed(values):
    return [Fraction(str(value)) for value in values]


def assert_agrees(statistic, x, y):
    null = spread_squares(x, y) if statistic == "spread" else null_distribution(statistic, x, y)
    observed = signed_root(null[0]) if statistic == "spread" else float(null[0])
    for side in SIDES if statistic in [*SINGLE, "spread"] else SIDES[:1]:
        result = interchangeability_test(
            as_floats(x), as_floats(y), statistic=statistic, alternative=side
        )
        assert result.n_extreme == count_extreme(null, side), side
        assert result.statistic == pytest.approx(observed, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(("kind", "seed"), hard_cases())
def test_every_statistic(kind, seed):
    x, y = zip(*hard_data(kind, 4 + seed, 2, seed), strict=True)
    for statistic in [*STATISTICS, "spread"]:
        assert_agrees(statistic, x, y)


@pytest.mark.parametrize(("kind", "seed"), hard_cases())
def test_every_statistic_of_three_times(kind, seed):
    rows = hard_data(kind, 3, 3, seed)
    for statistic in OVER_TIMES:
        result = interchangeability_test(as_floats(rows), statistic=statistic)
        assert result.n_extreme == count_extreme(null_over_times(statistic, rows)), statistic


@pytest.mark.parametrize("outlier", [1e3, 1e6, 1e9, 1e15])
@pytest.mark.parametrize("statistic", [*MOMENTS, "spread", "kepner_randles"])
def test_an_outlier_does_not_turn_the_rest_into_ties(statistic, outlier):
    x, y = np.random.default_rng(4).normal(size=(2, 6)).round(2)
    x[0] = outlier
    assert_agrees(statistic, typed(x), typed(y))


@pytest.mark.parametrize(
    ("x", "y", "statistic", "pvalue"),
    [
        ([0.693147180559945] * 14, [0] * 14, "conditional", 2 / 16384),
        (1.7e15 + np.arange(10) + 1, 1.7e15 + np.arange(10), "location", 2 / 1024),
        (1.7e15 + np.arange(10) + 1.5, 1.7e15 + np.arange(10) + 0.5, "location", 2 / 1024),
        ([1e5, 1.2, 0.2], [-0.9, 0.8, 0.6], "plugin", 0.25),
        (
            [99999999, 1.2, 0.2, 0.7, -0.4, 1.9, 0.3, 1.1],
            [-0.9, 0.8, 0.6, -0.5, -1.3, 0.4, -0.2, 0.1],
            "normal",
            0.3125,
        ),
        (
            [10**11, -17, 166, 66, -164, -1, -62],
            [15, -161, 24, 24, 158, 32, 51],
            "conditional",
            102 / 128,
        ),
    ],
)
def test_known_hard_cases(x, y, statistic, pvalue):
    result = interchangeability_test(x, y, statistic=statistic)
    assert result.pvalue == pvalue
    assert not any("underflow" in note or "Every pair is equal" in note for note in result.notes)


@pytest.mark.parametrize("test", [mvperm.bradley_blackwood_test, mvperm.bell_haller_test])
def test_normal_theory_on_a_large_offset(test):
    x, y = np.random.default_rng(1).integers(0, 9, size=(2, 12))
    assert test(x + 1.7e15, y + 1.7e15).pvalue == pytest.approx(test(x, y).pvalue, rel=1e-12)


@pytest.mark.parametrize("statistic", ["normal", "plugin", "invariant"])
def test_sampling_beside_an_outlier(statistic):
    """As the outlier grows the p-value settles, so a size that floats can still bear shows it."""
    x, y = np.random.default_rng(5).normal(size=(2, 60))
    x += 0.2
    for rng in (lambda: 1, lambda: RStream(1)):
        mild, huge = (
            interchangeability_test(
                [size, *x[1:]], y, statistic=statistic, n_resamples=999, rng=rng()
            )
            for size in (1e3, 1e11)
        )
        assert huge.pvalue == pytest.approx(mild.pvalue, abs=0.01)
        assert huge.pvalue < 0.9


def test_many_columns_and_studies_count_outliers_exactly():
    x, y = np.random.default_rng(6).normal(size=(2, 8, 3)).round(1)
    x[0, 1] = 99999999
    listed = [
        count_extreme(null_distribution("normal", typed(a), typed(b))) / 256
        for a, b in zip(x.T, y.T, strict=True)
    ]
    assert interchangeability_many(x, y, statistic="normal")["pvalue"].tolist() == listed
    definition = mvperm.paired._interchangeability.Interchangeability("normal")
    resampling = mvperm.engine._resampling.Resampling()
    assert definition.run(np.dstack([x.T, y.T]).copy(), resampling).pvalue.tolist() == listed


def test_the_signed_rank_interval_ignores_the_size_of_an_outlier():
    d = [0.11, 0.23, 0.35, 0.42, 0.58, 0.61, 0.77, 0.84, 0.96, 1.03, -0.12]
    for outlier in (9.0, 1e12, 1e15, 1e100):
        result = interchangeability_test([*d, outlier], np.zeros(12), statistic="signed_rank")
        assert result.confidence_interval() == pytest.approx((0.325, 0.995), rel=1e-14)


@pytest.mark.parametrize(("kind", "seed"), hard_cases())
@pytest.mark.parametrize("statistic", ["location", "signed_rank"])
def test_intervals_end_where_the_listing_starts_to_reject(statistic, kind, seed):
    rows = hard_data(kind, 6, 2, seed)
    d = [x - y for x, y in rows]
    if statistic == "location":
        breaks = [sum(some) / k for k in range(1, 7) for some in combinations(d, k)]
    else:
        breaks = [(a + b) / 2 for a, b in combinations_with_replacement(d, 2)]
    (effect,) = interchangeability_test(as_floats(rows), statistic=statistic).effects(0.8).iloc
    centre = sum(d) / 6 if statistic == "location" else median(breaks)
    assert effect["estimate"] == pytest.approx(float(centre), rel=1e-12, abs=1e-14)

    def rejects(shift):
        return count_extreme(null_distribution(statistic, d, [shift] * 6)) <= 0.2 * 64

    hair = Fraction(1, 10**30)
    for end, outward in ((effect["conf_low"], -hair), (effect["conf_high"], hair)):
        exact = min(breaks, key=lambda value: abs(value - Fraction(end)))
        assert end == pytest.approx(float(exact), rel=1e-12, abs=1e-14)
        assert rejects(exact + outward)
        assert len(set(d)) == 1 or not rejects(exact - outward)


@pytest.mark.parametrize(("kind", "seed"), [c for c in hard_cases() if c[0] != "constant"])
def test_the_ratio_interval_ends_where_the_listing_starts_to_reject(kind, seed):
    x, y = zip(*hard_data(kind, 7, 2, seed), strict=True)
    result = interchangeability_test(as_floats(x), as_floats(y), statistic="spread")
    low, high = result.confidence_interval(0.8)

    def rejects(ratio):
        return count_extreme(spread_squares([v / Fraction(ratio) for v in x], y)) <= 0.2 * 128

    ends = (low or 1e-30, 1 - 1e-6, low == 0), (min(high, 1e30), 1 + 1e-6, high == np.inf)
    for end, outward, is_open in ends:
        assert rejects(end * outward) != is_open
        assert not rejects(end / outward)
