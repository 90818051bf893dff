"""Multivariate ranks and medians against NumPy and HiGHS, and the kernels of the rank tests."""

from functools import partial

import numpy as np
from harness import Comparison, Growth, Kernel, best_time
from rank_tests import comparisons_exact, comparisons_sampled  # noqa: F401
from scipy import optimize

import mvperm


def sample(n):
    return np.random.default_rng(1).normal(size=(n, 2))


def pair_lines(points):
    i, j = np.triu_indices(len(points), 1)
    (x1, y1), (x2, y2) = points[i].T, points[j].T
    return np.stack([y1 - y2, x2 - x1, x1 * y2 - x2 * y1])


def numpy_oja_ranks(points):
    """The definition as two matrix products, on blocks of pairs that stay in the cache."""
    lines = pair_lines(points)
    i, j = np.triu_indices(len(points), 1)
    lifted = np.column_stack([points, np.ones(len(points))])
    sums = np.zeros_like(points)
    for start in range(0, len(i), 128):
        block = slice(start, start + 128)
        sides = np.sign(lifted @ lines[:, block])
        each = np.arange(sides.shape[1])
        sides[i[block], each] = sides[j[block], each] = 0
        sums += sides @ lines[:2, block].T
    return sums / len(i)


def highs_least_objective(points):
    """The dual programme, which has two constraints and is far quicker than the primal."""
    lines = pair_lines(points)
    return -optimize.linprog(-lines[2], A_eq=lines[:2], b_eq=[0, 0], bounds=(-1, 1)).fun


def numpy_spatial_ranks(points):
    """A column at a time, on chunks of rows that stay in the cache."""
    columns, ranks = points.T.copy(), np.empty_like(points)
    for start in range(0, len(points), 8):
        gaps = columns[:, start : start + 8, None] - columns[:, None]
        lengths = np.sqrt(np.einsum("cij,cij->ij", gaps, gaps))
        lengths[lengths == 0] = 1
        ranks[start : start + 8] = np.einsum("cij,ij->ic", gaps, 1 / lengths)
    return ranks / len(points)


def compare_ranks(kind, n, peer_name, peer, target):
    points = sample(n)
    seconds, ours = best_time(lambda: mvperm.multivariate_ranks(points, kind), budget=0.3)
    peer_seconds, theirs = best_time(lambda: peer(points), budget=0.5)
    np.testing.assert_allclose(ours, theirs, atol=1e-8)
    return Comparison(
        f"{kind.capitalize()} ranks, n = {n:,}", peer_name, seconds, peer_seconds, target
    )


def compare_oja_median():
    points = sample(300)
    seconds, median = best_time(lambda: mvperm.multivariate_median(points), budget=0.2)
    peer_seconds, least = best_time(lambda: highs_least_objective(points), budget=0.5)
    np.testing.assert_allclose(np.abs([*median, 1] @ pair_lines(points)).sum(), least, rtol=1e-9)
    return Comparison("Oja median, n = 300", "linear programme, HiGHS", seconds, peer_seconds, 100)


def comparisons():
    yield compare_ranks("oja", 1000, "the definition in NumPy", numpy_oja_ranks, 50)
    yield compare_oja_median()
    yield compare_ranks("spatial", 5000, "chunked NumPy", numpy_spatial_ranks, 15)


def kernels():
    few, many = sample(1000), sample(5000)
    yield Kernel(
        "Oja sweep, n = 1,000",
        "point in a sweep",
        len(few) ** 2,
        lambda workers: mvperm.multivariate_ranks(few, "oja", workers=workers),
        14,
        "ten comparisons of a sort at one a cycle, and a division in four",
    )
    yield Kernel(
        "Spatial ranks",
        "pair",
        len(many) ** 2 / 2,
        lambda workers: mvperm.multivariate_ranks(many, "spatial", workers=workers),
        27 / 16,
        "27 operations on eight lanes, two a cycle",
    )
    options = {"kind": "componentwise", "n_resamples": 200_000, "rng": 1}
    for groups, floor, why in (
        (4, 24 / 16, "24 operations on eight lanes, two a cycle, to deal a subject"),
        (10, 1.8, "two stores, one a cycle, for the nine subjects in ten that are shuffled"),
    ):
        test = partial(mvperm.kruskal_test, sample(300), np.arange(300) % groups, **options)
        yield Kernel(
            f"permutations of rows, {groups} groups",
            "subject of a resample",
            300 * options["n_resamples"],
            lambda workers, test=test: test(workers=workers),
            floor,
            why,
        )


def growth():
    points = "x = rng.normal(size=(n, 2))"
    grouped = f"{points}; g = np.arange(n) % 4"
    yield Growth("Oja ranks", points, "mvperm.multivariate_ranks(x)", (1000, 10_000))
    yield Growth("Oja median", points, "mvperm.multivariate_median(x)", (10_000, 100_000))
    yield Growth("Spatial ranks", points, "mvperm.multivariate_ranks(x, 'spatial')", (5000, 50_000))
    yield Growth("Kruskal-Wallis, Oja", grouped, "mvperm.kruskal_test(x, g, rng=1)", (300, 3000))
    yield Growth("Rank regression, Oja", grouped, "mvperm.rank_regression(x, g)", (100, 1000))
