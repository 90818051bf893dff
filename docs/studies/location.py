"""The tables of docs/location.md and docs/signs.md: level, power and coverage."""

from functools import partial

import numpy as np
from scipy import stats

import mvperm
from mvperm import hotelling_test, location_test

REPLICATIONS = 4000
INTERVALS = 2000
RESAMPLES = 999
TESTS = {
    "Hotelling": hotelling_test,
    "mean": location_test,
    "sign": partial(location_test, scores="sign"),
    "signed_rank": partial(location_test, scores="signed_rank"),
    "signed_rank, spatial": partial(location_test, scores="signed_rank", kind="spatial"),
    "sum": partial(location_test, statistic="sum"),
    "max": partial(location_test, statistic="max"),
}


def rows(rng, law, shift=(0, 0, 0, 0), units=(1, 1, 1, 1), n=20):
    """Four outcomes. The normal and t laws have correlations of 0.3."""
    normal = 0.3**0.5 * rng.normal(size=(n, 1)) + 0.7**0.5 * rng.normal(size=(n, 4))
    draws = {
        "normal": lambda: normal,
        "t3": lambda: normal / np.sqrt(rng.chisquare(3, size=(n, 1)) / 3),
        "rounded": lambda: np.rint(2 * normal),
        "skewed pairs": lambda: rng.exponential(size=(n, 4)) - rng.exponential(size=(n, 4)),
        "one skewed sample": lambda: rng.exponential(size=(n, 4)) - 1,
    }
    return (draws[law]() + shift) * units


ALL, ONE = (0.5, 0.5, 0.5, 0.5), (0, 0, 0, 0.7)
SCENARIOS = {
    "No shift: normal": {"law": "normal"},
    "t on 3 df": {"law": "t3"},
    "rounded": {"law": "rounded"},
    "skewed pairs": {"law": "skewed pairs"},
    "one skewed sample, mean 0": {"law": "one skewed sample"},
    "All shift by 0.5: normal": {"law": "normal", "shift": ALL},
    "t on 3 df ": {"law": "t3", "shift": ALL},
    "One shifts by 0.7: normal": {"law": "normal", "shift": ONE},
    "in the smallest of units 100, 10, 10, 1": {
        "law": "normal",
        "shift": ONE,
        "units": (100, 10, 10, 1),
    },
}


def print_row(cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def rejection_rates():
    print_row(["Data", *TESTS])
    for name, scenario in SCENARIOS.items():
        options = {"replications": REPLICATIONS, "n_resamples": RESAMPLES, "rng": 1}
        study = mvperm.power_study(rows, [scenario], TESTS, progress=False, **options)
        print_row([name, *(f"{rate:.3f}" for rate in study["rate"])])


# Each law's draws, and its mean, median and pseudo-median.
LAWS = {
    "normal": (lambda rng, size: rng.normal(size=size), (0, 0, 0)),
    "rounded": (lambda rng, size: np.rint(2 * rng.normal(size=size)), (0, 0, 0)),
    "skewed pairs": (
        lambda rng, size: rng.exponential(size=size) - rng.exponential(size=size),
        (0, 0, 0),
    ),
    "one skewed sample": (
        lambda rng, size: rng.exponential(size=size),
        (1, np.log(2), stats.gamma.median(2) / 2),
    ),
}


def coverage():
    """Independent columns stand for replications, five to a call."""
    print_row(["Data", "n", "mean", "median", "Hodges-Lehmann", "Student's t"])
    options = {"statistic": "max", "n_resamples": RESAMPLES}
    for name, (draw, (mean, median, pseudo_median)) in LAWS.items():
        for n in 10, 40:
            rng = np.random.default_rng(n)
            samples = draw(rng, (INTERVALS // 5, n, 5))
            test = partial(location_test, rng=rng, **options)
            shares = []
            for analyse, truth in [
                (test, mean),
                (partial(test, scores="sign"), median),
                (partial(test, scores="signed_rank"), pseudo_median),
                (hotelling_test, mean),
            ]:
                tables = [analyse(sample).effects() for sample in samples]
                shares.append(
                    np.mean([(t.conf_low <= truth) & (truth <= t.conf_high) for t in tables])
                )
            print_row([name, str(n), *(f"{share:.3f}" for share in shares)])


if __name__ == "__main__":
    rejection_rates()
    coverage()
