"""Small p-values, against the same methods in NumPy."""

import numpy as np
from harness import Comparison, Growth, best_time
from scipy import optimize, special

import mvperm

OPTIONS = {"method": "precise", "rng": 1}


def numpy_tilting(scores, draws, directions=32):
    """Importance sampling of signed sums in the plane, from a mixture of leaning coins."""
    rng, edge = np.random.default_rng(1), np.linalg.norm(scores.sum(axis=0))
    angles = np.arctan2(*scores.sum(axis=0)[::-1]) + 2 * np.pi * np.arange(directions) / directions
    units = np.column_stack([np.cos(angles), np.sin(angles)])
    along = units @ scores.T
    pulls = [optimize.brentq(lambda t, a=a: a @ np.tanh(t * a) - edge, 0, 1e4) for a in along]
    leans = along * np.c_[pulls]
    psi = np.sum(np.logaddexp(leans, -leans) - np.log(2), axis=1)
    shares = 0.9 * special.softmax(psi - edge * np.array(pulls)) + 0.1 / directions
    chances, single = special.expit(2 * leans).astype(np.float32), scores.astype(np.float32)
    pluses = [
        (rng.random((count, len(scores)), dtype=np.float32) < chance).astype(np.float32) @ single
        for count, chance in zip(rng.multinomial(draws, shares), chances, strict=True)
    ]
    sums = 2 * np.concatenate(pluses) - scores.sum(axis=0)
    weights = (np.linalg.norm(sums, axis=1) >= edge) / (
        np.exp(sums @ (units * np.c_[pulls]).T - psi) @ shares
    )
    return weights.mean(), weights.std() / weights.mean() / np.sqrt(draws)


def numpy_splitting(ranks, size, members):
    """The upper tail of the sum of the first ``size`` ranks, by halving at each level."""
    rng, n, observed = np.random.default_rng(1), len(ranks), ranks[:size].sum()
    held = rng.permuted(np.tile(ranks, (members, 1)), axis=1).T
    sums, everyone, pvalue = held[:size].sum(axis=0, dtype=np.int32), np.arange(members), 1.0
    while (level := int(np.median(sums))) < observed:
        above = np.flatnonzero(sums > level)
        pvalue *= len(above) / members
        parents = above[everyone % len(above)]
        held, sums = np.take(held, parents, axis=1), sums[parents]
        # All are offered one swap, so each needs a toss of its own, or copies would never part.
        tosses = rng.integers(2, size=(n, members), dtype=bool)
        swaps = rng.integers([0, size], [size, n], (n, 2))
        for (inside, outside), toss in zip(swaps, tosses, strict=True):
            change = held[outside] - held[inside]
            change *= (sums + change > level) & toss
            held[inside] += change
            held[outside] -= change
            sums += change
    return pvalue * np.mean(sums >= observed)


def comparisons():
    x, y = np.random.default_rng(1).normal(size=(2, 1000)) + np.c_[[0.6, 0]]
    ours, result = best_time(lambda: mvperm.interchangeability_test(x, y, **OPTIONS))
    scores = np.linalg.qr(np.column_stack([x - y, (x - y) * (x + y)])).Q
    draws = int(10_000 * (numpy_tilting(scores, 10_000)[1] / result.pvalue_error) ** 2)
    peer, (pvalue, error) = best_time(lambda: numpy_tilting(scores, draws))
    assert abs(np.log(result.pvalue / pvalue)) < 4 * np.hypot(error, result.pvalue_error)
    work = f"paired, joint, n = 1,000, p = {result.pvalue:.0e}"
    yield Comparison(work, "NumPy, tilting to the same error", ours, peer)

    groups = np.repeat([0, 1], 300)
    values = np.random.default_rng(1).normal(size=600) + 0.8 * (groups == 0)
    ours, result = best_time(lambda: mvperm.kruskal_test(values, groups, **OPTIONS))
    assert result.method == "precise"
    # The variance of the logarithm of a splitting estimate is at least its levels over its members.
    members = int(-np.log2(result.pvalue) / result.pvalue_error**2)
    ranks = values.argsort().argsort().astype(np.int32)
    peer, pvalue = best_time(lambda: numpy_splitting(ranks, 300, members // 10))
    assert abs(np.log(result.pvalue / (2 * pvalue))) < 1
    work = f"ranks, two groups of 300, p = {result.pvalue:.0e}"
    yield Comparison(work, "NumPy, splitting, a tenth of the members, scaled", ours, 10 * peer)


def growth():
    options = "method='precise', rng=1, workers=1"
    yield Growth(
        "paired, joint, p near 1e-30",
        "x, y = rng.normal(size=(2, n)); x += 17 / n**0.5",
        f"mvperm.interchangeability_test(x, y, {options})",
        (10**3, 10**4, 10**5),
    )
    yield Growth(
        "ranks of three responses in four groups, p near 1e-25",
        "g = np.arange(n) % 4; y = rng.normal(size=(n, 3)) + g[:, None] * 8 / n**0.5",
        f"mvperm.kruskal_test(y, g, {options})",
        (200, 600),
    )
    yield Growth(
        "`interchangeability_many`, n columns of 60 pairs, one in 100 shifted",
        "import pandas; x, y = rng.normal(size=(2, 60, n)); x[:, ::100] += 1.5",
        f"mvperm.interchangeability_many(x, y, {options})",
        (2000, 20_000),
    )
