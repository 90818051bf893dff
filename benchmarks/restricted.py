"""Interchangeability within sets, and the engine that permutes within rows."""

import itertools

import numpy as np
from harness import Comparison, Growth, Kernel, assert_same_pvalue, best_time
from rank_tests import RESAMPLES, SAMPLED, against_numpy, numpy_within_rows, with_gaps
from scipy import special, stats

import mvperm

COIN = """
long <- data.frame(y = c(x), visit = factor(col(x)), subject = factor(row(x)))
scores <- function(data) coin::trafo(data, numeric_trafo = coin::normal_trafo)
test <- coin::symmetry_test(y ~ visit | subject, long, teststat = "quadratic", ytrafo = scores,
                            distribution = coin::approximate(resamples))
c(coin::statistic(test), coin::pvalue(test))
"""


def draw(n, p):
    return np.random.default_rng(1).normal(size=(n, p))


def sample(x, workers=None):
    return mvperm.restricted_interchangeability_test(
        x, **SAMPLED, nan_policy="available", workers=workers
    )


def count_with_numpy(x):
    """Every pair of sums from two halves of the subjects, with the first subject held still."""
    scores = normal_scores(x)
    centred = scores - scores.mean(axis=1, keepdims=True)
    orders = list(itertools.permutations(range(x.shape[1])))

    def all_sums(rows):
        sums = np.zeros((1, x.shape[1]))
        for row in rows:
            sums = (sums[:, None] + row[orders]).reshape(-1, len(row))
        return sums

    left, right = centred[0] + all_sums(centred[1:6]), all_sums(centred[6:])
    # |a + b|^2 >= bound, as one matrix product against a bound for each a.
    bounds = np.sum(centred.sum(axis=0) ** 2) * (1 - 1e-10) - np.sum(left**2, axis=1)
    left = np.column_stack([2 * left, np.ones(len(left))])
    right = np.vstack([right.T, np.sum(right**2, axis=1)])
    blocks = zip(np.split(left, 1296), np.split(bounds[:, None], 1296), strict=True)
    extreme = sum(np.count_nonzero(block @ right >= bound) for block, bound in blocks)
    return extreme / (len(left) * right.shape[1])


def normal_scores(x):
    ranks = stats.rankdata(x, nan_policy="omit").reshape(x.shape)
    return special.ndtri(ranks / (np.count_nonzero(~np.isnan(x)) + 1))


def comparisons():
    from r_session import r_numbers

    x, work = draw(200, 4), "W, n = 200, p = 4, 100,000 resamples"
    r_numbers(COIN, x=x, resamples=10)
    seconds, ours = best_time(lambda: sample(x))
    peer_seconds, theirs = best_time(lambda: r_numbers(COIN, x=x, resamples=RESAMPLES))
    np.testing.assert_allclose(ours.statistic, theirs[0])
    assert_same_pvalue(ours.pvalue, theirs[1], RESAMPLES)
    yield Comparison(work, "coin", seconds, peer_seconds, 60)

    for table, remark in ((x, ""), (with_gaps(x), ", a tenth missing")):
        yield against_numpy(
            work + remark,
            lambda table=table: sample(table),
            lambda table=table: numpy_within_rows(normal_scores(table)),
        )

    small = draw(12, 3)
    seconds, ours = best_time(lambda: mvperm.restricted_interchangeability_test(small))
    peer_seconds, pvalue = best_time(lambda: count_with_numpy(small), budget=0.1)
    assert ours.method == "exact"
    np.testing.assert_allclose(ours.pvalue, pvalue, rtol=1e-9)
    yield Comparison("W, exact, n = 12, p = 3", "meeting in NumPy", seconds, peer_seconds)


def kernels():
    x = draw(1000, 4)
    yield Kernel(
        "permutations within rows, p = 4",
        "subject",
        len(x) * RESAMPLES,
        lambda workers: sample(x, workers),
        1.0,
        "one multiplication draws a subject's order, and one port multiplies",
    )
    pairs, sets = draw(29, 6), [[0, 1], [2, 3], [4, 5]]
    yield Kernel(
        "exact count in three dimensions, n = 29",
        "pair of sums",
        2**28,
        lambda workers: mvperm.restricted_interchangeability_test(
            pairs, sets, coupling="joint", method="exact", workers=workers
        ),
        10 / 16,
        "8 operations for the length and 2 to count, in 8 lanes on 2 ports",
    )


def growth():
    yield Growth(
        "W, two sets of 4, 9,999 resamples",
        "x = rng.normal(size=(n, 8))",
        "mvperm.restricted_interchangeability_test(x, [range(4), range(4, 8)], rng=1)",
        (200, 2_000, 20_000),
    )
