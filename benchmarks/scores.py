"""Affine ranks."""

import numpy as np
from harness import Comparison, Growth, best_time

import mvperm

TOLERANCE = 1e-12
BLOCK = 64


def ranks_by_products(z):
    """Spatial ranks from matrix products, in blocks that fit the cache, each pair taken once."""
    n = len(z)
    squares, ones = np.sum(z * z, axis=1, keepdims=True), np.ones((n, 1))
    left, right = np.hstack([-2 * z, squares, ones]), np.hstack([z, ones, squares])
    weighed = np.hstack([z, ones])
    sums = np.zeros_like(weighed)
    for start in range(0, n, BLOCK):
        stop = start + BLOCK
        weights = left[start:stop] @ right[start:].T
        np.fill_diagonal(weights, np.inf)
        np.reciprocal(np.sqrt(weights, out=weights), out=weights)
        sums[start:stop] += weights @ weighed[start:]
        sums[stop:] += weights[:, BLOCK:].T @ weighed[start:stop]
    return (z * sums[:, -1:] - sums[:, :-1]) / n


def numpy_affine_ranks(x):
    """The published iteration, started from the covariance matrix."""
    z, d = np.linalg.qr(x - x.mean(axis=0)).Q, x.shape[1]
    while True:
        ranks = ranks_by_products(z)
        values, vectors = np.linalg.eigh(ranks.T @ ranks * d / np.sum(ranks**2))
        if np.sqrt(np.mean((values - 1) ** 2)) <= TOLERANCE:
            return ranks
        z = z @ (vectors / np.sqrt(values)) @ vectors.T


def comparisons():
    rng = np.random.default_rng(1)
    x = rng.standard_t(3, size=(2000, 5)) @ rng.normal(size=(5, 5))
    seconds, ours = best_time(lambda: mvperm.multivariate_ranks(x, "affine", workers=1), budget=0.5)
    peer_seconds, theirs = best_time(lambda: numpy_affine_ranks(x))
    np.testing.assert_allclose(ours @ ours[:50].T, theirs @ theirs[:50].T, atol=1e-9)
    peer = "NumPy iteration by blocked matrix products"
    yield Comparison("affine ranks, 2,000 by 5", peer, seconds, peer_seconds, target=15)


def growth():
    call = "mvperm.multivariate_ranks(points, 'affine')"
    yield Growth("affine ranks, 5 columns", "points = rng.normal(size=(n, 5))", call, (2000, 20000))
