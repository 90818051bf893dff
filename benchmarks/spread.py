"""The test of spread, the region for shift and ratio, and three or more times."""

from functools import partial
from itertools import permutations

import numpy as np
from harness import Comparison, Growth, assert_same_pvalue, best_time

import mvperm

RESAMPLES = 99_999
SAMPLED = {"method": "monte_carlo", "n_resamples": RESAMPLES, "rng": 1}
CELLS_IN_A_BLOCK = (1 << 15, 1 << 17, 1 << 19)


def fastest(peer, cells_a_resample):
    """The peer's seconds and p-value at its best size of block."""
    blocks = [cells // cells_a_resample for cells in CELLS_IN_A_BLOCK]
    return min(best_time(partial(peer, block), budget=0.1) for block in blocks)


def numpy_spread(x, y, block):
    """The three signed sums that give the statistic, from unpacked bits in single precision."""
    n = len(x)
    d, s = x - y - np.mean(x - y), x + y - np.mean(x + y)
    columns = np.array([2 * d / n, 2 * d * s, 4 * d * s * s], dtype=np.float32)
    half = columns.sum(axis=1, keepdims=True) / 2
    product_squares, sum_squares = np.float32([np.sum((d * s) ** 2), np.sum(s * s)])
    observed, extreme = np.float32(np.sum(d * s) ** 2 / product_squares), 0
    generator = np.random.SFC64(1)
    for start in range(0, RESAMPLES, block):
        size = min(block, RESAMPLES - start)
        words = generator.random_raw(-(-n * size // 64)).view(np.uint8)
        bits = np.unpackbits(words, count=n * size).reshape(n, size).astype(np.float32)
        mean, product, third = columns @ bits - half
        squares = product_squares + mean * (mean * sum_squares - third)
        extreme += np.count_nonzero(product * product >= observed * squares)
    return (extreme + 1) / (RESAMPLES + 1)


def comparisons_spread():
    for n in 25, 100, 1000:
        x, y = np.random.default_rng(1).normal([[3], [0]], size=(2, n))
        ours = partial(mvperm.interchangeability_test, x, y, statistic="spread", **SAMPLED)
        seconds, result = best_time(ours, budget=0.2)
        peer_seconds, pvalue = fastest(partial(numpy_spread, x, y), n)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        work = f"spread, {n:,} pairs, {RESAMPLES:,} resamples"
        yield Comparison(work, "NumPy, float32 products in blocks", seconds, peer_seconds, target=8)


def numpy_times(values, block):
    """Each subject's whitened scores in every order are tabled, so a resample is n look-ups."""
    n, k = values.shape
    scores = np.stack([values, (values - values.mean()) ** 2], axis=-1)
    scores -= scores.mean(axis=1, keepdims=True)
    white = np.linalg.qr(scores.reshape(-1, 2)).Q.reshape(n, k, 2)
    tables = white[:, list(permutations(range(k)))].reshape(n, -1, 2 * k).astype(np.float32)
    observed, extreme = np.sum(white.sum(axis=0) ** 2), 0
    rng = np.random.Generator(np.random.SFC64(1))
    for start in range(0, RESAMPLES, block):
        size = min(block, RESAMPLES - start)
        orders = rng.integers(tables.shape[1], size=(n, size), dtype=np.int32)
        sums = np.zeros((size, 2 * k), dtype=np.float32)
        for table, order in zip(tables, orders, strict=True):
            sums += table.take(order, axis=0)
        extreme += np.count_nonzero(np.einsum("bj,bj->b", sums, sums) >= observed)
    return (extreme + 1) / (RESAMPLES + 1)


def comparisons_times():
    for n, k in (30, 4), (200, 6):
        values = np.random.default_rng(1).normal(size=(n, k))
        seconds, result = best_time(partial(mvperm.interchangeability_test, values, **SAMPLED))
        peer_seconds, pvalue = fastest(partial(numpy_times, values), 4 * k)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        work = f"level and spread, {n} subjects by {k} times, {RESAMPLES:,} resamples"
        yield Comparison(work, "NumPy, look-ups of tabled orders", seconds, peer_seconds)


def growth():
    pairs = "y = rng.normal(size=n); x = 1 + y + rng.normal(size=n)"
    test = f"{pairs}\nresult = mvperm.interchangeability_test(x, y, rng=1"
    region = "result.confidence_region(method='inversion').to_frame()"
    yield Growth("region for shift and ratio, traced", f"{test})", region, (25, 200))
    interval = "result.confidence_interval()"
    spread = f"{test}, statistic='spread')"
    yield Growth("interval for the ratio of SDs", spread, interval, (12, 25, 1000))
