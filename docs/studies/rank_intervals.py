"""The coverage of the 95% intervals that follow the rank and restricted tests.

Prints the table of docs/rank-effects.md.
"""

from functools import partial

import numpy as np

from mvperm import (
    friedman_test,
    kruskal_test,
    rank_regression_test,
    restricted_interchangeability_test,
    votaw_test,
)

REPLICATIONS, N, LARGE = 500, 12, 20_000
TIED = 1e-9
LAWS = {
    "normal": lambda rng, size: rng.normal(size=size),
    "skewed": lambda rng, size: rng.exponential(size=size),
    "rounded": lambda rng, size: np.rint(rng.normal(size=size)),
}


def groups(draw, n, count, **options):
    group = np.arange(n * count) % count
    return kruskal_test(draw(n * count) + (group == 0), group, **options)


def strata(draw, n, **options):
    centre, group = np.divmod(np.arange(2 * n) // 4, 2)
    return kruskal_test(draw(2 * n) + centre + (group == 0), group, strata=centre, **options)


def blocks(test, draw, n, count, **options):
    return test(draw((n, count)) + draw((n, 1)) + np.eye(count)[0], **options)


def slopes(draw, n, count, **options):
    x = np.column_stack([np.arange(2 * n) % 4, np.arange(2 * n) // 6])[:, :count]
    return rank_regression_test(draw(2 * n) + x.sum(axis=1), x, **options)


def votaw(table, **_):
    return votaw_test(table)


restricted = restricted_interchangeability_test
# A shift or a slope is truly 1. A share's true value is its estimate from a large sample.
CASES = {
    "Hodges-Lehmann, two groups": (partial(groups, count=2), 1),
    "the same in three strata": (strata, 1),
    "median difference, two treatments": (partial(blocks, friedman_test, count=2), 1),
    "restricted test, two columns": (partial(blocks, restricted, count=2), 1),
    "Votaw's test, two columns": (partial(blocks, votaw, count=2), 1),
    "slope, one covariate": (partial(slopes, count=1), 1),
    "slope, two covariates": (partial(slopes, count=2), 1),
    "epsilon squared, three groups": (partial(groups, count=3), None),
    "Kendall's W, four treatments": (partial(blocks, friedman_test, count=4), None),
    "restricted test, share of three columns": (partial(blocks, restricted, count=3), None),
    "Votaw's test, share of three columns": (partial(blocks, votaw, count=3), None),
}


def coverage(analyse, truth, law):
    rng = np.random.default_rng(1)
    draw, covered = partial(law, rng), 0
    if truth is None:
        truth = analyse(draw, LARGE, method="asymptotic").effects()["estimate"][0]
    for _ in range(REPLICATIONS):
        result = analyse(draw, N, method="monte_carlo", n_resamples=199, rng=rng, workers=1)
        table = result.effects()
        covered += table["conf_low"][0] - TIED <= truth <= table["conf_high"][0] + TIED
    return covered / REPLICATIONS


if __name__ == "__main__":
    for name, case in CASES.items():
        shares = (f"{coverage(*case, law):.3f}" for law in LAWS.values())
        print(f"| {name} | {' | '.join(shares)} |", flush=True)
