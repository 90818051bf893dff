"""The paired tests against SciPy, coin and hand-tuned NumPy."""

import numpy as np
from harness import (
    Comparison,
    Growth,
    Kernel,
    assert_same_pvalue,
    best_time,
    run_python,
    time_and_memory,
)
from scipy import stats

from mvperm import interchangeability_many, interchangeability_test

RESAMPLES = 100_000
COIN = """
suppressMessages(library(coin))
long <- data.frame(a = c(x, y), b = c(x, y)^2, time = gl(2, length(x)),
                   subject = factor(rep(seq_along(x), 2)))
set.seed(1)
pvalue(symmetry_test(a + b ~ time | subject, long, teststat = "quadratic",
                     distribution = approximate(nresample = resamples)))
"""


def pairs(*shape):
    return np.random.default_rng(1).normal(size=(2, *shape))


def conditional(x, y, axis=-1):
    d, s = x - y, x + y
    b = d * (s - s.mean(axis, keepdims=True))
    u, v = d.sum(axis), b.sum(axis)
    g11, g12, g22 = (d * d).sum(axis), (d * b).sum(axis), (b * b).sum(axis)
    return (u * u * g22 - 2 * u * v * g12 + v * v * g11) / (g11 * g22 - g12 * g12)


def scipy_pvalue(x, y, **options):
    options |= {"permutation_type": "samples", "vectorized": True, "alternative": "greater"}
    return stats.permutation_test((x, y), conditional, **options).pvalue


