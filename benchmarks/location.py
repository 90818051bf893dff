"""The location test of several outcomes, and affine ranks."""

from functools import partial

import numpy as np
from harness import Comparison, Growth, assert_same_pvalue, best_time

import mvperm

RESAMPLES = 99_999
# The root mean square of the eigenvalues of C - I at which mvperm stops.
TOLERANCE = 1e-12
ROWS_AT_ONCE = 64


def ranks_by_products(z):
    """Spatial ranks from matrix products, in blocks that fit the cache, each pair taken once."""
    n = len(z)
    squares, ones = np.sum(z * z, axis=1, keepdims=True), np.ones((n, 1))
    left, right = np.hstack([-2 * z, squares, ones]), np.hstack([z, ones, squares])
    weighed = np.hstack([z, ones])
    sums = np.zeros_like(weighed)
    for start in range(0, n, ROWS_AT_ONCE):
        stop = start + ROWS_AT_ONCE
        weights = left[start:stop] @ right[start:].T
        np.fill_diagonal(weights, np.inf)
        np.reciprocal(np.sqrt(weights, out=weights), out=weights)
        sums[start:stop] += weights @ weighed[start:]
        sums[stop:] += weights[:, ROWS_AT_ONCE:].T @ weighed[start:stop]
    return (z * sums[:, -1:] - sums[:, :-1]) / n


def ranks_by_distances(z):
    """The same from SciPy's table of all the distances."""
    from scipy.spatial.distance import cdist

    weights = cdist(z, z)
    np.fill_diagonal(weights, np.inf)
    np.reciprocal(weights, out=weights)
    return (z * weights.sum(axis=1, keepdims=True) - weights @ z) / len(z)


def made_round(score, z):
    """The published iteration, started from the scatter matrix."""
    z, d = np.linalg.qr(z).Q, z.shape[1]
    while True:
        scores = score(z)
        values, vectors = np.linalg.eigh(scores.T @ scores * d / np.sum(scores**2))
        if np.sqrt(np.mean((values - 1) ** 2)) <= TOLERANCE:
            return scores
        z = z @ (vectors / np.sqrt(values)) @ vectors.T


def numpy_flips(scores, statistic, block):
    """Unpacked random bits times the scores, in single precision and cache-sized blocks."""
    n = len(scores)
    standard = np.linalg.qr(scores).Q if statistic == "quadratic" else scores
    standard = (standard / np.linalg.norm(standard, axis=0)).T.astype(np.float32)
    half = standard.sum(axis=1, keepdims=True) / 2

    def combine(sums):
        if statistic == "max":
            return np.abs(sums, out=sums).max(axis=0)
        return np.einsum("jb,jb->b", sums, sums)

    observed, extreme = combine(half.copy())[0], 0
    generator = np.random.SFC64(1)
    for start in range(0, RESAMPLES, block):
        size = min(block, RESAMPLES - start)
        words = generator.random_raw(-(-n * size // 64)).view(np.uint8)
        bits = np.unpackbits(words, count=n * size).reshape(n, size).astype(np.float32)
        sums = standard @ bits
        sums -= half
        extreme += np.count_nonzero(combine(sums) >= observed)
    return (extreme + 1) / (RESAMPLES + 1)


def affine_signed_ranks(z):
    return made_round(lambda z: ranks_by_products(np.vstack([z, -z]))[: len(z)], z)


def comparisons_location():
    for n, d, scores, statistic in [
        (40, 4, "mean", "quadratic"),
        (200, 5, "mean", "quadratic"),
        (200, 5, "signed_rank", "quadratic"),
        (1000, 5, "mean", "quadratic"),
        (30, 200, "mean", "max"),
    ]:
        z = np.random.default_rng(1).normal(0.5 / n**0.5, size=(n, d))
        options = {"scores": scores, "statistic": statistic, "n_resamples": RESAMPLES, "rng": 1}
        ours = partial(mvperm.location_test, z, method="monte_carlo", **options)
        seconds, result = best_time(ours, budget=0.2)
        score = np.asarray if scores == "mean" else affine_signed_ranks

        def peer(block, z=z, score=score, statistic=statistic):
            return numpy_flips(score(z), statistic, block)

        blocks = [cells // max(n, d) for cells in (1 << 15, 1 << 17, 1 << 19)]
        peer_seconds, pvalue = min(best_time(partial(peer, size), budget=0.15) for size in blocks)
        assert_same_pvalue(result.pvalue, pvalue, RESAMPLES)
        work = f"{scores}, {statistic}, {n:,} by {d}, {RESAMPLES:,} resamples"
        yield Comparison(work, "NumPy, float32 products in blocks", seconds, peer_seconds, target=8)


def comparisons_affine():
    rng = np.random.default_rng(1)
    x = rng.standard_t(3, size=(2000, 5)) @ rng.normal(size=(5, 5))
    seconds, ours = best_time(lambda: mvperm.multivariate_ranks(x, "affine"), budget=0.3)
    for peer, score in [
        ("NumPy iteration, with SciPy's cdist", ranks_by_distances),
        ("NumPy iteration, by matrix products in blocks", ranks_by_products),
    ]:
        peer_seconds, theirs = best_time(partial(made_round, score, x - x.mean(axis=0)), budget=0.6)
        np.testing.assert_allclose(ours @ ours[:50].T, theirs @ theirs[:50].T, atol=1e-9)
        yield Comparison("affine ranks, 2,000 by 5", peer, seconds, peer_seconds, target=15)


def growth():
    points = "points = rng.normal(size=(n, 5))"
    call = "mvperm.multivariate_ranks(points, 'affine')"
    yield Growth("affine ranks, 5 columns", points, call, (2000, 20_000))
    yield Growth("location, 5 outcomes", points, "mvperm.location_test(points)", (10**4, 10**5))
