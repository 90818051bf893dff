"""The exact statistics against rational arithmetic, on data that strain floating point."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import rational_flips as rational
from hard_data import as_floats, hard_cases, hard_data
from mvperm import blumen_test, hodges_test, hotelling_test, orthant_sign_test


def about_a_centre(kind, seed):
    """The data and mu as typed, and the true points away from mu."""
    *rows, centre = hard_data(kind, 10, 2, seed)
    if kind == "constant":
        centre[1] = Fraction(0)
    points = [(x - centre[0], y - centre[1]) for x, y in rows]
    return as_floats(rows), as_floats(centre), [point for point in points if any(point)]


def directions(points, quadrant):
    """A direction inside every arc between the moments at which a projection changes sign."""
    slopes = sorted({-x / y for x, y in points if y and (not quadrant or x * y < 0)})
    ends = [0 if quadrant else min(slopes, default=0) - 1, *slopes, max(slopes, default=0) + 1]
    inside = [(1, Fraction(a + b, 2)) for a, b in itertools.pairwise(ends)]
    return inside if quadrant else inside + [(-x, -y) for x, y in inside]


def flips(n):
    return np.array(list(itertools.product([1, -1], repeat=n)))


@pytest.mark.parametrize("test", [orthant_sign_test, hodges_test])
@pytest.mark.parametrize(("kind", "seed"), hard_cases(6))
def test_the_largest_counts(kind, seed, test):
    values, mu, points = about_a_centre(kind, seed)
    fan = directions(points, test is orthant_sign_test)
    sides = [[rational.sign(rational.dot(point, way)) for way in fan] for point in points]
    counts = ((flips(len(points)) @ sides).max(axis=1) + len(points)) // 2
    result = test(values, mu=mu)
    assert (result.statistic, result.n_extreme) == (counts[0], np.sum(counts >= counts[0]))


@pytest.mark.parametrize(("kind", "seed"), hard_cases(6))
def test_blumens_statistic(kind, seed):
    """The order of the lines is rational. The scores are not, but are the same for any data."""
    values, mu, points = about_a_centre(kind, seed)
    slopes = [-x / y if y else -math.inf for x, y in points]
    turns = np.exp(1j * np.pi * np.arange(len(points)) / len(points))
    ordered = np.array(sorted(slopes), dtype=object)
    scores = np.array([turns[ordered == slope].mean() for slope in slopes])
    scores *= [rational.sign(y or x) for x, y in points]
    scores = np.column_stack([scores.real, scores.imag])
    sums = flips(len(points)) @ scores
    listed = np.einsum("bi,ij,bj->b", sums, np.linalg.pinv(scores.T @ scores, 1e-10), sums)
    result = blumen_test(values, mu=mu)
    assert result.statistic == pytest.approx(listed[0], abs=1e-10)
    assert result.n_extreme == np.sum(listed >= listed[0] - 1e-9)


@pytest.mark.parametrize(("kind", "seed"), [case for case in hard_cases() if case[0] != "constant"])
def test_hotellings_statistic(kind, seed):
    values, mu, points = about_a_centre(kind, seed)
    n, columns = len(values), rational.orthogonal(map(list, zip(*points, strict=True)))
    form = sum(sum(column) ** 2 / rational.dot(column, column) for column in columns)
    # A decimal on an offset of 1e9 is itself held to only seven digits.
    expected = pytest.approx(float((n - 1) * form / (n - form)), rel=1e-6)
    assert hotelling_test(values, mu=mu).statistic == expected


def hodges_count(n, s):
    excess = 2 * s - n
    return (
        2**n if excess <= 2 else 2 * excess * sum(math.comb(n, k) for k in range(s, n + 1, excess))
    )


@pytest.mark.parametrize("n", [44, 45, 52, 53, 54, 60])
def test_a_reported_count_is_never_off_by_one(n):
    for above in range(n // 2, n + 1):
        # The points below the axis are spread evenly among the lines.
        sides = np.where(np.diff(np.arange(n + 1) * above // n), 1, -1)
        result = hodges_test(np.column_stack([np.arange(n) * sides, sides]))
        count = hodges_count(n, int(result.statistic))
        assert result.n_extreme in ((count,) if n <= 53 else (count, None))
        assert result.n_resamples == 2**n
