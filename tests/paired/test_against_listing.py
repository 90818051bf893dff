"""Every fast path against a listing of all swaps, in exact arithmetic or in NumPy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mvperm import interchangeability_test
from paired_reference import (
    SINGLE,
    STATISTICS,
    count_extreme,
    hollander,
    kendall,
    null_distribution,
)

tied_pairs = st.lists(st.tuples(st.integers(-3, 3), st.integers(-3, 3)), min_size=2, max_size=6)
# Decimals, a large offset, values that are no decimals, and extreme units.
UNITS = [(0.1, 0.0), (0.1, 1e9), (1 / 3, 100 / 7), (np.pi * 1e-140, 0.0), (-np.e * 1e140, 0.0)]


@pytest.mark.parametrize("statistic", STATISTICS)
@settings(max_examples=30)
@given(pairs=tied_pairs)
def test_tied_data_in_any_unit(statistic, pairs):
    null = null_distribution(statistic, *zip(*pairs, strict=True))
    result = interchangeability_test(pairs, statistic=statistic)
    assert result.statistic == pytest.approx(float(null[0]), abs=1e-10)
    for alternative in ["two-sided", "greater", "less"] if statistic in SINGLE else ["two-sided"]:
        for unit, offset in UNITS:
            if unit < 0 and (alternative != "two-sided" or statistic == "hollander"):
                continue
            for keep_null in (False, True):
                result = interchangeability_test(
                    np.array(pairs) * unit + offset,
                    statistic=statistic,
                    alternative=alternative,
                    keep_null=keep_null,
                )
                assert result.n_extreme == count_extreme(null, alternative), (unit, offset)


@pytest.mark.parametrize("statistic", STATISTICS)
def test_the_kept_null_is_the_listed_one(statistic):
    x, y = np.random.default_rng(3).normal(size=(2, 7))
    result = interchangeability_test(x, y, statistic=statistic, keep_null=True)
    listed = [float(value) for value in null_distribution(statistic, x, y)]
    assert np.sort(result.null_distribution) == pytest.approx(np.sort(listed), abs=1e-9)


@pytest.mark.parametrize("digits", [0, 1, 17])
@pytest.mark.parametrize("statistic", STATISTICS)
def test_counting_agrees_with_listing_and_sampling(statistic, digits):
    x, y = (np.random.default_rng(digits).standard_t(3, size=(2, 20)) * 2).round(digits)
    exact = interchangeability_test(x, y, statistic=statistic)
    listed = interchangeability_test(x, y, statistic=statistic, method="exact", keep_null=True)
    assert exact.n_extreme == listed.n_extreme
    sampled = interchangeability_test(
        x, y, statistic=statistic, method="monte_carlo", n_resamples=200_000, rng=1
    )
    assert stats.binomtest(sampled.n_extreme, 200_000, exact.pvalue).pvalue > 1e-4


def test_meeting_in_the_middle_agrees_with_all_pairs_of_halves():
    x, y = np.random.default_rng(5).normal(size=(2, 27))
    scores = np.linalg.qr(np.column_stack([x - y, (x - y) * (x + y)])).Q @ [1, 1j]

    def sums(part):
        return (1 - 2 * (np.arange(2 ** len(part))[:, None] >> np.arange(len(part)) & 1)) @ part

    first, second = scores[0] + sums(scores[1:13]), sums(scores[13:])
    count = 2 * sum(np.count_nonzero(abs(a + second) >= abs(scores.sum()) - 1e-13) for a in first)
    assert interchangeability_test(x, y).n_extreme == count


def test_rank_statistics_of_a_larger_tied_sample():
    x, y = np.random.default_rng(6).integers(0, 12, size=(2, 150)).tolist()
    for name, definition in (("kendall", kendall), ("hollander", hollander)):
        result = interchangeability_test(x, y, statistic=name, method="monte_carlo", n_resamples=9)
        assert result.statistic == pytest.approx(float(definition(x, y)), rel=1e-14)


def test_the_lattice_agrees_with_the_binomial_far_into_the_tail():
    d = np.repeat([1.0, -1.0, 0.0], [1300, 700, 50])
    result = interchangeability_test(d, 0 * d, statistic="location", alternative="greater")
    assert result.method == "exact"
    assert result.pvalue == pytest.approx(stats.binom.sf(1299, 2000, 0.5), rel=1e-11, abs=0)


@pytest.mark.parametrize("statistic", [s for s in STATISTICS if s != "hollander"])
def test_the_asymptotic_law_is_the_limit_of_the_resampled_one(statistic):
    x, y = np.random.default_rng(7).normal(size=(2, 3000))
    for alternative in ["two-sided", "less", "greater"] if statistic in SINGLE else ["two-sided"]:
        options = {"statistic": statistic, "alternative": alternative, "n_resamples": 40_000}
        limit, sampled = (
            interchangeability_test(x, y, method=method, rng=1, **options)
            for method in ("asymptotic", "monte_carlo")
        )
        assert limit.statistic == pytest.approx(sampled.statistic, rel=1e-9)
        assert limit.pvalue == pytest.approx(sampled.pvalue, abs=0.02)


@pytest.mark.parametrize("statistic", STATISTICS)
@given(seed=st.integers(0, 10**6))
@settings(max_examples=10)
def test_the_order_of_subjects_and_of_columns_does_not_matter(statistic, seed):
    rng = np.random.default_rng(seed)
    pairs = rng.normal(size=(13, 2)).round(1)
    pvalues = {
        interchangeability_test(arranged, statistic=statistic).pvalue
        for arranged in (pairs, pairs[:, ::-1], rng.permutation(pairs))
    }
    assert len(pvalues) == 1