def numpy_pvalue(x, y):
    """Random bits times a float32 matrix, in batches that stay in the cache."""
    scores = np.linalg.qr(np.column_stack([x - y, (x - y) * (x + y)])).Q.astype(np.float32)
    total, rng, extreme = scores.sum(axis=0), np.random.default_rng(1), 0
    for _ in range(RESAMPLES // 250):
        words = rng.bit_generator.random_raw((250, -(-len(x) // 64))).view(np.uint8)
        sums = total - 2 * (np.unpackbits(words, axis=1, count=len(x)).astype(np.float32) @ scores)
        extreme += np.count_nonzero(np.einsum("ij,ij->i", sums, sums) >= total @ total)
    return (extreme + 1) / (RESAMPLES + 1)


def exact_comparisons():
    x, y = pairs(20)
    peer, expected = best_time(lambda: scipy_pvalue(x, y, n_resamples=np.inf, batch=2**14))
    ours, result = best_time(lambda: interchangeability_test(x, y, method="exact"))
    assert result.pvalue == expected
    yield Comparison("paired, exact, n = 20", "SciPy `permutation_test`", ours, peer, 2000)

    x, y = pairs(40)
    ours, result = best_time(lambda: interchangeability_test(x, y, method="exact"))
    assert_same_pvalue(result.pvalue, numpy_pvalue(x, y), RESAMPLES)
    assert time_and_memory(NORMAL_PAIRS, EXACT_CALL, 40)[1] < 500
    yield Comparison("paired, exact, n = 40", "the same at n = 20", ours, peer, 3)


def sampling_comparisons():
    from r_session import r_numbers

    x, y = pairs(1000)
    ours, result = best_time(lambda: interchangeability_test(x, y, n_resamples=RESAMPLES, rng=1))
    r_numbers(COIN, x=x, y=y, resamples=10)
    for name, call, target in (
        ("coin", lambda: r_numbers(COIN, x=x, y=y, resamples=RESAMPLES)[0], 400),
        ("hand-tuned NumPy", lambda: numpy_pvalue(x, y), 10),
    ):
        peer, pvalue = best_time(call)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        yield Comparison("paired, n = 1,000, 100,000 resamples", name, ours, peer, target)


def overhead_comparisons():
    x, y = pairs(20)
    options = {"method": "monte_carlo", "n_resamples": 999, "rng": 1}
    ours, result = best_time(lambda: interchangeability_test(x, y, **options))
    assert_same_pvalue(result.pvalue, numpy_pvalue(x, y), 999)
    peer, _ = best_time(lambda: stats.ttest_rel(x, y))
    yield Comparison("paired, n = 20, 999 resamples", "one SciPy `ttest_rel`", ours, peer, 5)

    def load(name):
        return best_time(lambda: run_python(f"import {name}"))[0]

    ours = load("numpy, mvperm")
    yield Comparison("`import numpy, mvperm`", "`import numpy`", ours, load("numpy"), 1 / 1.3)


def many_comparisons():
    x, y = pairs(30, 20_000)
    ours, table = best_time(lambda: interchangeability_many(x, y, rng=1))
    peer, pvalues = best_time(
        lambda: scipy_pvalue(x[:, :200].T, y[:, :200].T, axis=-1, batch=20, rng=1)
    )
    for own, theirs in zip(table["pvalue"], pvalues, strict=False):
        assert_same_pvalue(own, theirs, 9999)
    work = "`interchangeability_many`, n = 30, 20,000 columns"
    yield Comparison(work, "SciPy `permutation_test`, 200 columns, scaled", ours, peer * 100, 20)


def comparisons():
    yield from exact_comparisons()
    yield from sampling_comparisons()
    yield from overhead_comparisons()
    yield from many_comparisons()


def kernels():
    def call(n, **options):
        x, y = pairs(n)
        return lambda workers: interchangeability_test(x, y, rng=1, workers=workers, **options)

    yield Kernel(
        "sign flips, sampled",
        "8 subjects of a resample",
        128 * 10**6,
        call(1024, n_resamples=10**6),
        0.7,
        "4 look-ups, 4 additions, 2 shifts and 1 step of the generator, in 8 lanes on 2 ports",
    )
    yield Kernel(
        "sign flips, exact in the plane, n = 40",
        "N^(4/3), for halves of N sums",
        2**26,
        call(40, method="exact"),
        4,
        "one point put in a bucket, at three stores, and one band looked up, before any test",
    )
    yield Kernel(
        "sign flips, exact on the line, n = 43",
        "sum listed",
        2**22,
        call(43, statistic="location", method="exact"),
        16,
        "two merges and two pointer steps, each a chain of a load and a comparison",
    )
    yield Kernel(
        "lattice, signed ranks, n = 1,000",
        "cell and subject",
        1000**3 / 6,
        call(1000, statistic="signed_rank", method="exact"),
        0.75,
        "16 bytes read and 8 written, at 32 bytes a cycle",
    )
    yield Kernel(
        "Hollander, n = 1,024",
        "subject of a resample",
        1024 * 50_000,
        call(1024, statistic="hollander", n_resamples=50_000),
        1,
        "15 tree nodes, one cycle each, for 16 lanes",
    )


NORMAL_PAIRS = "x, y = rng.normal(size=(2, n))"
EXACT_CALL = "mvperm.interchangeability_test(x, y, method='exact')"


def growth():
    yield Growth(
        "paired, default", NORMAL_PAIRS, "mvperm.interchangeability_test(x, y)", (10**5, 10**6)
    )
    yield Growth("paired, exact", NORMAL_PAIRS, EXACT_CALL, (32, 40, 48))
    slow_pairs = "x, y = np.random.default_rng(2).normal(size=(n, 2)).T"
    yield Growth("paired, exact, the slowest of four samples tried", slow_pairs, EXACT_CALL, (48,))
    yield Growth(
        "paired, n resamples of 100 pairs",
        "x, y = rng.normal(size=(2, 100))",
        "mvperm.interchangeability_test(x, y, n_resamples=n)",
        (10**7, 10**8),
    )
    yield Growth(
        "`interchangeability_many`, n columns of 30 pairs",
        "x, y = rng.normal(size=(2, 30, n))",
        "mvperm.interchangeability_many(x, y)",
        (20_000, 200_000),
    )
