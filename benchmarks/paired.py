"""The paired tests against SciPy, coin, MNE, hand-tuned NumPy and the last release."""

from functools import partial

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
from released import COMMIT, time_released
from scipy import spatial, stats

from mvperm import _core, interchangeability_many, interchangeability_test

RESAMPLES = 100_000
NORMAL_PAIRS = "x, y = rng.normal(size=(2, n))"
EXACT_CALL = "mvperm.interchangeability_test(x, y, method='exact')"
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


def whitened(x, y):
    return np.linalg.qr(np.column_stack([x - y, (x - y) * (x + y)])).Q


def random_bits(rng, resamples, n):
    words = rng.bit_generator.random_raw((resamples, -(-n // 64))).view(np.uint8)
    return np.unpackbits(words, axis=1, count=n).astype(np.float32)


def numpy_pvalue(x, y, block=500):
    """Random bits times a float32 matrix, in blocks that stay in the cache."""
    scores = whitened(x, y).astype(np.float32)
    total, rng, extreme = scores.sum(axis=0), np.random.default_rng(1), 0
    for _ in range(RESAMPLES // block):
        sums = total - 2 * (random_bits(rng, block, len(x)) @ scores)
        extreme += np.count_nonzero(np.einsum("ij,ij->i", sums, sums) >= total @ total)
    return (extreme + 1) / (RESAMPLES + 1)


def halves(scores):
    """The signed sums of each half of the subjects, but for the first, who keeps one sign."""
    lists = [scores[:1], 0 * scores[:1]]
    for index, score in enumerate(scores[1:]):
        sums = lists[index % 2]
        lists[index % 2] = np.concatenate([sums + score, sums - score])
    return *lists, (1 - 1e-12) * np.linalg.norm(scores.sum(axis=0))


def numpy_on_line(x, y):
    first, second, edge = halves(x - y)
    first.sort()
    second.sort()
    inside = np.searchsorted(second, edge - first) - np.searchsorted(second, -edge - first, "right")
    return 1 - inside.sum() / 2 ** (len(x) - 1)


def numpy_in_plane(x, y):
    """|a + b|^2 is 2 a.b + |b|^2 + |a|^2: a matrix product, taken in blocks."""
    first, second, edge = halves(whitened(x, y))
    left = np.column_stack([2 * first, np.ones(len(first)), np.sum(first**2, axis=1)])
    right = np.vstack([second.T, np.sum(second**2, axis=1), np.ones(len(second))])
    blocks = np.split(left, len(left) // 4)
    return sum(np.count_nonzero(rows @ right >= edge**2) for rows in blocks) / 2 ** (len(x) - 1)


def trees_in_plane(x, y):
    first, second, edge = halves(whitened(x, y))
    inside = spatial.KDTree(first).count_neighbors(spatial.KDTree(-second), edge)
    return 1 - inside / 2 ** (len(x) - 1)


def exact_comparisons():
    for n, statistic, peer, count in (
        (40, "location", "NumPy, meeting in the middle", numpy_on_line),
        (30, "conditional", "NumPy, meeting in the middle", numpy_in_plane),
        (30, "conditional", "SciPy's k-d trees, meeting in the middle", trees_in_plane),
    ):
        x, y = pairs(n)
        test = partial(interchangeability_test, x, y, statistic=statistic, method="exact")
        (ours, result), (theirs, pvalue) = best_time(test), best_time(partial(count, x, y))
        assert result.pvalue == pvalue
        work = f"paired, exact, {'joint' if statistic == 'conditional' else statistic}, n = {n}"
        yield Comparison(work, peer, ours, theirs)
    assert time_and_memory(NORMAL_PAIRS, EXACT_CALL, 40)[1] < 500


def comparisons_with_release():
    x, y = pairs(48)
    ours, result = best_time(lambda: interchangeability_test(x, y, method="exact"))
    setup = f"rng, n = np.random.default_rng(1), 48; {NORMAL_PAIRS}"
    theirs, pvalue = time_released(setup, EXACT_CALL, _core.instruction_set())
    assert result.pvalue == pvalue
    yield Comparison("paired, exact, joint, n = 48", f"release {COMMIT}", ours, theirs, 2)


def sampling_comparisons():
    from r_session import r_numbers

    x, y = pairs(1000)
    ours, result = best_time(lambda: interchangeability_test(x, y, n_resamples=RESAMPLES, rng=1))
    r_numbers(COIN, x=x, y=y, resamples=10)
    coin = best_time(lambda: r_numbers(COIN, x=x, y=y, resamples=RESAMPLES)[0])
    numpy = min(best_time(partial(numpy_pvalue, x, y, block)) for block in (100, 250, 500))
    for name, (peer, pvalue), target in (
        ("coin", coin, 400),
        ("NumPy: unpackbits and a float32 product, in blocks", numpy, 12),
    ):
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


def numpy_maxt(x, y, resamples=9999, rows=500, columns=128):
    """Single-step max-T alone, from float32 products in blocks that stay in the cache."""
    scores = ((x - y) / np.linalg.norm(x - y, axis=0)).T.astype(np.float32, order="C")
    signs = 1 - 2 * random_bits(np.random.default_rng(1), resamples, len(x))
    maxima = np.zeros(resamples, dtype=np.float32)
    for first in range(0, resamples, rows):
        own, block = maxima[first : first + rows], signs[first : first + rows].T.copy()
        sums = np.empty((columns, len(own)), dtype=np.float32)
        for start in range(0, len(scores), columns):
            part = scores[start : start + columns]
            products = np.matmul(part, block, out=sums[: len(part)])
            np.maximum(own, np.abs(products, out=products).max(axis=0), out=own)
    below = np.searchsorted(np.sort(maxima), np.abs(scores.sum(axis=1)))
    return (resamples - below + 1) / (resamples + 1)


def many_comparisons():
    from mne.stats import permutation_t_test

    x, y = pairs(30, 20_000)
    ours, table = best_time(lambda: interchangeability_many(x, y, statistic="location", rng=1))
    least = table["pvalue_maxt"].min()
    work = "`interchangeability_many`, location, 30 pairs by 20,000 columns"
    peer, pvalues = min(
        (best_time(partial(numpy_maxt, x, y, 9999, *block)) for block in ((500, 128), (1000, 256))),
        key=lambda timed: timed[0],
    )
    assert_same_pvalue(least, pvalues.min(), 9999)
    yield Comparison(work, "NumPy: float32 products in blocks, maxima only", ours, peer, 1.5)

    # MNE holds every resample of every column at once, which would take several gigabytes.
    peer, found = best_time(lambda: permutation_t_test(x - y, 1000, rng=1, verbose=False))
    assert_same_pvalue(least, found[1].min(), 1000)
    yield Comparison(work, "MNE, a tenth of the resamples, scaled", ours, 10 * peer)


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
        0.32,
        "14 operations to draw 32 bytes, 7 to regroup them and 20 to look them up, on 4 ports",
    )
    x, y = pairs(30, 4000)
    yield Kernel(
        "many columns on shared flips, n = 30",
        "column of a resample",
        4000 * 10**5,
        lambda workers: interchangeability_many(
            x, y, statistic="location", n_resamples=10**5, rng=1, workers=workers
        ),
        0.16,
        "5 vector loads for 16 columns, on 2 ports",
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


def growth():
    yield Growth(
        "paired, default", NORMAL_PAIRS, "mvperm.interchangeability_test(x, y)", (10**5, 10**6)
    )
    yield Growth("paired, exact", NORMAL_PAIRS, EXACT_CALL, (32, 40, 44))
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
