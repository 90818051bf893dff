"""Rank tests, sampled and exact, with strata and gaps. ranks.py prints these rows."""

import itertools
import math
from collections import defaultdict
from functools import partial

import numpy as np
from harness import Comparison, assert_same_pvalue, best_time
from scipy import stats

import mvperm

RESAMPLES = 100_000
SAMPLED = {"method": "monte_carlo", "n_resamples": RESAMPLES, "rng": 1}
# The resamples of a block stay in the cache.
BLOCK = 250
INDEX_BITS = 9
COIN_SAMPLED = """coin::pvalue(coin::independence_test(
    rank(x[, 1]) + rank(x[, 2]) ~ factor(g) | factor(s), teststat = "quadratic",
    distribution = coin::approximate(nresample = resamples)))"""
SCIPY = "SciPy's mannwhitneyu, which keeps its table between calls"
COIN_EXACT = 'coin::pvalue(coin::wilcox_test(y ~ factor(g), distribution = "exact"))'


def draw(*shape):
    return np.random.default_rng(1).normal(size=shape)


def with_gaps(table):
    return np.where(np.random.default_rng(2).random(table.shape) < 0.1, np.nan, table)


def quadratic_test(observed, covariance, draw_sums):
    """The statistic and the p-value, from a function that draws a block of sums."""
    inverse = np.linalg.pinv(covariance, rcond=1e-10, hermitian=True)
    statistic, extreme = observed @ inverse @ observed, 0
    for _ in range(RESAMPLES // BLOCK):
        sums = draw_sums()
        extreme += np.count_nonzero(((sums @ inverse) * sums).sum(axis=1) >= statistic)
    return statistic, (extreme + 1) / (RESAMPLES + 1)


def less_strata_means(table, count):
    layers = table.reshape(count, -1, table.shape[1])
    return layers - layers.mean(axis=1, keepdims=True)


def numpy_kruskal(points, groups, strata):
    """For strata of one size, in order. A vector sort of random keys beats NumPy's shuffles."""
    rng, count = np.random.default_rng(2), strata.max() + 1
    scores = less_strata_means(stats.rankdata(points, axis=0), count)
    design = less_strata_means(np.eye(groups.max() + 1)[groups], count)
    size = scores.shape[1]
    covariance = sum(np.kron(y.T @ y, x.T @ x) for y, x in zip(scores, design, strict=True))
    scores, design = scores.reshape(len(points), -1), design.reshape(len(points), -1)
    places, mask = np.arange(len(points), dtype=np.uint32), np.uint32(2**INDEX_BITS - 1)
    narrow = scores.astype(np.float32, order="C").view(np.complex64).ravel()
    weights = np.einsum("ig,rs->irsg", design, np.eye(2)).reshape(scores.size, -1)
    weights = weights.astype(np.float32)

    def draw_sums():
        keys = rng.bit_generator.random_raw(BLOCK * len(points) // 2).view(np.uint32)
        keys = keys.reshape(BLOCK, -1) & ~mask | places
        keys.reshape(-1, size).sort()
        return narrow.take(keys & mask).view(np.float32) @ weights

    return quadratic_test((scores.T @ design).ravel(), covariance / (size - 1), draw_sums)


def numpy_within_rows(scores):
    """For four columns. Each two subjects share a table of their sums, so a draw is a look-up."""
    rng, (n, width) = np.random.default_rng(2), scores.shape
    count = math.factorial(width)
    tables = np.zeros((n, count, width))
    for table, row in zip(tables, scores, strict=True):
        present = np.flatnonzero(~np.isnan(row))
        orders = np.array(list(itertools.permutations(row[present] - row[present].mean())))
        table[:, present] = np.tile(orders, (count // len(orders), 1))
    joined = (tables[::2, :, None] + tables[1::2, None]).astype(np.float32)
    joined = joined.view(np.complex128).ravel()
    starts, ones = np.arange(n // 2)[:, None] * count**2, np.ones(n // 2, np.float32)

    def draw_sums():
        picked = joined.take(rng.integers(count**2, size=(n // 2, BLOCK), dtype=np.uint16) + starts)
        return (ones @ picked.view(np.float32)).reshape(BLOCK, width)

    covariance = np.einsum("soi,soj->ij", tables, tables) / count
    return quadratic_test(tables[:, 0].sum(axis=0), covariance, draw_sums)


def skillings_mack_scores(table):
    sizes = (~np.isnan(table)).sum(axis=1, keepdims=True)
    return stats.rankdata(table, axis=1, nan_policy="omit") / np.sqrt(sizes + 1)


def against_numpy(work, test, peer):
    seconds, ours = best_time(test, budget=0.2)
    peer_seconds, (statistic, pvalue) = best_time(peer, budget=0.4)
    np.testing.assert_allclose(ours.statistic, statistic)
    assert_same_pvalue(ours.pvalue, pvalue, RESAMPLES)
    return Comparison(work, "batched NumPy in float32", seconds, peer_seconds)


def comparisons_sampled():
    from r_session import r_numbers

    points, groups = draw(300, 2), np.arange(300) % 4
    for count, remark, target in ((1, "", 25), (10, " in 10 strata", None)):
        strata = np.arange(300) * count // 300
        work = f"Kruskal-Wallis, n = 300{remark}, 4 groups, 2 responses, 100,000 resamples"
        options = {"kind": "componentwise", "strata": strata if count > 1 else None, **SAMPLED}
        test = partial(mvperm.kruskal_test, points, groups, **options)
        row = against_numpy(work, test, partial(numpy_kruskal, points, groups, strata))
        yield row
        coin = partial(r_numbers, COIN_SAMPLED, x=points, g=groups, s=strata)
        coin(resamples=10)
        peer_seconds, theirs = best_time(partial(coin, resamples=RESAMPLES))
        assert_same_pvalue(test().pvalue, theirs.item(), RESAMPLES)
        yield Comparison(work, "coin", row.seconds, peer_seconds, target)
    table = with_gaps(draw(200, 4))
    yield against_numpy(
        "Friedman, 200 blocks of 4, a tenth missing, 100,000 resamples",
        lambda: mvperm.friedman_test(table, nan_policy="available", **SAMPLED),
        lambda: numpy_within_rows(skillings_mack_scores(table)),
    )


def numpy_three_groups(y, groups):
    """For equal groups and no ties: count the first two groups' rank sums, a rank at a time.

    A group of k among the first m has k (m - k) + 1 possible sums, from the least up.
    """
    n, size = len(y), len(y) // 3
    counts = {(0, 0): np.ones((1, 1))}
    for m in range(1, n + 1):
        sources = defaultdict(list)
        for (a, b), table in counts.items():
            sources[a + 1, b].append((m - a - 1, 0, table))
            sources[a, b + 1].append((0, m - b - 1, table))
            sources[a, b].append((0, 0, table))
        counts = {}
        for (a, b), parts in sources.items():
            if max(a, b, m - a - b) <= size:
                counts[a, b] = total = np.zeros((a * (m - a) + 1, b * (m - b) + 1))
                for down, across, table in parts:
                    total[down : down + len(table), across : across + table.shape[1]] += table
    table = counts[size, size]
    first, second = np.indices(table.shape) - size * (n - size) / 2
    observed = np.bincount(groups, stats.rankdata(y)) - size * (n + 1) / 2
    is_extreme = first**2 + second**2 + (first + second) ** 2 >= observed @ observed
    return table[is_extreme].sum() / table.sum()


def against_exact(work, y, groups, name, peer):
    seconds, ours = best_time(lambda: mvperm.kruskal_test(y, groups), budget=0.2)
    peer_seconds, pvalue = best_time(peer, budget=0.3)
    assert ours.method == "exact"
    np.testing.assert_allclose(ours.pvalue, pvalue, rtol=1e-6)
    return Comparison(f"Kruskal-Wallis, exact, {work}", name, seconds, peer_seconds)


def scipy_pvalue(first, second):
    return stats.mannwhitneyu(first, second, method="exact").pvalue


def comparisons_exact():
    from r_session import r_numbers

    for size in (40, 100):
        y, groups = draw(2 * size), np.arange(2 * size) % 2
        peer = partial(scipy_pvalue, y[::2], y[1::2])
        yield against_exact(f"2 groups of {size}", y, groups, SCIPY, peer)
    r_numbers(COIN_EXACT, y=y[:9], g=groups[:9])
    peer = partial(r_numbers, COIN_EXACT, y=y.round(1), g=groups)
    yield against_exact("2 groups of 100 with ties", y.round(1), groups, "coin", peer)
    y, groups = draw(36), np.arange(36) % 3
    peer = partial(numpy_three_groups, y, groups)
    yield against_exact("3 groups of 12", y, groups, "a recursion in NumPy", peer)

    table = draw(35, 20)
    result = mvperm.kruskal_test(table.ravel(), np.repeat(np.arange(35), 20), rng=1)
    result.effects()  # Loads pandas.
    seconds, ours = best_time(result.pairwise)
    first, second = np.triu_indices(len(table), 1)
    peers = {
        "a loop over SciPy's mannwhitneyu, p-values only": (
            lambda: [scipy_pvalue(*pair) for pair in itertools.combinations(table, 2)],
            1,
        ),
        "SciPy's mannwhitneyu on all pairs at once, p-values only": (
            lambda: scipy_pvalue(table[first].T, table[second].T),
            None,
        ),
    }
    for name, (peer, target) in peers.items():
        peer_seconds, pvalues = best_time(peer)
        np.testing.assert_allclose(ours["pvalue"], pvalues, rtol=1e-9)
        work = "`pairwise()`, exact with intervals, 35 groups of 20"
        yield Comparison(work, name, seconds, peer_seconds, target)
