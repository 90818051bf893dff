"""Power studies: a cell of Morris's study against the original R function, and their overhead."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from harness import Comparison, Growth, assert_same_pvalue, best_time

import mvperm
from mvperm import simulate

N, P, DATA_SETS, PERMUTATIONS = 25, 10, 1000, 1000
# R needs minutes for the whole cell. Its time is proportional to the data sets, so it does a few.
R_DATA_SETS = 3
PRINTED_RATE = 0.108  # Table 6.1.1, normal data, variance 1.

_MORRIS = """
listing <- new.env()
sys.source(path, listing)
listing$mvrnorm <- function(...) x
listing$write <- function(...) listing$count <- get("count.temp", parent.frame())
set.seed(42)
listing$spher.norm(nrow(x), diag(ncol(x)), "S", 1, 0, data_sets)
listing$count
"""


def comparisons_with_morris():
    if "MVPERM_MORRIS_DIR" in os.environ:
        yield _morris_cell(Path(os.environ["MVPERM_MORRIS_DIR"]) / "sphericity.R")


def _morris_cell(listing):
    from r_session import r_numbers

    test = partial(
        mvperm.covariance_test,
        structure="sphericity",
        procedure="morris",
        method="monte_carlo",
        n_resamples=PERMUTATIONS,
    )
    x = simulate.draw("normal", N, np.eye(P), rng=1)
    in_r = partial(r_numbers, _MORRIS, path=str(listing), x=x)
    assert in_r(data_sets=1)[0] == test(x, rng=mvperm.RStream(42)).n_extreme
    r_seconds, _ = best_time(partial(in_r, data_sets=R_DATA_SETS))

    scenario = [{"distribution": "normal", "n": N, "cov": np.eye(P)}]
    seconds, study = best_time(
        lambda: mvperm.power_study(simulate.draw, scenario, test, replications=DATA_SETS, rng=1),
        budget=2,
    )
    assert_same_pvalue(study["rate"][0], PRINTED_RATE, DATA_SETS)
    return Comparison(
        f"A cell of Morris's study: n = {N}, p = {P}, 1,000 data sets by 1,000 permutations",
        f"Morris's R function, scaled from {R_DATA_SETS} data sets",
        seconds,
        r_seconds * DATA_SETS / R_DATA_SETS,
        target=500,
    )


def comparisons_with_a_loop():
    from scipy import stats

    def flip_in_scipy(x, rng):
        return stats.permutation_test(
            (x[:, 0] - x[:, 1],),
            lambda d, axis: np.abs(d.mean(axis)),
            permutation_type="samples",
            alternative="greater",
            n_resamples=999,
            rng=rng,
        )

    scenario = [{"distribution": "lognormal", "n": 20, "mean": (0, 0.5)}]
    study = partial(mvperm.power_study, simulate.draw, scenario, rng=1)
    ours = partial(mvperm.interchangeability_test, statistic="location", method="monte_carlo")
    seconds, _ = best_time(lambda: study(ours, replications=10_000))
    peer_seconds, slow = best_time(lambda: study(flip_in_scipy, replications=100))
    # On the same 100 data sets, only p-values within sampling error of alpha can fall otherwise.
    assert abs(study(ours, replications=100)["rate"][0] - slow["rate"][0]) <= 0.03
    yield Comparison(
        "Power of the paired location test: n = 20, 10,000 data sets by 999 resamples",
        "a loop over scipy.stats.permutation_test, scaled from 100 data sets",
        seconds,
        peer_seconds * 100,
    )


def comparisons_of_sample_size():
    from scipy import stats

    def t_test(x):
        return stats.ttest_rel(x[:, 0], x[:, 1])

    pairs = partial(simulate.draw, "normal", mean=(0, 0.7))
    ours = partial(mvperm.interchangeability_test, statistic="location")
    seconds, found = best_time(lambda: mvperm.sample_size(pairs, ours, rng=1))
    peer_seconds, peer = best_time(
        lambda: mvperm.power_study(pairs, {"n": found.n}, t_test, replications=4000, rng=1)
    )
    assert abs(peer["rate"][0] - found.power) < 2 * found.se
    data_sets = found.curve["replications"].sum()
    yield Comparison(
        f"`sample_size` of a paired permutation test, n = {found.n}: {data_sets:,} data sets",
        "as many of SciPy's `ttest_rel` in a loop, scaled from 4,000",
        seconds,
        peer_seconds * data_sets / 4000,
    )


def growth():
    yield Growth(
        "Power of the paired test, n replications of 20 pairs by 999 resamples",
        "scenario = {'distribution': 'normal', 'n': 20}",
        "mvperm.power_study(mvperm.simulate.draw, scenario, mvperm.interchangeability_test, "
        "replications=n)",
        (10_000, 100_000),
    )
