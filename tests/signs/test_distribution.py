"""The closed-form laws against the paper, exact integers and listed walks."""

import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import special, stats

from mvperm import InputError, orthant_sign_distribution, random_walk_max_tail


def double_sum(s, n, m):
    """2^n P(S >= s), by Theorem 2.2 of Larocque and Labarre (2002), in integers."""

    def walks(x):
        if x > m:
            return 0
        return sum(math.comb(m, a if x < max(a, m - a) else x) for a in range(m + 1))

    return sum(walks(s - y) * math.comb(n - m, y) for y in range(n - m + 1))


def test_the_papers_pvalue():
    assert orthant_sign_distribution(40, 18).tail(23) == pytest.approx(0.5591552, abs=5e-8)


def test_the_papers_critical_values_and_levels():
    laws = [orthant_sign_distribution(40, m) for m in range(41)]
    critical = [law.critical_value(0.05) for law in laws]
    assert critical == [26] + [27] * 6 + [28] * 12 + [29] * 22
    levels = [law.tail(s) for law, s in zip(laws, critical, strict=True)]
    assert (round(min(levels), 4), round(max(levels), 4)) == (0.0223, 0.0494)


@pytest.mark.parametrize("n", [1, 2, 3, 8, 13, 40, 65])
def test_every_tail_and_mass_matches_integer_arithmetic(n):
    values = np.arange(-1, n + 2)
    for m in {0, 1, n // 3, n // 2, n - 1, n}:
        counts = [double_sum(int(s), n, m) for s in range(-1, n + 3)]
        masses = [(a - b) / 2**n for a, b in itertools.pairwise(counts)]
        law = orthant_sign_distribution(n, m)
        np.testing.assert_allclose(law.tail(values), [c / 2**n for c in counts[:-1]], rtol=1e-13)
        np.testing.assert_allclose(law.pmf(values), masses, rtol=1e-13)


@pytest.mark.parametrize("s", [800, 1100, 1450, 1500])
def test_log_tail_below_the_smallest_double(s):
    expected = math.log(double_sum(s, 1500, 60)) - 1500 * math.log(2)
    assert orthant_sign_distribution(1500, 60).log_tail(s) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("s", [500_600, 502_000, 518_000])
def test_a_million_points_match_scipys_binomial(s):
    n, m = 1_000_000, 400_000
    y = np.arange(n - m + 1)
    x, walk = s - y, stats.binom(m, 0.5)
    x_tail = np.where(2 * x < m, 1, 2 * walk.sf(x) + (2 * x - m + 1) * walk.pmf(x))
    expected = x_tail @ stats.binom.pmf(y, n - m, 0.5)
    assert orthant_sign_distribution(n, m).tail(s) == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_last_tail_of_a_million_points():
    n, m = 1_000_000, 400_000
    law = orthant_sign_distribution(n, m)
    assert law.log_tail(n) == pytest.approx(math.log(m + 1) - n * math.log(2), rel=1e-12)
    assert law.tail(n) == 0


def test_masses_sum_to_one():
    masses = orthant_sign_distribution(900, 333).pmf(np.arange(901))
    assert special.logsumexp(np.log(masses[masses > 0])) == pytest.approx(0, abs=1e-13)


def test_values_between_and_beyond_the_whole_numbers():
    law = orthant_sign_distribution(10, 4)
    assert law.tail(7.5) == law.tail(8)
    assert law.pmf(7.5) == 0
    assert law.tail([[-np.inf, 1e300]]).tolist() == [[1, 0]]
    assert pickle.loads(pickle.dumps(law)) == law


def test_a_level_that_is_attained_exactly_is_used():
    assert orthant_sign_distribution(5, 0).critical_value(1 / 32) == 5
    assert orthant_sign_distribution(5, 0).critical_value(0.03) == 6


@pytest.mark.parametrize("steps", [0, 1, 2, 7, 10])
def test_walk_maximum_against_every_walk(steps):
    moves = itertools.product([-1, 1], repeat=steps)
    walks = [list(itertools.accumulate(move, initial=0)) for move in moves]
    for level in range(-2, steps + 3):
        for end in [None, *range(-steps, steps + 1, 2)]:
            peaks = [max(walk) for walk in walks if end in (None, walk[-1])]
            expected = Fraction(sum(peak >= level for peak in peaks), len(peaks))
            assert random_walk_max_tail(steps, level, end) == pytest.approx(expected, rel=1e-14)


def test_a_long_walk_approaches_brownian_motion():
    assert random_walk_max_tail(10**6, 1000) == pytest.approx(2 * stats.norm.sf(1), rel=1e-5)
    assert random_walk_max_tail(10**6, 1000, end=0) == pytest.approx(math.exp(-2), rel=1e-5)
    assert random_walk_max_tail(10, 10**30) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: orthant_sign_distribution(5, 6), "m is limited to 5"),
        (lambda: orthant_sign_distribution(0, 0), "n must be"),
        (lambda: orthant_sign_distribution(10**12, 0), "n is limited"),
        (lambda: orthant_sign_distribution(5, 2).tail(np.nan), "s must be"),
        (lambda: orthant_sign_distribution(5, 2).tail("three"), "s must be"),
        (lambda: orthant_sign_distribution(5, 2).critical_value(5), "alpha"),
        (lambda: random_walk_max_tail(-1, 0), "steps"),
        (lambda: random_walk_max_tail(4, 1.5), "level"),
        (lambda: random_walk_max_tail(4, 1, end=1), "cannot end at 1"),
        (lambda: random_walk_max_tail(4, 1, end=6), "cannot end at 6"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
