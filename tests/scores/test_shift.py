"""Intervals for a shift, against the shifts that a listing in rational arithmetic accepts."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, pairwise, product
from statistics import median

import numpy as np
import pytest

from mvperm.engine._resampling import Resampling
from mvperm.scores import _shift
from mvperm.scores._shift import hodges_lehmann, mean_difference
from paired_reference import count_extreme, midranks, sign

EXACT = Resampling("exact")
SAMPLES = [
    [0, 0, 0, 1, 1, 2, 3],
    [11, 23, -12, 35, 42, 58, 10**14],
    [3, -(10**12), 5, 8, 8, -1, 2],
    [10**14 + step for step in (0, 1, 1, 4, 6, 9, 9)],
    [4] * 7,
]


def accepted_stretch(d, scores, breaks, alternative, alpha):
    """The hull of the gaps between breaks in which the test does not reject."""

    def passes(shift):
        own = scores([value - shift for value in d])
        null = [sum(flipped) for flipped in product(*[(v, -v) for v in own])]
        return count_extreme(null, alternative) > alpha * len(null)

    breaks = sorted(set(breaks))
    gaps = [(-np.inf, breaks[0]), *pairwise(breaks), (breaks[-1], np.inf)]
    middles = [breaks[0] - 1, *((a + b) / 2 for a, b in pairwise(breaks)), breaks[-1] + 1]
    passing = [gap for gap, middle in zip(gaps, middles, strict=True) if passes(middle)]
    return (float(passing[0][0]), float(passing[-1][1])) if passing else (breaks[0], breaks[0])


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("d", SAMPLES)
def test_hodges_lehmann(d, alternative):
    def signed_ranks(values):
        ranks = midranks([abs(value) for value in values])
        return [int(2 * rank) * sign(value) for value, rank in zip(values, ranks, strict=True)]

    walsh = [Fraction(a + b, 2) for a, b in combinations_with_replacement(d, 2)]
    found = hodges_lehmann(np.array(d, dtype=float), 1.0, alternative, EXACT, 0.875)
    assert found.estimate == median(walsh)
    assert (found.low, found.high) == accepted_stretch(d, signed_ranks, walsh, alternative, 0.125)


@pytest.mark.parametrize("alternative", ["two-sided", "greater", "less"])
@pytest.mark.parametrize("d", SAMPLES)
def test_mean_difference_by_subsets_and_by_search(d, alternative, monkeypatch):
    def whole(values):
        return [int(value * 840) for value in values]

    means = [Fraction(sum(some), k) for k in range(1, 8) for some in combinations(d, k)]
    expected = accepted_stretch(d, whole, means, alternative, 0.125)
    for most_listed in (20, 0):
        monkeypatch.setattr(_shift, "_MOST_PAIRS_FOR_SUBSETS", most_listed)
        found = mean_difference(np.array(d, dtype=float), 1.0, alternative, EXACT, 0.875)
        assert (found.low, found.high) == pytest.approx(expected, rel=1e-12, abs=1e-12)
