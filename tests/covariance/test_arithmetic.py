"""Counts on data that strain floating point: against rational listings, and through the screen."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from covariance.textbook import PATTERNS, SMOOTH, residuals, sample
from hard_data import as_floats, hard_cases, hard_data
from mvperm import InputError, covariance_test

SETS = [[0], [1, 2]]
# Statistics that agree to ten digits are documented to tie.
NEAR = Fraction(1, 10**9)


def listing(rows, kind):
    """Each arrangement's statistic for the independence of the first column from the other two.

    For the likelihood ratio it is the squared multiple correlation. None if a set is singular.
    """
    n = len(rows)
    a, b, c = ([value - sum(column) / n for value in column] for column in zip(*rows, strict=True))

    def dot(first, second):
        return sum(map(math.prod, zip(first, second, strict=True)))

    aa, bb, cc, bc = dot(a, a), dot(b, b), dot(c, c), dot(b, c)
    if not aa * bb * cc or (kind == "lrt" and bb * cc == bc**2):
        return None
    found, known = [], {}
    for order in itertools.permutations(a):
        if order not in known:
            ab, ac = dot(order, b), dot(order, c)
            multiple = cc * ab**2 - 2 * bc * ab * ac + bb * ac**2
            trace = ab**2 / bb + ac**2 / cc
            known[order] = (multiple / (bb * cc - bc**2) if kind == "lrt" else trace) / aa
        found.append(known[order])
    return found


def check_against_listing(rows, kind):
    every = listing(rows, kind)
    try:
        result = covariance_test(as_floats(rows), "independence", sets=SETS, statistic=kind)
    except InputError:
        spread = as_floats(
            [[value - first for value, first in zip(row, rows[0], strict=True)] for row in rows]
        )
        assert every is None or np.linalg.cond(np.corrcoef(spread.T)) > 1e10
        return
    strict, near = (sum(value >= every[0] - gap for value in every) for gap in (0, NEAR))
    assert strict <= result.n_extreme <= near
    expected = -math.log(1 - every[0]) if kind == "lrt" else every[0]
    assert result.statistic == pytest.approx(float(expected), rel=1e-6, abs=1e-9)


@pytest.mark.parametrize("statistic", ["lrt", "trace"])
@pytest.mark.parametrize(("kind", "seed"), hard_cases())
def test_exact_independence_against_a_rational_listing(kind, seed, statistic):
    rows = hard_data(kind, 5, 3, seed)
    # As given, a hard pair of columns lies across the sets; turned, within one.
    check_against_listing(rows, statistic)
    check_against_listing([[b, a, c] for a, b, c in rows], statistic)


@pytest.mark.parametrize("seed", range(12))
def test_a_near_collinear_set_keeps_the_ties_of_a_binary_column(seed):
    pairs = hard_data("collinear", 6, 2, seed)
    check_against_listing([[Fraction(i % 2), *pair] for i, pair in enumerate(pairs)], "lrt")


def test_celsius_beside_fahrenheit():
    c = np.array([15.78, 15.92, 17.62, 19.55, 20.27, 24.56, 29.8, 30.88])
    x = np.column_stack([np.repeat([0, 1], 4), c, (1.8 * c + 32).round(2)])
    assert covariance_test(x, "independence", sets=SETS).pvalue == 4 / 70


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("structure", "n", "p", "symmetries"),
    [
        ("sphericity", 3, 2, 8),
        ("ar1", 3, 2, 2),
        ("compound_symmetry", 4, 3, 6),
        ("type_h", 4, 3, 6),
    ],
)
def test_near_collinear_columns_split_no_ties_of_a_likelihood(structure, n, p, symmetries, seed):
    """Renaming the columns, or changing their signs, gives the same statistic again."""
    x = sample(n, p, seed)
    own = residuals(x[:, -1:], x[:, :-1])[:, 0]
    x[:, -1] = 1.8 * x[:, 0] - 0.8 * x[:, -2] * (p > 2) + 1e-4 * own / own.std()
    count = covariance_test(x, structure, statistic="lrt").n_extreme
    assert count >= symmetries
    assert count % symmetries == 0


def test_the_likelihood_ratio_of_a_near_collinear_set_keeps_its_digits():
    rows = [[Fraction(i * i % 7), *pair] for i, pair in enumerate(hard_data("collinear", 6, 2, 1))]
    result = covariance_test(as_floats(rows), "independence", sets=SETS, procedure="lrt")
    assert result.statistic == pytest.approx(-6 * math.log(1 - listing(rows, "lrt")[0]), rel=1e-10)


def awkward(kind, n, p):
    rng = np.random.default_rng([n, p])
    if kind == "binary":
        return rng.permuted(np.resize([-1.0, 1.0], (p, n)), axis=1).T
    x = rng.standard_t(2, size=(n, p)) if kind == "heavy" else rng.normal(size=(n, p))
    x[0, 0] += 300 * (kind == "outlier")
    return x.round() if kind == "rounded" else x


@pytest.mark.parametrize("kind", ["normal", "rounded", "binary", "heavy", "outlier"])
@pytest.mark.parametrize("structure", ["sphericity", "type_h", *SMOOTH[:2]])
@pytest.mark.parametrize(("n", "p"), [(8, 3), (25, 10), (33, 16), (101, 5)])
def test_the_screen_changes_no_count(kind, structure, n, p):
    x, rng = awkward(kind, n, p), np.random.default_rng(n)
    for design in ({}, {"groups": np.arange(n) % 3}, {"design": rng.normal(size=(n, 2))}):
        options = {"method": "monte_carlo", "n_resamples": 3001, "rng": 1, **design}
        # Kept statistics are all worked out in full.
        full = covariance_test(x, structure, keep_null=True, **options)
        assert covariance_test(x, structure, **options).n_extreme == full.n_extreme


@pytest.mark.parametrize("kind", ["normal", "rounded", "binary", "heavy", "outlier"])
@pytest.mark.parametrize("structure", PATTERNS)
@pytest.mark.parametrize(("n", "p"), [(8, 2), (25, 10), (33, 16), (101, 5)])
def test_the_screen_changes_no_count_of_morriss_test(kind, structure, n, p):
    options = {"procedure": "morris", "method": "monte_carlo", "n_resamples": 10_001, "rng": 1}
    full = covariance_test(awkward(kind, n, p), structure, keep_null=True, **options)
    assert covariance_test(awkward(kind, n, p), structure, **options).n_extreme == full.n_extreme


def test_the_screen_counts_alike_on_every_path(on_every_path):
    x, options = awkward("rounded", 37, 13), {"n_resamples": 50_001, "rng": 2}
    counts = on_every_path(
        lambda workers: covariance_test(x, "sphericity", workers=workers, **options).n_extreme
    )
    assert set(counts) == {covariance_test(x, "sphericity", keep_null=True, **options).n_extreme}
